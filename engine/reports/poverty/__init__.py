"""The tables, charts and report section of poverty, and the template for its input. Start with `report.py`."""
