"""Typed settings for each step, and their TOML form."""
