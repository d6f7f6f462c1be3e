"""The rules that may stand beside any file: fill down, letter case, keep and drop."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.codes import Flags
from engine.core.names import folded, nearest, tidy
from engine.core.spellings import case_finding, one_spelling
from engine.core.table import Table
from engine.findings import Finding, Refusal, refusal
from engine.language import listed, quoted, tr, trn
from engine.plan.base import TableSettings


def apply_rules(table: Table, settings: TableSettings, ids: Sequence[str] = ()) -> Table:
    for name in map(table.column, settings.fill_down):
        column = table.cells[name]
        # A value never runs on from one stacked sheet into the next.
        table = table.with_column(name, column.mask(column == "").groupby(table.places.part).ffill().fillna(""))
    if settings.letter_case == "ignore":
        own_id = {table.column(ids[-1])} if ids else set()
        for name in set(table.columns) - own_id:
            table = table.with_column(name, one_spelling(table.cells[name]))
    if not (settings.keep or settings.drop):
        return table
    kept = np.ones(len(table), bool)
    findings: list[Finding] = []
    for rule, keeps in ((settings.keep, True), (settings.drop, False)):
        for name, values in rule.items():
            kept &= _matching(table, table.column(name), values, settings, findings) == keeps
    if not kept.any():
        hint = " ".join([*(f"{f.message} {f.hint}" for f in findings), tr("Change the rules.")])
        raise refusal("no_rows", tr("The keep and drop rules leave no row."), hint, table.where)
    message = trn(
        "The keep and drop rules leave out {n} row.", "The keep and drop rules leave out {n} rows.", int((~kept).sum())
    )
    return replace(table.take(kept), ruled_out=(table, ~kept)).noting(
        *findings, Finding("rows_dropped", message, "", table.where, "note")
    )


def _matching(
    table: Table, name: str, values: Sequence[str], settings: TableSettings, findings: list[Finding]
) -> Flags:
    present = list(table.cells[name].unique())
    codes = table.label_codes.get(name, {})
    wanted = {tidy(value) for value in values}
    folds = {folded(value): value for value in wanted}
    exact = {value for value in present if tidy(value) in wanted or codes.get(value) in wanted}
    alike = [value for value in present if value not in exact and folded(value) in folds]
    if alike and settings.letter_case is None:
        variants = [[folds[folded(value)], value] for value in alike]
        raise Refusal(case_finding(name, variants, table.where, "error"))
    matched = exact | set(alike) if settings.letter_case == "ignore" else exact
    seen = {folded(value) for value in matched} | {codes.get(value) for value in matched}
    if absent := [value for value in values if folded(value) not in seen]:
        message = tr(
            "A rule names {values}, but no row has that in column {name}.",
            values=listed([quoted(value) for value in absent]),
            name=quoted(name),
        )
        findings.append(Finding("rule_unused", message, nearest(absent[0], present[:2000]), table.where))
    return np.asarray(table.cells[name].isin(matched))
