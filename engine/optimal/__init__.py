"""The cheapest whole numbers that meet many precision targets: mathematics only, on arrays."""
