"""Joining the columns of a lookup table to the frame, by code or by name."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Groups, arrow, joined
from engine.core.names import find_column, folded
from engine.core.numbers import with_plain_numbers
from engine.core.spellings import closest
from engine.core.table import Table
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.frame.frame import Frame
from engine.frame.guess import quantity_columns
from engine.language import listed, quoted, tr, trn
from engine.plan.frame import Lookup


@dataclass(frozen=True, eq=False)
class Matching:
    groups: Groups  # the frame's rows, by their key
    keys: list[str]
    row_of: dict[str, int]  # each key of the lookup table
    found: dict[str, str]  # the frame's keys that match without help; capitals and spacing do not count

    @property
    def open(self) -> list[str]:
        return [key for key in self.keys if key not in self.found]

    def suggestions(self, keys: list[str]) -> dict[str, str]:
        """Only among rows that nothing has matched. They count once the user confirms them."""
        taken = set(self.found.values())
        return closest(keys, [key for key in self.row_of if key not in taken])


def new_name(name: str, columns: Sequence[str]) -> str:
    return f"{name} (lookup)" if find_column(name, columns) else name


def likely_keys(frame: Frame, table: Table) -> dict[str, str]:
    """The pair of columns that share the most values: a guess for a wizard to show."""
    names = [name for name in table.columns if name not in quantity_columns(table.cells.head(300), "", [])][:12]
    theirs = {name: {folded(value) for value in table.cells[name].head(3000)} - {""} for name in names}
    merits = {}
    for ours in (name for name in frame.columns[:40] if name not in frame.quantities):
        values = {folded(value) for value in frame.codes(ours).values[:3000].to_pylist()}
        for name, held in theirs.items():
            merits[ours, name] = len(values & held) ** 2 / max(len(values | held), 1)
    best = max(merits, key=merits.__getitem__, default=None)
    return dict([best]) if best and merits[best] else {}


def match(frame: Frame, table: Table, step: Lookup) -> Matching:
    ours = [frame.column(name) for name in step.match]
    theirs = [table.column(name) for name in step.match.values()]
    keys = joined(table.cells, theirs, STRATUM_JOINER)
    wanted = table.cells[[table.column(name) for name in step.columns]].assign(**{"\0": keys}).drop_duplicates()
    if len(twice := wanted.index[wanted["\0"].duplicated(keep=False)].to_numpy()):
        cited = [
            f"{quoted(key)} ({table.places.names(np.flatnonzero(keys == key), 4)})" for key in keys[twice].unique()[:12]
        ]
        message = tr(
            "The lookup table gives different values for: {keys}.", keys=listed(cited, 12, keys[twice].nunique())
        )
        hint = tr("If an area was divided, match on a smaller area as well. Otherwise correct the table.")
        raise refusal("lookup_ambiguous", message, hint, table.where)
    row_of = dict(zip(wanted["\0"], wanted.index, strict=True))
    folds = pd.Series([folded(key) for key in row_of], list(row_of), dtype="str").drop_duplicates(keep=False)
    by_fold = dict(zip(folds, folds.index, strict=True))
    groups = frame.groups(ours)
    labels = frame.labels(ours, groups.first_row)
    found = {
        key: key if key in row_of else by_fold[folded(key)] for key in labels if key in row_of or folded(key) in by_fold
    }
    return Matching(groups, labels, row_of, found)


def join_lookup(frame: Frame, table: Table, step: Lookup) -> Frame:
    matching = match(frame, table, step)
    if unknown := [key for key in step.matches.values() if key not in matching.row_of]:
        message = tr("These confirmed matches are not in the lookup table: {keys}.", keys=listed(unknown))
        raise refusal("unknown_match", message, tr("Match them again."), table.where)
    found = matching.found | step.matches
    rows = np.array([matching.row_of[found[key]] if key in found else -1 for key in matching.keys])
    findings = list(table.findings)
    if missed := [key for key in matching.keys if key not in found]:
        findings.append(_unmatched(matching, missed, step, table.where))
    table = with_plain_numbers(table, map(table.column, step.columns))
    for name in map(table.column, step.columns):
        values = arrow(pd.concat([table.cells[name], pd.Series([""], dtype="str")], ignore_index=True))
        new = new_name(name, frame.columns)
        if find_column(new, frame.columns):
            message = tr("The frame already has a column {name}.", name=quoted(new))
            raise refusal("column_exists", message, tr("Rename it in the lookup table."), table.where)
        frame = frame.with_column(new, values.take(rows % len(values)).take(matching.groups.of_row))
        frame = frame.changed(plain=(*frame.plain, new)) if name in table.numeric else frame
    return frame.noting(*findings)


def _unmatched(matching: Matching, missed: list[str], step: Lookup, where: str) -> Finding:
    message = trn(
        "{n} value of the frame is not in the lookup table: {keys}.",
        "{n} values of the frame are not in the lookup table: {keys}.",
        len(missed),
        keys=listed([quoted(key) for key in missed]),
    )
    if step.unmatched == "blank":
        return Finding("unmatched_blank", message, tr("The new columns are blank in their rows."), where)
    remedies = [Remedy(tr("Leave the new columns blank there"), "unmatched", "blank")]
    if likely := matching.suggestions(missed[:500]):
        label = trn("Confirm the {n} suggested match", "Confirm the {n} suggested matches", len(likely))
        remedies.insert(0, Remedy(label, "matches", step.matches | likely))
    hint = tr("Say which row each one means. A suggestion is never used until you confirm it.")
    raise Refusal(error("unmatched", message, hint, where, (), remedies))
