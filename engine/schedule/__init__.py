"""Spreading the PSUs over the periods of fieldwork."""
