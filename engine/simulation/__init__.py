"""Trying a design before paying for it, and model-based inference (Mitchell et al.)."""
