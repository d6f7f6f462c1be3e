"""The numbers of a table of control totals. They stand in one column, or in a wide table in a column for each cell."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.codes import Floats, series
from engine.core.measures import read_measure, read_positive, require
from engine.core.names import find_column, folded, tidy
from engine.core.numbers import number_texts
from engine.core.remarks import collecting_remarks
from engine.core.table import Table
from engine.findings import Finding, Refusal, refusal
from engine.language import listed, quoted, tr
from engine.plan.weights import Totals

SUBTOTAL_TOLERANCE = 0.002  # relative; projections are often published in thousands


def check_totals(settings: Totals) -> None:
    """Refuse keys that contradict each other."""
    where = listed(settings.files, most=2)
    if settings.total is None and not settings.wide:
        message = tr("A table of totals needs the key total, or the key wide.")
        raise refusal("missing_key", message, tr("Add it, and run again."), where)
    if not settings.wide:
        return
    if settings.total is not None:
        message = tr("A table of totals cannot have both total and wide.")
        raise refusal("plan_value", message, tr("Keep one of the two."), where)
    if settings.census:
        message = tr("A projection cannot use a wide table, because each total needs its own census count.")
        raise refusal("plan_value", message, tr("Give the table a row for each cell, or post-stratify."), where)
    named = {folded(name): name for cell in settings.wide.values() for name in cell}
    for name in named.values():
        if not find_column(name, set(settings.by)):
            message = tr("The key wide gives categories of {name}, but by does not name it.", name=quoted(name))
            raise refusal("plan_value", message, tr("Add it to by, or correct its spelling."), where)
    for column, cell in settings.wide.items():
        given = {folded(name) for name, category in cell.items() if category.strip()}
        if missing := [quoted(name) for key, name in named.items() if key not in given]:
            message = tr("Column {column} has no category of {names}.", column=quoted(column), names=listed(missing))
            raise refusal("plan_value", message, tr("Give it one, or leave the column out if it is a sum."), where)


def with_totals_read(table: Table, settings: Totals) -> Table:
    """The table with its totals as plain numbers. Whatever must be asked about them is asked here.

    Counts are usually whole, so 21.450 may well mean 21450. The totals of a quantity are not, and may be negative.
    """
    usually_whole = not settings.of
    columns = [table.column(name) for name in settings.total_columns]
    if len(set(columns)) < len(columns):
        message = tr("The key wide names a column twice.")
        raise refusal("plan_value", message, tr("Name it once."), table.where)
    with collecting_remarks() as remarks:
        numbers = _read_together(table, [name for name in columns if name not in table.numeric], usually_whole)
        for name in columns:
            if name not in numbers:
                numbers[name] = _read_column(table, name, usually_whole)
        if settings.census:
            numbers[table.column(settings.census)] = read_positive(table, settings.census, usually_whole=usually_whole)
    for name, values in numbers.items():
        table = table.with_column(name, series(number_texts(values)).set_axis(table.cells.index))
    return replace(table, numeric=table.numeric | set(numbers)).with_findings(*remarks)


def _read_column(table: Table, name: str, is_count: bool) -> Floats:
    if is_count:
        return read_positive(table, name, or_zero=True, usually_whole=True)
    values = read_measure(table, name)
    require(table, name, ~np.isnan(values), tr("a number in every row"))
    return values


def _read_together(table: Table, columns: Sequence[str], usually_whole: bool) -> dict[str, Floats]:
    """The columns of a wide table hold one quantity, so 1.204.300 in one of them settles 21.450 in another.

    It is empty if there is any doubt. Each column is then read alone, so that the message names the right one.
    """
    if len(columns) < 2 or table.missing.codes:
        return {}
    stacked = Table(
        cells=pd.concat([table.cells[name] for name in columns], ignore_index=True).to_frame(columns[0]),
        places=table.places.take(np.tile(np.arange(len(table)), len(columns))),
        decimal=table.decimal,
        by_commas=table.by_commas,
    )
    try:
        with collecting_remarks() as remarks:
            values = _read_column(stacked, columns[0], usually_whole)
    except Refusal:
        return {}
    return {} if remarks else dict(zip(columns, np.split(values, len(columns)), strict=True))


def plain_numbers(table: Table, name: str) -> Floats:
    """A column that `with_totals_read` has read."""
    return table.cells[table.column(name)].to_numpy(float)


@dataclass(frozen=True)
class ColumnCell:
    """The categories that a header stands for, and the columns that are added up to give their totals."""

    categories: dict[str, str]  # by the name in `by`; it is empty unless the table is wide
    columns: list[str]

    def totals(self, table: Table) -> Floats:
        return np.asarray(np.sum([plain_numbers(table, name) for name in self.columns], axis=0))


def column_cells(table: Table, settings: Totals) -> list[ColumnCell]:
    names = [name for name in settings.by if settings.is_in_headers(name)]
    columns_of = defaultdict(list)
    for column in settings.total_columns:
        cell = {folded(name): tidy(category) for name, category in settings.wide.get(column, {}).items()}
        columns_of[tuple(cell[folded(name)] for name in names)].append(table.column(column))
    return [ColumnCell(dict(zip(names, key, strict=True)), columns) for key, columns in columns_of.items()]


def possible_sum_columns(table: Table, cells: Sequence[ColumnCell]) -> Iterator[Finding]:
    """Where several columns are added up, one that is half of the sum in every row is the sum of the others."""
    sums = []
    for cell in cells:
        totals = cell.totals(table)
        if len(cell.columns) > 2 and totals.any():
            for name in cell.columns:
                if np.allclose(2 * plain_numbers(table, name), totals, rtol=SUBTOTAL_TOLERANCE):
                    sums.append(quoted(name))
    if sums:
        message = tr("These columns equal the sum of the others that they were added to: {names}.", names=listed(sums))
        yield Finding("possible_sum_columns", message, tr("If they are subtotals, leave them out."), table.where)
