"""The changes that wizards make to a plan, without any Qt: a file for each step that needs one.

`starts.py` fits a starting plan to the user's file, and `next_round.py` makes the plan of the following survey.
"""
