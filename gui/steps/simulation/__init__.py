"""The Simulation page and the wizards of its three studies.

Start with page.py. design_test.py, modules.py and model.py each hold the wizard of one study.
"""
