"""What is done about subtotals. A table that has some is refused until the plan says how to treat them."""

from dataclasses import replace
from typing import assert_never

import numpy as np

from engine.core.codes import Flags, Floats, Ints, arrow, matches
from engine.core.names import find_column
from engine.core.numbers import probe_numbers
from engine.core.table import Table
from engine.findings import MOST_DETAILS, Finding, Refusal, Remedy, error
from engine.frame.subtotals.diagnosis import Diagnosis, diagnose
from engine.frame.subtotals.markers import Marker, rule_for
from engine.language import format_number, listed, quoted, tr, trn
from engine.plan.base import TableSettings

_SEARCHED_COLUMNS = 60
_MAX_NAMED = 5
_MAX_LISTED = 100  # values in a rule that leaves out only some of the rows that look alike


def diagnose_before_rules(table: Table, size_column: str, id_columns: tuple[str, ...]) -> Diagnosis | None:
    """The totals among all rows of the file, if keep and drop rules have left some rows out."""
    if table.ruled_out is None:
        return None
    before_rules, _ = table.ruled_out
    try:
        sizes = probe_numbers(before_rules, size_column)
    except Refusal:  # the rules may be there to remove what cannot be read
        return None
    return diagnose(before_rules, sizes, id_columns)


def missed_by_rules(table: Table, sizes: Floats, size_column: str, whole: Diagnosis | None) -> Flags:
    """The totals that the rules keep, if the rows that are kept hold more than all units of the file do.

    Otherwise the rules may keep them on purpose, to take the districts as units in place of their villages.
    """
    if table.ruled_out is None or whole is None or not whole.is_balanced:
        return np.zeros(len(table), bool)
    before_rules, is_dropped = table.ruled_out
    is_total: Flags = whole.is_total[~is_dropped]
    all_units = np.nansum(probe_numbers(before_rules, size_column)[~whole.is_total])
    keeps_units = (sizes[~is_total] > 0).any()
    rounding = 0.7 * np.sqrt(len(before_rules))
    return is_total & (keeps_units and np.nansum(sizes) > all_units + rounding)


def settle_subtotals(
    table: Table,
    sizes: Floats,
    settings: TableSettings,
    id_columns: tuple[str, ...] = (),
    geography: tuple[str, ...] = (),
) -> tuple[Ints, list[Finding]]:
    """The rows to leave out, and the warning about them."""
    if settings.subtotals == "keep":
        return np.zeros(0, np.int64), []
    return settle_diagnosis(table, sizes, diagnose(table, sizes, id_columns, geography), settings, id_columns)


def settle_diagnosis(
    table: Table, sizes: Floats, diagnosis: Diagnosis, settings: TableSettings, id_columns: tuple[str, ...]
) -> tuple[Ints, list[Finding]]:
    match settings.subtotals:
        case "keep":
            return np.zeros(0, np.int64), []
        case "drop":
            may_drop = True
        case "stop":
            may_drop = False
        case _:
            assert_never(settings.subtotals)
    totals = np.flatnonzero(diagnosis.is_total)
    doubtful = np.flatnonzero(diagnosis.is_doubtful)
    if not len(totals) and not len(doubtful):
        return totals, []

    descriptions = _describe_rows(table, totals[:MOST_DETAILS], sizes, id_columns)
    examples = listed(descriptions, _MAX_NAMED, len(totals))
    details = tuple(descriptions) if len(totals) > _MAX_NAMED else ()
    if may_drop and not len(doubtful):
        message = trn(
            "{n} row is a sum of other rows, and was left out: {rows}.",
            "{n} rows are sums of other rows, and were left out: {rows}.",
            len(totals),
            rows=examples,
        )
        dropped = Finding("subtotals_dropped", message, where=table.where, details=details)
        return totals, [dropped, *_uncounted_warning(table, sizes, diagnosis, id_columns)]

    sentences = []
    if len(totals):
        sentences.append(
            trn(
                "{n} row is a total or subtotal of other rows, so they would count twice: {rows}.",
                "{n} rows are totals or subtotals of other rows, so those would count twice: {rows}.",
                len(totals),
                rows=examples,
            )
        )
    if len(doubtful):
        doubtful = doubtful[np.argsort(-sizes[doubtful], kind="stable")]
        doubts = _describe_rows(table, doubtful[:MOST_DETAILS], sizes, id_columns)
        sentences.append(
            trn(
                "{n} more row looks like a total, but does not add up: {rows}.",
                "{n} more rows look like totals, but do not add up: {rows}.",
                len(doubtful),
                rows=listed(doubts, _MAX_NAMED, len(doubtful)),
            )
        )
        details = (*doubts, *descriptions) if max(len(doubtful), len(totals)) > _MAX_NAMED else ()
    hint, remedies = _hint_and_remedies(table, diagnosis, sizes > 0, settings, id_columns)
    marks = table.places.marks(np.concatenate([doubtful, totals]))
    message = " ".join(sentences)
    raise Refusal(error("subtotals", message, hint, table.where, details=details, remedies=remedies, rows=marks))


def _uncounted_warning(table: Table, sizes: Floats, diagnosis: Diagnosis, id_columns: tuple[str, ...]) -> list[Finding]:
    """A mistyped total that looks like a unit can only be among the rows that are in no total."""
    if diagnosis.is_uncounted is None:
        return []
    rows = np.flatnonzero(diagnosis.is_uncounted & ~diagnosis.is_total & (sizes > 0))
    if not len(rows):
        return []
    largest = rows[np.argsort(-sizes[rows], kind="stable")[:_MAX_NAMED]]
    message = trn(
        "{n} row that was kept is in no total that adds up: {rows}.",
        "{n} rows that were kept are in no total that adds up. The largest are: {rows}.",
        len(rows),
        rows=listed(_describe_rows(table, largest, sizes, id_columns), _MAX_NAMED),
    )
    return [Finding("rows_in_no_total", message, tr("Check that no total is among them."), table.where)]


def _describe_rows(table: Table, rows: Ints, sizes: Floats, id_columns: tuple[str, ...]) -> list[str]:
    """Each row by its id, its cell in the most varied column of text, its place in the file and its size."""
    if not len(rows):
        return []
    top = table.cells.head(500)
    other_columns = [name for name in table.columns[:_SEARCHED_COLUMNS] if name not in id_columns]
    text_columns = [name for name in other_columns if matches(arrow(top[name]), r"\pL").any()]
    label_columns = list(id_columns)
    if text_columns:
        # Coordinates vary more than names do, but totals lack them.
        filled = [name for name in text_columns if (table.cells[name].iloc[rows] != "").mean() > 0.5]
        label_columns.append(max(filled or text_columns, key=lambda name: top[name].nunique()))
    labels = table.cells[label_columns]
    descriptions = []
    for row in rows:
        label = " ".join(cell for cell in labels.iloc[row] if cell)
        size = f": {format_number(sizes[row])}" if np.isfinite(sizes[row]) else ""
        descriptions.append(f"{label} ({table.places.name(row)}{size})".strip())
    return descriptions


def _hint_and_remedies(
    table: Table, diagnosis: Diagnosis, has_size: Flags, settings: TableSettings, id_columns: tuple[str, ...]
) -> tuple[str, list[Remedy]]:
    remedies = []
    rule = rule_for(table, diagnosis.is_total | diagnosis.is_doubtful, has_size, id_columns)
    if diagnosis.is_doubtful.any():
        hint = tr("Check these rows. Correct their figures in the file, or leave out the totals with a drop rule.")
        if rule:
            remedies.append(_drop_rule_remedy(rule, settings))
        # The doubtful rows may be units after all.
        narrow_rule = rule_for(table, diagnosis.is_total, has_size, id_columns)
        if narrow_rule and 0 < len(narrow_rule.values) <= _MAX_LISTED:
            remedy = _drop_rule_remedy(narrow_rule, settings)
            remedies.append(replace(remedy, label=tr("Leave out only the certain totals")))
    else:
        hint = tr("Leave the sums out, or say that they are units.")
        remedies.append(Remedy(tr("Leave the sums out"), "subtotals", "drop"))
        if rule and len(rule.values) <= _MAX_NAMED:
            remedies.append(_drop_rule_remedy(rule, settings))
    remedies.append(Remedy(tr("They are units"), "subtotals", "keep"))
    return hint, remedies


def _drop_rule_remedy(marker: Marker, settings: TableSettings) -> Remedy:
    values = listed([quoted(value) if value else tr("(blank)") for value in marker.values], 3)
    label = trn(
        "Leave out the {n} row with {rule}",
        "Leave out the {n} rows with {rule}",
        int(marker.is_marked.sum()),
        rule=f"{quoted(marker.column)}: {values}",
    )
    column = find_column(marker.column, settings.drop) or marker.column
    dropped_values = [*settings.drop.get(column, ()), *marker.values]
    return Remedy(label, "drop", {**settings.drop, column: dropped_values})
