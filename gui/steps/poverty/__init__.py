"""The Poverty page (`page.py`), the wizard that estimates a line (`line.py`), and the form for measures of poverty."""
