"""Columns of microdata as numbers. A blank is a missing value; any other text that is not a number is refused."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.codes import Flags, Floats
from engine.core.numbers import read_numbers
from engine.core.table import Table
from engine.findings import Refusal, error
from engine.language import listed, quoted, tr

BLANKS = ("", ".")  # Stata writes a point for a missing value
_MOST_EXAMPLES = 12


def read_measure(table: Table, name: str, *, usually_whole: bool = False) -> Floats:
    """The column as numbers, with NaN for a missing value. A labelled value counts as its code."""
    name = table.column(name)
    if codes := table.label_codes.get(name):
        table = table.with_column(name, table.cells[name].replace(dict(codes)))
        table = replace(table, numeric=table.numeric | {name})
    values = read_numbers(table, name, usually_whole=usually_whole)
    is_blank = table.cells[name].isin(BLANKS).to_numpy()
    hint = tr("Correct the file. Where a value is missing, leave its cell blank.")
    require(table, name, is_blank | ~np.isnan(values), tr("a number or nothing"), hint)
    return values


def read_positive(
    table: Table, name: str, rows: Flags | None = None, or_zero: bool = False, *, usually_whole: bool = False
) -> Floats:
    """A measure that must be positive in the given rows, or in all rows if none are given."""
    values = read_measure(table, name, usually_whole=usually_whole)
    if or_zero:
        is_valid = values >= 0
        wanted = tr("a number, zero or more")
    else:
        is_valid = values > 0
        wanted = tr("a number above zero")
    if rows is not None:
        is_valid = is_valid | ~rows
    require(table, table.column(name), is_valid, wanted)
    return values


def require(table: Table, name: str, fit: Flags, wanted: str, hint: str = "") -> None:
    """Refuse the column unless `fit` is true in every row. `wanted` says in words what a cell must hold."""
    bad_rows = np.flatnonzero(~fit)
    if not len(bad_rows):
        return
    cells = table.cells[name]
    examples = [f"{quoted(cells.iloc[row])} ({table.places.name(row)})" for row in bad_rows[:_MOST_EXAMPLES]]
    message = tr(
        "Column {name} must hold {wanted}, but has {values}.",
        name=quoted(name),
        wanted=wanted,
        values=listed(examples, most=_MOST_EXAMPLES, total=len(bad_rows)),
    )
    hint = hint or tr("Correct the file, or leave those rows out with a drop rule.")
    raise Refusal(error("bad_value", message, hint, table.where, rows=table.places.marks(bad_rows)))


def require_filled(table: Table, names: Sequence[str]) -> list[str]:
    """The headers that the names mean. A blank cell under any of them is refused."""
    columns = [table.column(name) for name in names]
    for name in columns:
        require(table, name, (table.cells[name] != "").to_numpy(), tr("a value in every row"))
    return columns
