"""Strata, and the allocation of the sample to them."""
