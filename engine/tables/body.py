"""The table under a header, without empty rows, repeated headers, column numbers, tags and footnotes."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.core.codes import Flags, Ints, Text, flags, series
from engine.core.names import find_column
from engine.core.places import Places
from engine.core.table import Table
from engine.findings import Finding, Refusal, refusal
from engine.language import listed, quoted, tr, trn
from engine.tables.grid import Grid
from engine.tables.headers import column_names, unnamed
from engine.tables.label_rows import is_hxl_row, is_number_row

_MOST_FOOTNOTES = 39
_NOTE_MARK_OR_LABEL = r"^[*#†(]|:( |$)"  # such as "* provisional" or "Source: the census"
_START_OF_NOTE = r"[*#†]|\w+ ?: "  # stricter, for a line that has several cells
_FIGURE = re.compile(r"[-+]?\d[\d.,' ]*(\(\w{1,2}\)|[*†]+)?")  # perhaps with a footnote mark
_YEAR = re.compile(r"(19|20)\d\d\.?")
_COMPARED_ROWS = 30  # these show what a column holds


def table_under(grid: Grid, header: Sequence[int], quantities: Sequence[str] = ()) -> Table:
    """`header` gives the header's rows, counted from 1.

    A merged cell gives its value to all of its rows, except in the `quantities`, which would then count twice.
    """
    if max(header) >= grid.height:
        raise _no_rows(grid, header)
    names = column_names(grid, header)
    body = _Body(grid, header)
    findings = list(grid.findings)
    if not grid.has_variable_names:
        findings += body.drop_repeated_headers()
        findings += body.drop_label_rows()
        findings += body.drop_footnotes()
        findings += body.check_rows_above_header()
    findings += body.check_field_counts()
    rows = np.flatnonzero(body.is_data)
    if not len(rows):
        raise _no_rows(grid, header)

    quantity_columns = {find_column(name, names) for name in quantities}
    cells = {}
    for index, (name, column) in enumerate(zip(names, grid.columns, strict=True)):
        if name == unnamed(index) and not body.is_filled[index][rows].any():
            continue
        if name not in quantity_columns:
            column = _unmerged(grid, index, first_row=max(header))
        cells[name] = series(_take_rows(column, rows))
    return Table(
        cells=pd.DataFrame(cells),
        places=body.places.take(rows),
        numeric=frozenset(names[index] for index in grid.numeric),
        label_codes={names[index]: codes for index, codes in grid.label_codes.items()},
        findings=tuple(findings),
        by_commas=grid.by_commas,
    )


def _no_rows(grid: Grid, header: Sequence[int]) -> Refusal:
    message = tr("There are no rows under the header (row {row}).", row=max(header))
    return refusal("no_rows", message, tr("Check the sheet and the header row."), grid.where)


def _take_rows(column: Text, rows: Ints) -> Text:
    """The rows must be in ascending order. Consecutive rows are taken without a copy."""
    are_consecutive = rows[-1] - rows[0] + 1 == len(rows)
    return column.slice(rows[0], len(rows)) if are_consecutive else column.take(rows)


def _unmerged(grid: Grid, index: int, first_row: int) -> Text:
    """The column, with the value of each merged cell from `first_row` on repeated in all of its rows."""
    spans = [span for span in grid.merges if span.left == index and span.bottom > span.top >= first_row]
    if not spans:
        return grid.columns[index]
    row_with_value = np.arange(grid.height)
    for span in spans:
        row_with_value[span.top : span.bottom + 1] = span.top
    return grid.columns[index].take(row_with_value)


class _Body:
    """Decides which rows of a grid are data. At first these are all rows under the header that are not empty."""

    def __init__(self, grid: Grid, header: Sequence[int]) -> None:
        self._grid = grid
        self._header = header
        self.is_filled = [flags(pc.not_equal(column, "")) for column in grid.columns]  # by column, then by row
        # The width of a row is its number of filled cells.
        self._widths = np.asarray(np.sum(self.is_filled, axis=0, dtype=np.int32))
        self.is_data: Flags = np.asarray(self._widths > 0)
        self.is_data[: max(header)] = False
        # Stata and SPSS number the observations, and not the row of names.
        first_number = 0 if grid.has_variable_names else 1
        self.places = Places.within(grid.where, np.arange(grid.height) + first_number)

    def drop_repeated_headers(self) -> list[Finding]:
        """A table that was laid out for printing repeats its title and header on each page."""
        repeats = []
        for header_row in self._grid.top_rows(max(self._header)):
            repeats += self._data_rows_equal_to(header_row).tolist()
        if not repeats:
            return []
        rows = np.unique(repeats)
        self.is_data[rows] = False
        message = trn(
            "{n} row repeats the header and was passed over: {rows}.",
            "{n} rows repeat the header and were passed over: {rows}.",
            len(rows),
            rows=self.places.names(rows, most=6),
        )
        return [Finding("repeated_header", message, where=self._grid.where, level="note")]

    def drop_label_rows(self) -> list[Finding]:
        """Census tables number their columns under the header, and humanitarian tables tag them. Some do both."""
        findings = []
        top_rows = self._rows(np.flatnonzero(self.is_data)[:_COMPARED_ROWS])
        for index, cells in enumerate(top_rows[:2]):
            is_tags = is_hxl_row(cells)
            if not is_tags and not is_number_row(cells, top_rows[index + 1 :]):
                break
            rows = self._data_rows_equal_to(cells)  # it may be repeated on each page
            self.is_data[rows] = False
            row_names = self.places.names(rows, most=6)
            if is_tags:
                message = tr("The HXL tags under the header were passed over: {rows}.", rows=row_names)
                findings.append(Finding("hxl_tags", message, where=self._grid.where, level="note"))
            else:
                message = tr("The column numbers under the header were passed over: {rows}.", rows=row_names)
                findings.append(Finding("column_numbers", message, where=self._grid.where, level="note"))
        return findings

    def _rows(self, rows: Ints) -> list[list[str]]:
        if not len(rows):
            return []
        columns = [_take_rows(column, rows).to_pylist() for column in self._grid.columns]
        return [list(row) for row in zip(*columns, strict=True)]

    def _data_rows_equal_to(self, cells: list[str]) -> Ints:
        filled_cells = {index: text for index, text in enumerate(cells) if text}
        rows = np.flatnonzero(self.is_data & (self._widths == len(filled_cells)))
        for index, text in filled_cells.items():
            if not len(rows):
                break
            is_equal = pc.equal(_take_rows(self._grid.columns[index], rows), text)
            rows = rows[flags(is_equal)]
        return rows

    def drop_footnotes(self) -> list[Finding]:
        """Footnotes are last rows that hold only prose. A last unit whose other cells are blank is not one."""
        if self._median_in_data(self._widths) <= 1:
            return []
        notes: list[str] = []
        last_rows = np.flatnonzero(self.is_data)[-_MOST_FOOTNOTES:]
        for row in last_rows[::-1]:
            cells = self._grid.filled_cells(row)
            if not self._is_footnote(row, cells):
                break
            self.is_data[row] = False
            notes.insert(0, f"{quoted(cells[0][:40])} ({self.places.name(row)})")
        if not notes:
            return []
        message = tr("Read as notes under the table, not as rows of it: {notes}.", notes=listed(notes, most=4))
        return [Finding("footnotes", message, where=self._grid.where, level="note")]

    def _is_footnote(self, row: int, cells: list[str]) -> bool:
        text = cells[0]
        words = len(text.split())
        follows_empty_row = not self._widths[row - 1]
        is_prose = words >= 4 or (words >= 2 and follows_empty_row) or re.search(_NOTE_MARK_OR_LABEL, text)
        stands_alone = len(cells) == 1 or (len(cells) == 2 and text.endswith(":"))
        if is_prose and stands_alone:
            return True
        # In a CSV file, an unquoted comma cuts a line of prose into cells.
        may_be_cut = self._grid.field_counts is not None and re.match(_START_OF_NOTE, text) is not None
        return may_be_cut and not self._looks_like_data(row, text)

    def _looks_like_data(self, row: int, text: str) -> bool:
        """A unit's name may start with a mark. Unlike a note, the unit has a figure in a column of figures."""
        rows_above = np.flatnonzero(self.is_data[:row])[:_COMPARED_ROWS]
        *above, cells = self._rows(np.append(rows_above, row))
        figures = []
        for index, cell in enumerate(cells):
            if _FIGURE.fullmatch(cell) and any(_FIGURE.fullmatch(other[index]) for other in above):
                figures.append(cell)
        is_full = self._widths[row] >= self._median_in_data(self._widths)
        is_sentence = len(text.split()) >= 4 or ":" in text
        if not figures:
            return bool(is_full and self._widths[row] > 2 and not is_sentence)
        is_date_of_source = len(figures) == 1 and _YEAR.fullmatch(figures[0]) and (is_sentence or not is_full)
        return not is_date_of_source and bool(is_full or not is_sentence)

    def check_rows_above_header(self) -> list[Finding]:
        """Rows above the header are titles, unless they are as full as the rows of data."""
        top = min(self._header)
        full_width = max(self._median_in_data(self._widths), 2)
        full_rows = int((self._widths[: top - 1] >= full_width).sum())
        if full_rows < 2:
            return []
        message = tr("{n} full rows stand above the header (row {row}) and were not read.", n=full_rows, row=top)
        return [Finding("rows_above_header", message, tr("Check that the header row is right."), self._grid.where)]

    def check_field_counts(self) -> list[Finding]:
        """In a CSV file, a delimiter inside an unquoted value moves every later cell into the wrong column."""
        field_counts = self._grid.field_counts
        if field_counts is None:
            return []
        header_fields = max(field_counts[row - 1] for row in self._header)
        self._refuse_extra_fields(header_fields)
        is_uneven = (field_counts != self._median_in_data(field_counts)) & (field_counts != header_fields)
        rows = np.flatnonzero(self.is_data & is_uneven)
        if not len(rows):
            return []
        message = tr(
            "The number of fields is not the header's {n} in {rows}.", n=header_fields, rows=self.places.names(rows)
        )
        return [Finding("uneven_fields", message, tr("Check that no cell has slipped a column."), self._grid.where)]

    def _refuse_extra_fields(self, header_fields: int) -> None:
        extra_columns = self.is_filled[header_fields:]
        if not extra_columns:
            return
        rows = np.flatnonzero(self.is_data & np.any(extra_columns, axis=0))
        if len(rows):
            message = tr(
                "There are more fields than the header's {n} in {rows}.", n=header_fields, rows=self.places.names(rows)
            )
            hint = tr("A value there probably holds the delimiter. Put it in quotes, or save the file from Excel.")
            raise refusal("extra_fields", message, hint, self._grid.where)

    def _median_in_data(self, counts: NDArray[np.integer[Any]]) -> float:
        if not self.is_data.any():
            return 0
        return float(np.median(counts[self.is_data]))
