"""What the tables, workbooks, charts, papers and the methodology report say, as data. The window only paints them.

Each step has a folder, whose `report.py` declares what it gives. Start with `step_report.py` and `registry.py`.
The other files here are shared by the steps.
"""
