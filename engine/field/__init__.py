"""Fieldwork: the listings, the selection of households and people, the results, and merging what the offices return.

Start at fieldwork.py, which holds the state of the field, with a record (records.py) for each PSU. assigning.py makes
it from the sample. The selection methods are in households.py and people.py. Entries arrive through listings.py,
results.py and merging.py. listing_checks.py and monitoring.py report on them.
"""
