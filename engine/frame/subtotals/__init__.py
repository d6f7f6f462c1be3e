"""Rows of a table that are sums of other rows. Left in a frame, they would count their units twice.

Start with diagnosis.py, which decides which rows are totals and which may be. It draws on four kinds of evidence:
detection.py finds rows that add up (with search.py), names.py rows that are called Total, markers.py rows that look
like those, and balance.py checks the totals against the rows that are left.
remedies.py refuses such a table, or leaves the totals out, as the plan says.
"""
