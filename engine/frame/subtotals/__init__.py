"""Rows of a table that are sums of other rows. Left in a frame, they would count their units twice.

Start with detection.py, which decides which rows are subtotals. It uses search.py to find runs of rows that add up.
remedies.py refuses such a table, or leaves the subtotals out, as the plan says.
"""
