"""The sheets, charts, exports and report section of the estimates. Those of poverty use them too.

Start with `report.py`. `wording.py` describes an estimate in words, and `achieved.py` compares it with the design.
"""
