"""Estimates and their design-based variances."""
