"""A table of stratum totals, in place of a frame."""

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats
from engine.core.numbers import read_numbers, with_plain_numbers
from engine.core.table import Table
from engine.findings import refusal
from engine.frame.frame import Frame
from engine.frame.guess import quantity_columns
from engine.frame.subtotals.remedies import settle_sums
from engine.language import listed, quoted, tr
from engine.plan.frame import TotalsSettings


def build_totals(table: Table, settings: TotalsSettings) -> Frame:
    size_column = table.column(settings.size)
    sizes = read_numbers(table, size_column)
    sums, findings = settle_sums(table, sizes, settings)
    rows = np.setdiff1d(np.arange(len(table)), sums)
    table = table.take(rows).noting(*findings)
    sizes = sizes[rows]
    require_numbers(table, size_column, sizes > 0, tr("a number above zero"))
    units: dict[str, Floats] = {"size": sizes}
    if settings.units:
        name = table.column(settings.units)
        units["units"] = counts = read_numbers(table, name)
        require_numbers(table, name, (counts >= 1) & (counts == counts.round()), tr("a whole number above zero"))
    records = (plain := with_plain_numbers(table, table.columns)).cells
    return Frame(
        units=pd.DataFrame(units),
        records=records,
        where=table.where,
        size_column=size_column,
        rows_read=len(table),
        quantities=quantity_columns(records, size_column, []),
        case_settled=settings.letter_case is not None,
        decimal=table.decimal,
        plain=tuple(sorted(plain.numeric)),
        findings=table.findings,
    )


def require_numbers(table: Table, name: str, fit: Flags, wanted: str) -> None:
    if not len(rows := np.flatnonzero(~fit)):
        return
    others = table.cells.drop(columns=name).iloc[:, :3]
    cited = [
        f"{' '.join(others.iloc[row])} ({table.places.name(row)}) {tr('has')} {quoted(table.cells[name].iloc[row])}"
        for row in rows[:20]
    ]
    message = tr(
        "Column {name} must hold {wanted} in every row, but {rows}.",
        name=quoted(name),
        wanted=wanted,
        rows=listed(cited, 20, len(rows)),
    )
    raise refusal("no_size", message, tr("Correct the file, or leave those rows out with a drop rule."), table.where)
