"""A table of stratum totals, in place of a frame."""

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats
from engine.core.numbers import read_numbers, with_plain_numbers
from engine.core.table import Table
from engine.findings import refusal
from engine.frame.frame import Frame
from engine.frame.guess import quantity_columns
from engine.frame.subtotals.remedies import settle_subtotals
from engine.language import listed, quoted, tr
from engine.plan.frame import TotalsSettings

_MAX_NAMED = 20


def build_totals(table: Table, settings: TotalsSettings) -> Frame:
    size_column = table.column(settings.size)
    sizes = read_numbers(table, size_column)
    subtotals, findings = settle_subtotals(table, sizes, settings)
    stratum_rows = np.setdiff1d(np.arange(len(table)), subtotals)
    table = table.take(stratum_rows).with_findings(*findings)
    sizes = sizes[stratum_rows]
    require_numbers(table, size_column, is_valid=sizes > 0, requirement=tr("a number above zero"))

    units = {"size": sizes}
    if settings.units:
        units["units"] = _psu_counts(table, table.column(settings.units))
    plain_table = with_plain_numbers(table, table.columns)
    return Frame(
        units=pd.DataFrame(units),
        records=plain_table.cells,
        where=table.where,
        size_column=size_column,
        rows_read=len(table),
        quantities=quantity_columns(plain_table.cells, size_column, codes=[]),
        case_settled=settings.letter_case is not None,
        decimal=table.decimal,
        plain=tuple(sorted(plain_table.numeric)),
        findings=table.findings,
    )


def _psu_counts(table: Table, column: str) -> Floats:
    counts = read_numbers(table, column)
    is_valid = (counts >= 1) & (counts == counts.round())
    require_numbers(table, column, is_valid, requirement=tr("a whole number above zero"))
    return counts


def require_numbers(table: Table, column: str, is_valid: Flags, requirement: str) -> None:
    """Refuse a table with an invalid row. Such a table has no id, so a row is named by its first three other cells."""
    invalid_rows = np.flatnonzero(~is_valid)
    if not len(invalid_rows):
        return
    labels = table.cells.drop(columns=column).iloc[:, :3]
    examples = []
    for row in invalid_rows[:_MAX_NAMED]:
        label = " ".join(labels.iloc[row])
        value = quoted(table.cells[column].iloc[row])
        examples.append(f"{label} ({table.places.name(row)}) {tr('has')} {value}")
    message = tr(
        "Column {name} must hold {wanted} in every row, but {rows}.",
        name=quoted(column),
        wanted=requirement,
        rows=listed(examples, _MAX_NAMED, len(invalid_rows)),
    )
    raise refusal("no_size", message, tr("Correct the file, or leave those rows out with a drop rule."), table.where)
