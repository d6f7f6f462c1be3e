"""How much of the population the rows that were left out stand for."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats
from engine.core.numbers import read_numbers
from engine.core.table import Table
from engine.findings import Refusal
from engine.frame.guess import amount_columns, people_column
from engine.frame.subtotals.detection import find_subtotals
from engine.frame.subtotals.remedies import kind_of_sums
from engine.language import tr

COLUMNS = ["reason", "rows", "measure", "amount", "whole"]


def coverage(
    table: Table, size_column: str, ids: Sequence[str], left_out: Mapping[str, Flags], in_use: Flags
) -> pd.DataFrame:
    """By the size and, since a unit without a size may have people, by a count of people too.

    Rows that a rule drops count as uncovered, unless they are sums of others.
    """
    if not left_out and table.ruled_out is None:
        return pd.DataFrame()
    parts = [(reason, table, rows) for reason, rows in left_out.items()]
    if table.ruled_out is not None:
        whole, dropped = table.ruled_out
        parts.append((tr("Keep and drop rules"), whole, dropped & ~_sums(whole, size_column, ids)))
    people = people_column([name for name in amount_columns(table.cells) if name != size_column])
    lines = []
    for measure in filter(None, [size_column, people]):
        amounts = [float(_amounts(source, measure)[rows].sum()) for _, source, rows in parts]
        everyone = float(_amounts(table, measure)[in_use].sum()) + sum(amounts)
        lines += [
            (reason, int(rows.sum()), measure, amount, everyone)
            for (reason, _, rows), amount in zip(parts, amounts, strict=True)
            if rows.any() and everyone
        ]
    return pd.DataFrame(lines, columns=COLUMNS)


def _amounts(table: Table, name: str) -> Floats:
    try:
        return np.nan_to_num(read_numbers(table, name)).clip(0)
    except Refusal:
        return np.zeros(len(table))


def _sums(table: Table, size_column: str, ids: Sequence[str]) -> Flags:
    sizes = _amounts(table, size_column)
    rows = np.zeros(len(table), bool)
    rows[sums := find_subtotals(table, sizes, ids)] = True
    kind = kind_of_sums(table, sums, sizes > 0) if len(sums) else None
    return rows | kind.rows if kind else rows
