"""The window. It holds no statistics and no file formats: those are in `engine`.

Start with `window.py`, which shows the start screen or a `ProjectView`. Every change to a project goes through
`workspace.py`, and all slow work through `tasks.py`. Each step has its page and its wizards in `steps/`. They are
built from `wizard/`, `widgets/` and `printing/`.

The start screen must appear quickly, so nothing that `window.py` imports at its top may import pandas.
"""
