"""The plan: every choice that the user makes for a survey, as typed settings.

Start with `Plan` in `settings.py`, whose sections are defined in the files named after the steps.
`base.py` has the types that they share, `toml.py` reads and writes the plan file,
and `files.py` finds the input files that a plan names.
"""
