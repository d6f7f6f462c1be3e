"""The Sample page, its wizards, and the dialog that prints the PSU lists. Start with page.py."""
