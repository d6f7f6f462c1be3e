"""Preparing a frame for the design, and checking it.

Start with apply.py, which runs the plan's preparations in order. Each adds columns to the frame: see columns.py,
classes.py, small_strata.py and lookup.py. checks.py, with place_checks.py and control.py, changes nothing, and lists
what a statistician should look at.
"""
