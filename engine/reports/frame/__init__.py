"""What the frame shows and exports: its sheets, its chart and its section of the methodology report.

Start with report.py, which declares them. wording.py puts the preparations into words.
"""
