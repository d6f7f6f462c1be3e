"""Estimates and their design-based variances.

Start with `estimates.py`, which takes the estimates of a plan to their table. `registry.py` declares the statistics,
and `statistics.py` has their formulas. `methods.py` declares the variance methods, `single_psu.py` the rules for a
stratum with one PSU, and `variance.py` applies them.
"""
