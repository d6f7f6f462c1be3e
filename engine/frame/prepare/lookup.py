"""Joining the columns of a lookup table to the frame, by code or by name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Groups, Ints, arrow, joined
from engine.core.ids import respellings
from engine.core.matching import simplest
from engine.core.names import find_column, folded
from engine.core.numbers import with_plain_numbers
from engine.core.spellings import closest
from engine.core.table import Table
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.frame.frame import Frame
from engine.frame.guess import quantity_columns
from engine.language import listed, quoted, tr, trn
from engine.plan.frame import Lookup

LOOKUP_SUFFIX = " (lookup)"  # not translated: a plan may name the column
_MAX_SUGGESTIONS = 500
_MAX_NAMED = 12
_SAMPLED_VALUES = 3000


@dataclass(frozen=True, eq=False, kw_only=True)
class Matching:
    """The keys of the frame and of the lookup table, and which of them match without the user's help."""

    frame_groups: Groups  # the frame's rows, by their key
    frame_keys: list[str]  # one for each of those groups
    lookup_rows: dict[str, int]  # the row of each key of the lookup table
    automatic: dict[str, str]  # the lookup table's key for a key of the frame; capitals, spacing and zeros aside

    @property
    def unmatched(self) -> list[str]:
        return [key for key in self.frame_keys if key not in self.automatic]

    def suggestions(self, frame_keys: list[str]) -> dict[str, str]:
        """Similar keys among those that nothing has matched. They count only when the user confirms them."""
        used = set(self.automatic.values())
        unused = [key for key in self.lookup_rows if key not in used]
        return closest(frame_keys[:_MAX_SUGGESTIONS], unused)


def new_name(name: str, columns: Sequence[str]) -> str:
    """The name under which a column is added to these columns, so that none of them is overwritten."""
    return name + LOOKUP_SUFFIX if find_column(name, columns) else name


def likely_keys(frame: Frame, table: Table) -> dict[str, str]:
    """A guess for a wizard to show: the column of the frame and the column of the table that share the most values."""
    quantities = quantity_columns(table.cells.head(300), size="", codes=[])
    table_columns = [name for name in table.columns if name not in quantities][:12]
    values_in_table = {
        name: {simplest(value) for value in table.cells[name].head(_SAMPLED_VALUES)} - {""} for name in table_columns
    }
    best_pair = {}
    best_score = 0.0
    for frame_column in frame.columns[:40]:
        if frame_column in frame.quantities:
            continue
        frame_values = {simplest(value) for value in frame.codes(frame_column).values[:_SAMPLED_VALUES].to_pylist()}
        for table_column, table_values in values_in_table.items():
            # The number of shared values, times their share of all values.
            score = len(frame_values & table_values) ** 2 / max(len(frame_values | table_values), 1)
            if score > best_score:
                best_pair = {frame_column: table_column}
                best_score = score
    return best_pair


def match_keys(frame: Frame, table: Table, step: Lookup) -> Matching:
    key_columns = [frame.column(name) for name in step.match]
    lookup_rows = _lookup_rows(table, step)
    # Keys that differ only in capitals or spacing are ambiguous, so they must be matched exactly.
    folded_keys = pd.Series([folded(key) for key in lookup_rows], index=list(lookup_rows), dtype="str")
    folded_keys = folded_keys.drop_duplicates(keep=False)
    key_of_folded = dict(zip(folded_keys, folded_keys.index, strict=True))

    frame_groups = frame.groups(key_columns)
    frame_keys = frame.labels(key_columns, frame_groups.first_row)
    automatic = {}
    for key in frame_keys:
        if key in lookup_rows:
            automatic[key] = key
        elif folded(key) in key_of_folded:
            automatic[key] = key_of_folded[folded(key)]
    automatic |= _matches_but_for_zeros(frame_keys, list(lookup_rows), automatic)
    return Matching(frame_groups=frame_groups, frame_keys=frame_keys, lookup_rows=lookup_rows, automatic=automatic)


def _matches_but_for_zeros(frame_keys: list[str], lookup_keys: list[str], matched: dict[str, str]) -> dict[str, str]:
    """Leading zeros and a trailing .0 are forgiven where that gives a key one row, which no other key takes."""
    candidates = respellings([key for key in frame_keys if key not in matched], lookup_keys)
    claims = Counter([*matched.values(), *chain.from_iterable(candidates.values())])
    return {key: options[0] for key, options in candidates.items() if len(options) == 1 and claims[options[0]] == 1}


def _lookup_rows(table: Table, step: Lookup) -> dict[str, int]:
    """The first row of each key. A key may be repeated only with the same values."""
    keys = joined(table.cells, [table.column(name) for name in step.match.values()], STRATUM_JOINER)
    values = table.cells[[table.column(name) for name in step.columns]]
    is_repeated_row = pd.concat([keys.to_frame(), values], axis=1, ignore_index=True).duplicated()
    distinct_keys = keys[~is_repeated_row]
    ambiguous = distinct_keys[distinct_keys.duplicated(keep=False)].unique()
    if len(ambiguous):
        examples = []
        for key in ambiguous[:_MAX_NAMED]:
            row_names = table.places.names(np.flatnonzero(keys == key), 4)
            examples.append(f"{quoted(key)} ({row_names})")
        message = tr(
            "The lookup table gives different values for: {keys}.",
            keys=listed(examples, _MAX_NAMED, len(ambiguous)),
        )
        hint = tr("If an area was divided, match on a smaller area as well. Otherwise correct the table.")
        raise refusal("lookup_ambiguous", message, hint, table.where)
    return dict(zip(distinct_keys, distinct_keys.index, strict=True))


def join_lookup(frame: Frame, table: Table, step: Lookup) -> Frame:
    matching = match_keys(frame, table, step)
    if unknown := [key for key in step.matches.values() if key not in matching.lookup_rows]:
        message = tr("These confirmed matches are not in the lookup table: {keys}.", keys=listed(unknown))
        raise refusal("unknown_match", message, tr("Match them again."), table.where)
    matches = matching.automatic | step.matches
    findings = list(table.findings)
    if unmatched := [key for key in matching.frame_keys if key not in matches]:
        findings.append(_settle_unmatched(matching, unmatched, step, table.where))

    blank_row = len(table)
    row_of_key = [matching.lookup_rows[matches[key]] if key in matches else blank_row for key in matching.frame_keys]
    lookup_rows = np.array(row_of_key)[matching.frame_groups.of_row]
    columns = [table.column(name) for name in step.columns]
    table = with_plain_numbers(table, columns)
    for column in columns:
        frame = _with_lookup_column(frame, table, column, lookup_rows)
    return frame.noting(*findings)


def _with_lookup_column(frame: Frame, table: Table, column: str, lookup_rows: Ints) -> Frame:
    """`lookup_rows` has a row of the table for each row of the frame. The row after the last one gives a blank."""
    name = new_name(column, frame.columns)
    if find_column(name, frame.columns):
        message = tr("The frame already has a column {name}.", name=quoted(name))
        raise refusal("column_exists", message, tr("Rename it in the lookup table."), table.where)
    values = arrow(pd.concat([table.cells[column], pd.Series([""], dtype="str")], ignore_index=True))
    frame = frame.with_column(name, values.take(lookup_rows))
    if column in table.numeric:
        frame = frame.changed(plain=(*frame.plain, name))
    return frame


def _settle_unmatched(matching: Matching, unmatched: list[str], step: Lookup, where: str) -> Finding:
    """A warning if the plan allows blanks. Otherwise the lookup is refused."""
    message = trn(
        "{n} value of the frame is not in the lookup table: {keys}.",
        "{n} values of the frame are not in the lookup table: {keys}.",
        len(unmatched),
        keys=listed([quoted(key) for key in unmatched]),
    )
    if step.unmatched == "blank":
        return Finding("unmatched_blank", message, tr("The new columns are blank in their rows."), where)
    remedies = []
    if suggestions := matching.suggestions(unmatched):
        label = trn("Confirm the {n} suggested match", "Confirm the {n} suggested matches", len(suggestions))
        remedies.append(Remedy(label, "matches", step.matches | suggestions))
    remedies.append(Remedy(tr("Leave the new columns blank there"), "unmatched", "blank"))
    hint = tr("Say which row each one means. A suggestion is never used until you confirm it.")
    raise Refusal(error("unmatched", message, hint, where, remedies=remedies))
