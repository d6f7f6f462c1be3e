"""Fieldwork: listings, the selection of households and people, results, and merging what offices return."""
