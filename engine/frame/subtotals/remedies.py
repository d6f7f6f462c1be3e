"""What is done about rows that are sums of others: they stop the work until the user has spoken."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, Ints
from engine.core.names import find_column
from engine.core.table import Table
from engine.findings import MOST_DETAILS, Finding, Refusal, Remedy, error
from engine.frame.subtotals.detection import find_subtotals
from engine.language import format_number, listed, quoted, tr, trn
from engine.plan.base import TableSettings

_MOST_KINDS = 30
_MOST_NAMED = 5


@dataclass(frozen=True)
class Kind:
    """Values of one column that mark the rows of sums, as Level = District does."""

    column: str
    values: list[str]
    rows: Flags


def kind_of_sums(table: Table, sums: Ints, has_size: Flags) -> Kind | None:
    """The widest such marking, since some rows of the kind may fail to add up."""
    kinds = []
    for name in table.columns[:60]:
        ranks, values = pd.factorize(table.cells[name])
        if len(values) > _MOST_KINDS:
            continue
        found = np.bincount(ranks[sums], minlength=len(values))
        marks = (found > 0) & (found >= 0.4 * np.bincount(ranks[has_size], minlength=len(values)))
        rows = marks[ranks]
        if found[marks].sum() >= 0.9 * len(sums) and (rows & has_size).sum() <= min(1.5 * len(sums), len(table) - 1):
            kinds.append(Kind(name, list(values[marks]), rows))
    return max(kinds, key=lambda kind: ("" not in kind.values, kind.rows.sum(), -len(kind.values)), default=None)


def settle_sums(
    table: Table, sizes: Floats, settings: TableSettings, ids: tuple[str, ...] = (), areas: tuple[str, ...] = ()
) -> tuple[Ints, list[Finding]]:
    """The rows to leave out, and what to say of them."""
    if settings.subtotals == "keep" or not len(sums := find_subtotals(table, sizes, ids, areas)):
        return np.zeros(0, np.int64), []
    start = table.cells.head(500)
    texts = [name for name in table.columns if name not in ids and start[name].str.contains(r"\pL").any()]
    names = [*ids, *sorted(texts, key=lambda name: -start[name].nunique())[:1]]

    def cite(row: int) -> str:
        words = " ".join(filter(None, table.cells[names].iloc[row]))
        return f"{words} ({table.places.name(row)}: {format_number(sizes[row])})".strip()

    details = [cite(row) for row in sums[:MOST_DETAILS]]
    cited = listed(details, _MOST_NAMED, len(sums))
    details = details if len(sums) > _MOST_NAMED else []
    kind = kind_of_sums(table, sums, sizes > 0)
    rule = f"{quoted(kind.column)}: {listed([quoted(value) for value in kind.values], 6)}" if kind else ""
    others = int((kind.rows & (sizes > 0)).sum() - kind.rows[sums].sum()) if kind else 0
    if settings.subtotals == "drop" and not others:
        message = trn(
            "{n} row is a sum of other rows, and was left out: {rows}.",
            "{n} rows are sums of other rows, and were left out: {rows}.",
            len(sums),
            rows=cited,
        )
        return sums, [Finding("subtotals_dropped", message, "", table.where, details=tuple(details))]
    message = trn(
        "{n} row is a total or subtotal of other rows, so they would count twice: {rows}.",
        "{n} rows are totals or subtotals of other rows, so those would count twice: {rows}.",
        len(sums),
        rows=cited,
    )
    hint = tr("Leave the sums out, or say that they are units.")
    remedies = [] if others else [Remedy(tr("Leave the sums out"), "subtotals", "drop")]
    if kind:
        column = find_column(kind.column, settings.drop) or kind.column
        drop = {**settings.drop, column: [*settings.drop.get(column, ()), *kind.values]}
        label = trn(
            "Leave out the {n} row with {rule}", "Leave out the {n} rows with {rule}", int(kind.rows.sum()), rule=rule
        )
        remedies.append(Remedy(label, "drop", drop))
    if others:
        hint = tr("{n} more rows are of their kind but do not add up exactly, so use a rule.", n=format_number(others))
    remedies.append(Remedy(tr("They are units"), "subtotals", "keep"))
    raise Refusal(error("subtotals", message, hint, table.where, details, remedies, table.places.marks(sums)))
