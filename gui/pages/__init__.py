"""A page for each step: its result first, and the button of its wizard."""
