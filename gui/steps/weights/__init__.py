"""The Weights page and its wizards.

Start with page.py. wizard.py loads and weights the survey. Its last stage is the list of weighting steps
(step_list.py), whose steps are edited with the forms in step_forms.py and with totals_wizard.py.
"""
