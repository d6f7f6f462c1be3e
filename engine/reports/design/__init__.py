"""The design's tables, sheets, charts and sentences, and its section of the methodology report.

Start with `report.py`, which declares them, and `tables.py`, which works out what follows from an allocation.
"""
