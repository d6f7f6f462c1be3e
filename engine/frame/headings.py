"""Names of areas that stand as headings above their units, in rows without a size."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd

from engine.core.codes import Ints
from engine.core.names import find_column, tidy
from engine.core.table import Table
from engine.findings import MOST_DETAILS, Finding, Remedy, error, refusal
from engine.language import listed, quoted, tr, trn

_MAX_NAMED = 6
_COMPARED_ROWS = 200


def with_headings(table: Table, size: str, name: str) -> Table:
    """The table without its headings, and with a first column that gives each row the heading above it."""
    if find_column(name, table.columns):
        message = tr("The frame already has a column {name}.", name=quoted(name))
        raise refusal("column_exists", message, tr("Give the column of headings another name."), table.where)
    headings = _find_headings(table, table.column(size))
    if not headings or len(headings) == len(table):
        message = tr("No headings were found. A heading is a row that has a name but no size, above its units.")
        hint = tr("Check the size column, or read the file without headings.")
        raise refusal("no_headings", message, hint, table.where)

    # A heading does not reach into the next of the stacked files or sheets.
    names = pd.Series(headings, dtype="str").reindex(range(len(table)))
    names = names.groupby(table.places.part).ffill().fillna("")
    table = table.with_column(tidy(name), names)
    table = replace(table, cells=table.cells[[table.columns[-1], *table.columns[:-1]]])
    is_unit = np.ones(len(table), bool)
    is_unit[list(headings)] = False
    message = trn(
        "{n} heading became the column {name}: {rows}.",
        "{n} headings became the column {name}: {rows}.",
        len(headings),
        name=quoted(name),
        rows=_named(table, headings),
    )
    details = _descriptions(table, headings) if len(headings) > _MAX_NAMED else []
    note = Finding("headings_read", message, where=table.where, level="note", details=tuple(details))
    uncovered = np.flatnonzero(names == "")
    return table.take(is_unit).with_findings(note, *_doubts(table, headings, uncovered))


def suspected_headings(table: Table, size_column: str) -> list[Finding]:
    """The error that offers to read the rows without a size as headings, if the table starts with one."""
    headings = _find_headings(table, size_column)
    if 0 not in headings or len(headings) < 2 or len(_without_units(table, headings)) > len(headings) / 2:
        return []
    # K10 and K13 are ids of the same kind as the K11 between them.
    first_unit = {_without_digits(cell) for cell in table.cells.iloc[1]}
    if _without_digits(headings[0]) in first_unit or len(table) < 2.5 * len(headings):
        return []
    message = trn(
        "{n} row looks like a heading above its units: {rows}.",
        "{n} rows look like headings above their units: {rows}.",
        len(headings),
        rows=_named(table, headings),
    )
    hint = tr("Headings can become a new column, which gives each unit the name above it.")
    name = name_for_headings(table.columns)
    remedy = Remedy(tr("Make them the column {name}", name=quoted(name)), "headings", name)
    marks = table.places.marks(np.array(list(headings)))
    return [error("heading_rows", message, hint, table.where, remedies=[remedy], rows=marks)]


def name_for_headings(columns: Sequence[str]) -> str:
    names = (tr("district") + (f" {number}" if number > 1 else "") for number in count(1))
    return next(name for name in names if not find_column(name, columns))


def _find_headings(table: Table, size_column: str) -> dict[int, str]:
    """The name in each heading, by its row.

    A unit may lack its size too. It is told by its other cells: a heading fills fewer of them, and no more than
    the first heading does.
    """
    rows = np.flatnonzero(table.cells[size_column] == "")
    if not len(rows):
        return {}
    columns = [name for name in table.columns if name != size_column]
    cells = table.cells[columns].iloc[rows].to_numpy(object)
    cells_below = table.cells[columns].iloc[np.minimum(rows + 1, len(table) - 1)].to_numpy(object)
    widths = (cells != "").sum(axis=1)
    # Where units have only a code and a name, a heading may have both too.
    usual_width = (table.cells[columns].head(_COMPARED_ROWS) != "").sum(axis=1).quantile(0.75)
    is_narrow = (widths > 0) & ((widths < usual_width) | (widths <= 2))
    if not is_narrow.any():
        return {}
    headings = {}
    for index in np.flatnonzero(is_narrow & (widths <= widths[is_narrow][0])):
        filled = [(cell, below) for cell, below in zip(cells[index], cells_below[index], strict=True) if cell]
        # A cell that the row below repeats belongs to a wider area. A name is preferred to a code.
        name, _ = max(filled, key=lambda pair: (pair[0] != pair[1], any(map(str.isalpha, pair[0]))))
        headings[int(rows[index])] = name
    return headings


def _without_digits(text: str) -> str:
    return "".join(char for char in text if not char.isdigit())


def _without_units(table: Table, headings: dict[int, str]) -> dict[int, str]:
    return {row: name for row, name in headings.items() if row + 1 in headings or row + 1 == len(table)}


def _doubts(table: Table, headings: dict[int, str], uncovered: Ints) -> list[Finding]:
    findings = []
    if empty := _without_units(table, headings):
        message = trn(
            "{n} heading has no unit under it, and was left out: {rows}.",
            "{n} headings have no unit under them, and were left out: {rows}.",
            len(empty),
            rows=_named(table, empty),
        )
        hint = tr("If such a row is a unit, type its size in the file, or 0 if that is not known.")
        findings.append(Finding("heading_without_units", message, hint, table.where))
    if len(uncovered):
        message = tr("There is no heading above {rows}.", rows=table.places.names(uncovered, _MAX_NAMED))
        findings.append(Finding("no_heading_above", message, tr("The new column is blank there."), table.where))
    return findings


def _descriptions(table: Table, headings: dict[int, str]) -> list[str]:
    return [f"{name} ({table.places.name(row)})" for row, name in list(headings.items())[:MOST_DETAILS]]


def _named(table: Table, headings: dict[int, str]) -> str:
    return listed(_descriptions(table, headings), _MAX_NAMED, len(headings))
