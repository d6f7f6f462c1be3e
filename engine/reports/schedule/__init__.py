"""The schedule as output tables, sheets, charts and a section of the methodology report. Start at report.py."""
