"""What is done about subtotals. A table that has some is refused until the plan says how to treat them."""

from dataclasses import dataclass
from typing import assert_never

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, Ints
from engine.core.names import find_column
from engine.core.table import Table
from engine.findings import MOST_DETAILS, Finding, Refusal, Remedy, error
from engine.frame.subtotals.detection import find_subtotals
from engine.language import format_number, listed, quoted, tr, trn
from engine.plan.base import TableSettings

_MAX_MARKER_VALUES = 30
_MAX_NAMED = 5


@dataclass(frozen=True)
class SubtotalMarker:
    """The values of one column that mark the subtotals, as Level = District does."""

    column: str
    values: list[str]
    is_marked: Flags


def find_marker(table: Table, subtotals: Ints, has_size: Flags) -> SubtotalMarker | None:
    """The marker with the most rows, because some subtotals may fail to add up. One that is not blank is preferred."""
    markers = []
    for name in table.columns[:60]:
        value_of_row, values = pd.factorize(table.cells[name])
        if len(values) > _MAX_MARKER_VALUES:
            continue
        subtotal_counts = np.bincount(value_of_row[subtotals], minlength=len(values))
        row_counts = np.bincount(value_of_row[has_size], minlength=len(values))
        is_marking_value = (subtotal_counts > 0) & (subtotal_counts >= 0.4 * row_counts)
        is_marked = is_marking_value[value_of_row]
        marks_most_subtotals = subtotal_counts[is_marking_value].sum() >= 0.9 * len(subtotals)
        marks_few_others = (is_marked & has_size).sum() <= min(1.5 * len(subtotals), len(table) - 1)
        if marks_most_subtotals and marks_few_others:
            markers.append(SubtotalMarker(name, list(values[is_marking_value]), is_marked))

    def merit(marker: SubtotalMarker) -> tuple[bool, int, int]:
        return "" not in marker.values, int(marker.is_marked.sum()), -len(marker.values)

    return max(markers, key=merit, default=None)


def settle_subtotals(
    table: Table,
    sizes: Floats,
    settings: TableSettings,
    id_columns: tuple[str, ...] = (),
    geography: tuple[str, ...] = (),
) -> tuple[Ints, list[Finding]]:
    """The rows to leave out, and the warning about them."""
    match settings.subtotals:
        case "keep":
            return np.zeros(0, np.int64), []
        case "drop":
            may_drop = True
        case "stop":
            may_drop = False
        case _:
            assert_never(settings.subtotals)
    subtotals = find_subtotals(table, sizes, id_columns, geography)
    if not len(subtotals):
        return subtotals, []

    descriptions = _describe_rows(table, subtotals[:MOST_DETAILS], sizes, id_columns)
    examples = listed(descriptions, _MAX_NAMED, len(subtotals))
    details = tuple(descriptions) if len(subtotals) > _MAX_NAMED else ()
    has_size = sizes > 0
    marker = find_marker(table, subtotals, has_size)
    # Rows that are marked as subtotals but do not add up would stay in the table, so only a rule is safe for them.
    undetected = 0
    if marker:
        undetected = int((marker.is_marked & has_size).sum() - marker.is_marked[subtotals].sum())

    if may_drop and not undetected:
        message = trn(
            "{n} row is a sum of other rows, and was left out: {rows}.",
            "{n} rows are sums of other rows, and were left out: {rows}.",
            len(subtotals),
            rows=examples,
        )
        return subtotals, [Finding("subtotals_dropped", message, where=table.where, details=details)]

    message = trn(
        "{n} row is a total or subtotal of other rows, so they would count twice: {rows}.",
        "{n} rows are totals or subtotals of other rows, so those would count twice: {rows}.",
        len(subtotals),
        rows=examples,
    )
    hint, remedies = _hint_and_remedies(marker, undetected, settings)
    marks = table.places.marks(subtotals)
    raise Refusal(error("subtotals", message, hint, table.where, details=details, remedies=remedies, rows=marks))


def _describe_rows(table: Table, rows: Ints, sizes: Floats, id_columns: tuple[str, ...]) -> list[str]:
    """Each row by its id, its cell in the most varied column of text, its place in the file and its size."""
    top = table.cells.head(500)
    text_columns = [name for name in table.columns if name not in id_columns and top[name].str.contains(r"\pL").any()]
    label_columns = list(id_columns)
    if text_columns:
        label_columns.append(max(text_columns, key=lambda name: top[name].nunique()))
    labels = table.cells[label_columns]
    descriptions = []
    for row in rows:
        label = " ".join(cell for cell in labels.iloc[row] if cell)
        descriptions.append(f"{label} ({table.places.name(row)}: {format_number(sizes[row])})".strip())
    return descriptions


def _hint_and_remedies(
    marker: SubtotalMarker | None, undetected: int, settings: TableSettings
) -> tuple[str, list[Remedy]]:
    remedies = []
    if undetected:
        count = format_number(undetected)
        hint = tr("{n} more rows are of their kind but do not add up exactly, so use a rule.", n=count)
    else:
        hint = tr("Leave the sums out, or say that they are units.")
        remedies.append(Remedy(tr("Leave the sums out"), "subtotals", "drop"))
    if marker:
        remedies.append(_drop_rule_remedy(marker, settings))
    remedies.append(Remedy(tr("They are units"), "subtotals", "keep"))
    return hint, remedies


def _drop_rule_remedy(marker: SubtotalMarker, settings: TableSettings) -> Remedy:
    values = listed([quoted(value) for value in marker.values], 6)
    label = trn(
        "Leave out the {n} row with {rule}",
        "Leave out the {n} rows with {rule}",
        int(marker.is_marked.sum()),
        rule=f"{quoted(marker.column)}: {values}",
    )
    column = find_column(marker.column, settings.drop) or marker.column
    dropped_values = [*settings.drop.get(column, ()), *marker.values]
    return Remedy(label, "drop", {**settings.drop, column: dropped_values})
