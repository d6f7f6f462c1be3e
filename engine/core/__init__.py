"""What every method needs. Nothing here knows about files, plans or steps.

Start with `table.py`, the imported table whose cells are all text, and `codes.py`, which sorts and groups its rows.
`numbers.py` and `measures.py` read its columns as numbers, and `places.py` says where a row stands in its file.
`names.py` and `spellings.py` match names and values. All random numbers come from `random.py`.
`registry.py` holds the declared methods of one kind.
"""
