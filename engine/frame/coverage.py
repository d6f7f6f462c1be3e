"""Undercoverage: how much of the population is in the rows that were left out of the frame."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats
from engine.core.numbers import probe_numbers
from engine.core.table import Table
from engine.findings import Refusal
from engine.frame.guess import amount_columns, people_column
from engine.frame.subtotals.diagnosis import Diagnosis
from engine.language import tr

COVERAGE_COLUMNS = ["reason", "rows", "measure", "amount", "whole"]


class _Exclusion(NamedTuple):
    reason: str
    table: Table
    is_excluded: Flags


def coverage_table(
    table: Table, size_column: str, excluded: Mapping[str, Flags], is_kept: Flags, totals: Diagnosis | None
) -> pd.DataFrame:
    """The amount that was left out for each reason, and the total of the whole population.

    It is measured by the size. A unit without a size may have people, so a count of people is used too, if there
    is one. Rows that a keep or drop rule removed count as uncovered, unless they are among the `totals`
    of the table before its rules.
    """
    exclusions = [_Exclusion(reason, table, is_excluded) for reason, is_excluded in excluded.items()]
    if table.ruled_out is not None:
        before_rules, is_dropped = table.ruled_out
        is_unit = ~(totals.is_total | totals.is_doubtful) if totals else np.ones(len(before_rules), bool)
        exclusions.append(_Exclusion(tr("Keep and drop rules"), before_rules, is_dropped & is_unit))
    if not exclusions:
        return pd.DataFrame()

    lines = []
    for measure in _measures(table, size_column):
        amounts = [_total(exclusion.table, measure, exclusion.is_excluded) for exclusion in exclusions]
        population = _total(table, measure, is_kept) + sum(amounts)
        for exclusion, amount in zip(exclusions, amounts, strict=True):
            row_count = int(exclusion.is_excluded.sum())
            if row_count and population:
                lines.append((exclusion.reason, row_count, measure, amount, population))
    return pd.DataFrame(lines, columns=COVERAGE_COLUMNS)


def _measures(table: Table, size_column: str) -> list[str]:
    other_amounts = [name for name in amount_columns(table.cells) if name != size_column]
    if people := people_column(other_amounts):
        return [size_column, people]
    return [size_column]


def _total(table: Table, column: str, is_counted: Flags) -> float:
    return float(_amounts(table, column)[is_counted].sum())


def _amounts(table: Table, column: str) -> Floats:
    """Blank, negative and unreadable values count as zero."""
    try:
        return np.nan_to_num(probe_numbers(table, column)).clip(0)
    except Refusal:
        return np.zeros(len(table))
