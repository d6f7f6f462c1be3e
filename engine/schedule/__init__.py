"""Spreading the PSUs over the periods of fieldwork, and over its terms and teams.

Start at `make_schedule` in periods.py. It takes the number of PSUs in each period from balance.py, the terms and
teams from calendar.py (whose method is in terms.py), and the user's swaps from swaps.py.

A period is stored in the column `quarter`, whatever the number of periods.
"""
