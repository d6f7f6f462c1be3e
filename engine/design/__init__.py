"""The design: how large the sample must be, and how it is allocated to the strata.

Start with `allocation.py`, which allocates level by level. `rules.py` declares the allocation rules, and `shares.py`
has their formulas. `sample_size.py`, `precision.py` and `costs.py` are the calculations that help to choose a design.
They use the means, SDs and design effects of `parameters.py`.
"""
