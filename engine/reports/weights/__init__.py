"""What the step Weights gives to the user: tables, charts, exported files and a section of the methodology report.

Start with report.py, which declares them. export.py writes the weights for other programs, and declarations.py
writes the scripts that declare the design there.
`r_script.py` writes the lines for R, and `microdata.py` gives the survey's own columns their types.
"""
