"""The Field page, at headquarters and in a field office. Start at page.py, which opens all the others.

wizard.py sets the rules. entry.py and importing.py enter listings, results and rosters. papers.py prints.
exchange.py writes and merges field packs, and exports.py writes listing workbooks and tablet files.
"""
