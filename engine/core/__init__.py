"""What every method needs: text tables, codes, numbers and random numbers."""
