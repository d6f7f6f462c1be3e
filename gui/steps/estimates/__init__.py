"""The Estimates page and its wizard. The Poverty page builds on both.

Start with `page.py`. `wizard.py` lists the estimates, `group_form.py` edits an entry of that list, and
`variance_form.py` chooses the variance method.
"""
