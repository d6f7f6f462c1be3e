"""Columns of microdata as numbers. A blank is a missing value; anything else that is no number is refused."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.codes import Flags, Floats, arrow, holds
from engine.core.numbers import read_numbers
from engine.core.table import Table
from engine.findings import Refusal, error
from engine.language import listed, quoted, tr

BLANKS = ("", ".")


def read_measure(table: Table, name: str) -> Floats:
    """A labelled value counts as its code."""
    name = table.column(name)
    if codes := table.label_codes.get(name):
        table = replace(table.with_column(name, table.cells[name].replace(dict(codes))), numeric=table.numeric | {name})
    # A measure, unlike a count, has decimals as a rule; and where the point groups thousands, CSV has semicolons.
    if table.by_commas and not table.decimal and not holds(arrow(table.cells[name]), ","):
        table = replace(table, decimal=".")
    values = read_numbers(table, name)
    is_blank = table.cells[name].isin(BLANKS).to_numpy()
    hint = tr("Correct the file. Where a value is missing, leave its cell blank.")
    require(table, name, is_blank | ~np.isnan(values), tr("a number or nothing"), hint)
    return values


def read_positive(table: Table, name: str, rows: Flags | None = None, or_zero: bool = False) -> Floats:
    values = read_measure(table, name)
    fit = values >= 0 if or_zero else values > 0
    require(
        table,
        table.column(name),
        fit if rows is None else fit | ~rows,
        tr("a number, zero or more") if or_zero else tr("a number above zero"),
    )
    return values


def require(table: Table, name: str, fit: Flags, wanted: str, hint: str = "") -> None:
    if len(rows := np.flatnonzero(~fit)):
        cited = [f"{quoted(table.cells[name].iloc[row])} ({table.places.name(row)})" for row in rows[:12]]
        message = tr(
            "Column {name} must hold {wanted}, but has {values}.",
            name=quoted(name),
            wanted=wanted,
            values=listed(cited, 12, len(rows)),
        )
        hint = hint or tr("Correct the file, or leave those rows out with a drop rule.")
        raise Refusal(error("bad_value", message, hint, table.where, rows=table.places.marks(rows)))


def require_filled(table: Table, names: Sequence[str]) -> list[str]:
    columns = [table.column(name) for name in names]
    for name in columns:
        require(table, name, (table.cells[name] != "").to_numpy(), tr("a value in every row"))
    return columns
