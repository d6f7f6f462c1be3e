"""The look that totals share and units lack, such as Level = District, the code 0000 or blank coordinates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Ints, Text, arrow, matches
from engine.core.table import Table

_SEARCHED_COLUMNS = 60
_MAX_VALUES = 30
_SHARE_OF_TOTALS = 0.9  # a marker may miss a few totals
_MOST_CHANCE = 0.01
_SHAPES = (r"00$", r"000$", r"^[^0-9]+$", r"^[^\p{Ll}]*\p{Lu}{2}[^\p{Ll}]*$")  # round codes, no digits, capitals


@dataclass(frozen=True, eq=False)
class Marker:
    """The values of one column that mark the totals. A drop rule can name them."""

    column: str
    values: list[str]
    is_marked: Flags
    is_category: bool  # a few values, most of whose rows are known totals


def find_markers(table: Table, is_total: Flags, has_size: Flags) -> list[Marker]:
    """The markers that nearly all of these totals have, and too few other rows for that to be chance."""
    markers = []
    totals = is_total & has_size
    if not totals.any():
        return []
    for name in table.columns[:_SEARCHED_COLUMNS]:
        value_of_row, distinct = pd.factorize(table.cells[name])
        values = arrow(pd.Series(distinct))
        total_counts = np.bincount(value_of_row[totals], minlength=len(values))
        row_counts = np.bincount(value_of_row[has_size], minlength=len(values))
        for is_marking, is_category in _marking_values(values, total_counts, row_counts):
            marked_totals = int(total_counts[is_marking].sum())
            marked_rows = int(row_counts[is_marking].sum())
            if marked_totals < _SHARE_OF_TOTALS * totals.sum() or marked_rows == has_size.sum():
                continue
            if marked_rows - marked_totals > has_size.sum() - marked_rows:  # most units have it too
                continue
            if is_category or _chance(marked_totals, marked_rows, int(has_size.sum())) < _MOST_CHANCE:
                markers.append(Marker(name, list(distinct[is_marking]), is_marking[value_of_row], is_category))
    return markers


def _marking_values(values: Text, total_counts: Ints, row_counts: Ints) -> Iterator[tuple[Flags, bool]]:
    """Sets of a column's values that may mark the totals, each with whether it is a category."""
    if len(values) <= _MAX_VALUES:
        is_marking = (total_counts > 0) & (total_counts >= 0.4 * row_counts)
        if row_counts[is_marking].sum() <= 1.5 * total_counts.sum():
            yield is_marking, True
    commonest = int(total_counts.argmax())
    yield np.arange(len(values)) == commonest, False
    for shape in _SHAPES:
        yield matches(values, shape), False
    # A word that the names start or end with, as in "Region North" and "Kono District".
    words = values[commonest].as_py().split()
    if len(words) > 1 and words[0].isalpha():
        yield matches(values, f"^{words[0]} "), False
    if len(words) > 1 and words[-1].isalpha():
        yield matches(values, f" {words[-1]}$"), False


def _chance(marked_totals: int, marked_rows: int, rows: int) -> float:
    """The probability that so many rows, drawn at random without replacement, are all marked."""
    drawn = np.arange(marked_totals)
    return float(np.prod((marked_rows - drawn) / (rows - drawn)))


def rule_for(table: Table, is_chosen: Flags, has_size: Flags, id_columns: Sequence[str]) -> Marker | None:
    """The shortest drop rule that leaves out all of these rows, and no other row that has a size.

    Codes and names are preferred to blanks, because units may lack a value too.
    """
    rules = []
    for name in dict.fromkeys([*id_columns, *table.columns[:_SEARCHED_COLUMNS]]):
        cells = table.cells[name]
        values = list(cells[is_chosen].unique())
        if len(values) > _MAX_VALUES and name not in id_columns:
            continue
        is_marked = cells.isin(values).to_numpy()
        are_amounts = name not in id_columns and all(value.isdecimal() and len(value) > 1 for value in values)
        if not (is_marked & has_size & ~is_chosen).any():
            merit = (are_amounts and len(values) > 3, "" in values, len(values))
            rules.append((merit, Marker(name, values, is_marked, is_category=False)))
    return min(rules, key=lambda rule: rule[0])[1] if rules else None
