"""The rules that a plan can give for any table: fill down, letter case, keep and drop. They apply in that order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.codes import Flags
from engine.core.matching import KnownValues, simplest
from engine.core.names import did_you_mean, folded, tidy
from engine.core.spellings import case_finding, one_spelling
from engine.core.table import Table
from engine.findings import Finding, Refusal, refusal
from engine.language import listed, quoted, tr, trn
from engine.plan.base import TableSettings
from engine.tables.common_spellings import with_common_numbers

_MOST_COMPARED_VALUES = 2000  # in the search for the value that a misspelt rule means


def apply_rules(table: Table, settings: TableSettings, ids: Sequence[str] = ()) -> Table:
    for name in settings.fill_down:
        table = _filled_down(table, table.column(name))
    table = with_common_numbers(table, ids)
    if settings.letter_case == "ignore":
        table = _in_one_spelling(table, ids)
    if settings.keep or settings.drop:
        table = _filtered(table, settings)
    return table


def _filled_down(table: Table, name: str) -> Table:
    """A blank cell takes the value above it, but never from another of the stacked files or sheets."""
    column = table.cells[name]
    blanks_as_missing = column.mask(column == "")
    return table.with_column(name, blanks_as_missing.groupby(table.places.part).ffill().fillna(""))


def _in_one_spelling(table: Table, ids: Sequence[str]) -> Table:
    """The last ID column is left as it is, because 12a and 12A can be two units."""
    unit_id = table.column(ids[-1]) if ids else None
    for name in table.columns:
        if name != unit_id:
            table = table.with_column(name, one_spelling(table.cells[name]))
    return table


def _filtered(table: Table, settings: TableSettings) -> Table:
    """The rows that match every keep rule and no drop rule."""
    is_kept = np.ones(len(table), bool)
    findings: list[Finding] = []
    for name, values in settings.keep.items():
        is_match, warnings = _match_rule(table, table.column(name), values, settings)
        is_kept &= is_match
        findings += warnings
    for name, values in settings.drop.items():
        is_match, warnings = _match_rule(table, table.column(name), values, settings)
        is_kept &= ~is_match
        findings += warnings
    if not is_kept.any():
        reasons = [f"{finding.message} {finding.hint}" for finding in findings]
        hint = " ".join([*reasons, tr("Change the rules.")])
        raise refusal("no_rows", tr("The keep and drop rules leave no row."), hint, table.where)
    is_dropped = ~is_kept
    message = trn(
        "The keep and drop rules leave out {n} row.",
        "The keep and drop rules leave out {n} rows.",
        int(is_dropped.sum()),
    )
    findings.append(Finding("rows_dropped", message, where=table.where, level="note"))
    return replace(table.take(is_kept), ruled_out=(table, is_dropped)).with_findings(*findings)


def _match_rule(table: Table, name: str, values: Sequence[str], settings: TableSettings) -> tuple[Flags, list[Finding]]:
    """The rows that have one of the values, and a warning if some value is in no row."""
    present = list(table.cells[name].unique())
    code_of_label = table.label_codes.get(name, {})
    wanted = set(map(simplest, values))
    # A column of IDs has too many values to index them all.
    similar = [value for value in present if value in code_of_label or simplest(value) in wanted]
    known = KnownValues(similar, code_of_label, match_case=True, column=name, where=table.where)
    matched = known.meant_by_any(values)

    wanted_by_folded = {folded(value): tidy(value) for value in values}
    in_other_case = [value for value in similar if value not in matched and folded(value) in wanted_by_folded]
    if in_other_case and settings.letter_case is None:
        variants = [[wanted_by_folded[folded(value)], value] for value in in_other_case]
        raise Refusal(case_finding(name, variants, table.where, "error"))
    if settings.letter_case == "ignore":
        matched.update(in_other_case)
    is_match = np.asarray(table.cells[name].isin(matched))

    used = {simplest(text) for value in matched for text in (value, code_of_label.get(value, value))}
    unused = [value for value in values if simplest(value) not in used]
    if not unused:
        return is_match, []
    message = tr(
        "A rule names {values}, but no row has that in column {name}.",
        values=listed([quoted(value) for value in unused]),
        name=quoted(name),
    )
    hint = did_you_mean(unused[0], present[:_MOST_COMPARED_VALUES])
    return is_match, [Finding("rule_unused", message, hint, table.where)]
