"""A synthetic country, and a survey in it."""
