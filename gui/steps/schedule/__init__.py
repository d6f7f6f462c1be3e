"""The Schedule page (start at page.py), and the wizard that makes the schedule."""
