"""The three studies as tables, sheets, charts and sections of the methodology report.

Start with report.py, which declares what each study gives to the outputs.
"""
