"""Poverty lines and poverty measures (Simler and Arndt 2005).

Start with `poverty.py`. `registry.py` declares the statistics, `measures.py` has their formulas, and `statistics.py`
gives each estimate its line. `estimated.py` estimates a line from the survey, by `basic_needs.py` or
`energy_intake.py`, from the data that `consumers.py` gathers.
"""
