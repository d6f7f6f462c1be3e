"""Poverty lines and poverty measures (Simler and Arndt 2005)."""
