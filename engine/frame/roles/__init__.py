"""The role of each column, judged by its header and its values. Only wizards use this, so no result depends on it.

Where the evidence is weak, nothing is guessed: a user fills in an empty box, but may accept a wrong one.
"""
