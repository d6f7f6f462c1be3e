"""The table under a header: without empty rows, repeated headers and footnotes."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from engine.core.codes import Flags, Ints, flags, series
from engine.core.names import find_column
from engine.core.places import Places
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import listed, quoted, tr, trn
from engine.tables.grid import Grid
from engine.tables.headers import column_names, unnamed


def table_under(grid: Grid, header: Sequence[int], quantities: Sequence[str] = ()) -> Table:
    """A merged cell fills its rows, but for `quantities`, which would then count twice."""
    start = max(header)
    if start >= grid.height:
        message = tr("There are no rows under the header (row {row}).", row=start)
        raise refusal("no_rows", message, tr("Check the sheet and the header row."), grid.where)
    names = column_names(grid, header)
    filled = [flags(pc.not_equal(column, "")) for column in grid.columns]
    widths = np.sum(filled, axis=0, dtype=np.int32)
    is_body = np.asarray(widths > 0)
    is_body[:start] = False
    # Stata and SPSS number the observations, not the row of names.
    numbers = np.arange(grid.height) + (0 if grid.named else 1)
    everywhere = Places.within(grid.where, numbers)
    findings = list(grid.findings)
    if not grid.named:
        findings += _drop_repeats(grid, start, widths, is_body, everywhere)
        findings += _drop_footnotes(grid, widths, is_body, everywhere)
        findings += _check_above(grid, min(header), widths, is_body)
    if grid.field_counts is not None:
        findings += _check_fields(grid, header, filled, is_body, everywhere)
    rows = np.flatnonzero(is_body)
    if not len(rows):
        message = tr("There are no rows under the header (row {row}).", row=start)
        raise refusal("no_rows", message, tr("Check the sheet and the header row."), grid.where)
    counted = {find_column(name, names) for name in quantities}
    cells = {
        name: series(_rows_of(column if name in counted else _unmerged(grid, index, start), rows))
        for index, (name, column) in enumerate(zip(names, grid.columns, strict=True))
        if name != unnamed(index) or filled[index][rows].any()
    }
    return Table(
        pd.DataFrame(cells),
        everywhere.take(rows),
        numeric=frozenset(names[index] for index in grid.numeric),
        label_codes={names[index]: codes for index, codes in grid.label_codes.items()},
        findings=tuple(findings),
        by_commas=grid.by_commas,
    )


def _rows_of(column: Any, rows: Ints) -> Any:
    unbroken = rows[-1] - rows[0] + 1 == len(rows)
    return column.slice(rows[0], len(rows)) if unbroken else column.take(rows)


def _unmerged(grid: Grid, index: int, start: int) -> Any:
    spans = [span for span in grid.merges if span.left == index and span.bottom > span.top >= start]
    if not spans:
        return grid.columns[index]
    origin = np.arange(grid.height)
    for span in spans:
        origin[span.top : span.bottom + 1] = span.top
    return grid.columns[index].take(origin)


def _cells(grid: Grid, row: int) -> list[str]:
    return [text for column in grid.columns if (text := column[row].as_py())]


def _drop_repeats(grid: Grid, start: int, widths: Any, is_body: Flags, places: Places) -> list[Finding]:
    repeats = []
    for row in grid.top_rows(start):
        cells = [(index, text) for index, text in enumerate(row) if text]
        same = np.flatnonzero(is_body & (widths == len(cells)))
        for index, text in cells:
            column = grid.columns[index]
            same = same[flags(pc.equal(_rows_of(column, same), text))] if len(same) else same
        repeats += same.tolist()
    if not repeats:
        return []
    is_body[repeats] = False
    message = trn(
        "{n} row repeats the header and was passed over: {rows}.",
        "{n} rows repeat the header and were passed over: {rows}.",
        len(set(repeats)),
        rows=places.names(np.unique(repeats), 6),
    )
    return [Finding("repeated_header", message, "", grid.where, "note")]


def _drop_footnotes(grid: Grid, widths: Any, is_body: Flags, places: Places) -> list[Finding]:
    """Prose alone in the last rows. A last unit that lacks its other cells is no footnote."""
    rows = np.flatnonzero(is_body)
    usual = np.median(widths[rows]) if len(rows) else 0
    notes: list[str] = []
    for row in rows[:-40:-1] if usual > 1 else ():
        cells = _cells(grid, row)
        words = len(cells[0].split())
        is_prose = words >= 4 or (words >= 2 and not widths[row - 1]) or re.search(r"^[*#†(]|:( |$)", cells[0])
        if not (is_prose and (len(cells) == 1 or (len(cells) == 2 and cells[0].endswith(":")))):
            # An unquoted comma cuts a line of prose into cells.
            is_cut = grid.field_counts is not None and re.match(r"[*#†]|\w+ ?: ", cells[0])
            if not is_cut:
                break
        is_body[row] = False
        notes.insert(0, f"{quoted(cells[0][:40])} ({places.name(row)})")
    if not notes:
        return []
    message = tr("Read as notes under the table, not as rows of it: {notes}.", notes=listed(notes, 4))
    return [Finding("footnotes", message, "", grid.where, "note")]


def _check_above(grid: Grid, top: int, widths: Any, is_body: Flags) -> list[Finding]:
    """Rows above the header are titles, unless they are as full as the table's own."""
    usual = np.median(widths[is_body]) if is_body.any() else 0
    full = int((widths[: top - 1] >= max(usual, 2)).sum())
    if full < 2:
        return []
    message = tr("{n} full rows stand above the header (row {row}) and were not read.", n=full, row=top)
    return [Finding("rows_above_header", message, tr("Check that the header row is right."), grid.where)]


def _check_fields(
    grid: Grid, header: Sequence[int], filled: list[Flags], is_body: Flags, places: Places
) -> list[Finding]:
    """A delimiter inside an unquoted value moves every later cell into the wrong column."""
    width = max(grid.field_counts[row - 1] for row in header)
    if len(filled) > width and len(long := np.flatnonzero(is_body & np.any(filled[width:], axis=0))):
        message = tr("There are more fields than the header's {n} in {rows}.", n=width, rows=places.names(long))
        hint = tr("A value there probably holds the delimiter. Put it in quotes, or save the file from Excel.")
        raise refusal("extra_fields", message, hint, grid.where)
    counts = grid.field_counts[is_body]
    usual = np.median(counts) if len(counts) else 0
    if not len(odd := np.flatnonzero(is_body & (grid.field_counts != usual) & (grid.field_counts != width))):
        return []
    message = tr("The number of fields is not the header's {n} in {rows}.", n=width, rows=places.names(odd))
    return [Finding("uneven_fields", message, tr("Check that no cell has slipped a column."), grid.where)]
