"""The sample as tables, sheets, charts, printed lists and a section of the methodology report.

Start with report.py, which declares what each step of the sample gives to the outputs.
"""
