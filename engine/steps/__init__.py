"""The steps of a survey, each in its own file: its settings, what it needs, how it runs and what Verify compares.

Start with `step.py`, which says what a step is, and then `schedule.py`, the shortest. `registry.py` gives their order,
and `survey.py` holds their results and knows which are out of date.
"""
