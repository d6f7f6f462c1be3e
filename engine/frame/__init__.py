"""The sampling frame: from an imported table to the PSUs that can be selected.

Start with frame.py, which defines the frame, and units.py, which builds it from a table. merging.py forms PSUs from
small units, prepare/ derives columns and checks the frame, and subtotals/ finds rows that are sums of other rows.
totals.py reads stratum totals in place of a frame, and guess.py suggests what the columns of a table mean.
"""
