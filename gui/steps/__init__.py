"""The pages and wizards of the steps, with a folder for each step.

Start with `page.py`, the base class of all pages, and then read `poverty/page.py` as a short example.
A new page must be added to `PAGE_TYPES` in `gui/project_view.py`.
"""
