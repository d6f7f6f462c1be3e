"""Printing: one painter serves the preview, the printer and PDF.

Start with pages.py, which cuts a `Document` of tables into pages and paints them. output.py sends the pages to a
device, and dialog.py is the base of the print dialogs. report.py prints the methodology report, which is flowing text.
"""
