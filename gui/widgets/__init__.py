"""Widgets that pages and wizards share.

Start with `basics.py` for layouts, then `fields.py` and `form.py` for entering settings. Every field has `get`,
`put` and an `edited` signal, so a `Form` can hold any of them. `table.py` and `chart.py` show results.
"""
