"""The fieldwork as output tables, sheets, a chart and a section of the methodology report. Start at report.py.

For the files that go to the field, start at export.py. Each kind of paper is declared in papers.py and laid out in
paper_layouts.py. Each kind of tablet file is declared in tablets.py.
"""
