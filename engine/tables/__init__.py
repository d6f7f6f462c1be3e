"""Reading and writing workbooks, CSV, Stata and SPSS files."""
