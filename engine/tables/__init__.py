"""Reading and writing workbooks, CSV, Stata and SPSS files.

Reading starts at `read_table` in `reader.py`, and has three stages:

1. A file (`source.py`) becomes a grid of text cells (`grids.py`). Each format has its own reader:
   `delimited.py` for CSV, `workbooks.py` for Excel and ods, `labelled.py` for Stata and SPSS, `dbase.py` for dBase,
   and `markup.py` for HTML tables and Excel's XML of 2003.
2. The grid becomes a table. `headers.py` finds the header, and `body.py` takes the rows under it.
3. The plan's rules fill down, keep and drop rows (`rules.py`).

Writing starts at `writers.py`. A `Sheet` (`sheet.py`) is a table with its headings and formats,
and `saving.py` writes a set of files completely or not at all.
`labelled_writer.py` writes Stata and SPSS files, with the data dictionary of `dictionary.py`.
"""
