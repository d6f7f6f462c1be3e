"""The cells that each level of an allocation divides the sample among. The last are the strata."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Groups, Ints
from engine.core.ids import zero_variants_warning
from engine.core.matching import plain_value, without_decimals
from engine.core.spellings import case_finding, case_variants
from engine.findings import Finding, error, refusal, stop_on_errors
from engine.frame.frame import Frame
from engine.language import format_number, listed, quoted, tr, trn

MOST_STRATA = 50_000


@dataclass(frozen=True, eq=False)
class Cells:
    by: tuple[str, ...]  # the columns of the earlier levels, and then those of this level
    groups: Groups  # of the frame's rows
    labels: list[str]
    sizes: Floats
    available: Floats  # the PSUs that exist; infinite if the frame does not say
    parent: Ints  # the cell of the previous level

    def __len__(self) -> int:
        return len(self.labels)

    def by_parent(self) -> list[list[int]]:
        """For each cell of the previous level, its cells in this level."""
        starts = np.flatnonzero(np.diff(self.parent)) + 1
        return [cells.tolist() for cells in np.split(np.arange(len(self)), starts)]

    def cell_of(self, strata: "Cells") -> Ints:
        """For each stratum, the cell of this level that contains it."""
        return self.groups.of_row[strata.groups.first_row]


def cells_of_levels(frame: Frame, levels: Sequence[Sequence[str]]) -> list[Cells]:
    """`levels` has the columns of each level."""
    cells_by_level = []
    by: tuple[str, ...] = ()
    for names in levels:
        parents = frame.groups(by)
        by = tuple(dict.fromkeys([*by, *map(frame.column, names)]))
        groups = frame.groups(by)
        if len(groups) > MOST_STRATA:
            message = tr("{columns} would give {n} strata.", columns=listed(by), n=format_number(len(groups)))
            raise refusal("too_many_strata", message, tr("Choose columns with fewer values."), frame.where)
        cells = Cells(
            by=by,
            groups=groups,
            labels=frame.labels(by, groups.first_row),
            sizes=groups.sums(frame.sizes),
            available=groups.sums(frame.available),
            parent=parents.of_row[groups.first_row],
        )
        cells_by_level.append(cells)
    return cells_by_level


def check_strata(frame: Frame, strata: Cells) -> list[Finding]:
    """Refuse strata that are ambiguous, and return warnings about those that are doubtful."""
    findings = [finding for name in strata.by for finding in _check_column(frame, name)]
    clashes = [label for label, count in Counter(strata.labels).items() if count > 1]
    if clashes:
        message = tr("Different strata would have the same name: {names}.", names=listed(clashes))
        findings.append(error("stratum_clash", message, tr('Remove " / " from those values.'), frame.where))
    stop_on_errors(findings)
    if frame.is_totals and strata.by:
        findings += _rows_added(frame, strata)
    return findings


def _rows_added(frame: Frame, strata: Cells) -> list[Finding]:
    labels = [strata.labels[stratum] for stratum in np.flatnonzero(strata.groups.counts() > 1)]
    if not labels:
        return []
    message = tr("Several rows of the totals were added up for: {names}.", names=listed(labels))
    hint = tr("If they are different places with one name, add their code to the strata.")
    return [Finding("rows_added", message, hint, frame.where)]


def _check_column(frame: Frame, name: str) -> list[Finding]:
    codes = frame.codes(name)
    values = codes.values.to_pylist()
    findings = []
    if "" in values:
        findings.append(_blank_stratum(frame, name, rows=np.flatnonzero(codes.ranks == values.index(""))))
    if not frame.case_settled:
        variants = case_variants(values)
        if variants:
            findings.append(case_finding(name, variants, frame.where, "error"))
    findings += _leading_zeros(frame, name, values)
    findings += _zero_decimals(frame, values)
    findings += _psus_across_strata(frame, name)
    return findings


def _blank_stratum(frame: Frame, name: str, rows: Ints) -> Finding:
    id_columns = frame.columns[:3] if frame.is_totals else frame.id_columns
    examples = frame.labels(id_columns, rows[:12])
    message = trn(
        "{n} unit is blank in column {name}, so it belongs to no stratum: {units}.",
        "{n} units are blank in column {name}, so they belong to no stratum: {units}.",
        len(rows),
        name=quoted(name),
        units=listed(examples, total=len(rows)),
    )
    hint = tr(
        "Correct the file. Or, in the frame's settings, fill the column down (fill_down) if a value is "
        "written only in a group's first row, or leave the blank rows out (drop)."
    )
    return error("blank_stratum", message, hint, frame.where)


def _leading_zeros(frame: Frame, name: str, values: Sequence[str]) -> list[Finding]:
    spellings_by_number = defaultdict(list)
    for value in values:
        if value.isascii() and value.isdigit():
            spellings_by_number[value.lstrip("0")].append(value)
    pairs = [tr(" beside ").join(spellings) for spellings in spellings_by_number.values() if len(spellings) > 1]
    if not pairs:
        return []
    message = tr(
        "Column {name} has codes that differ only in leading zeros, and are separate strata: {pairs}.",
        name=quoted(name),
        pairs=listed(pairs, most=6),
    )
    return [Finding("leading_zeros", message, tr("If they are one area, give them one code."), frame.where)]


def _zero_decimals(frame: Frame, values: Sequence[str]) -> list[Finding]:
    with_decimals = {plain_value(value) for value in values if without_decimals(value) != value}
    spellings = [value for value in values if plain_value(value) in with_decimals]
    return zero_variants_warning(pd.Series(spellings, dtype="str"), frame.where)


def _psus_across_strata(frame: Frame, name: str) -> list[Finding]:
    """A PSU that was made by joining small units may contain units of different strata."""
    if name not in frame.merged_records:
        return []
    unit_values = frame.merged_records[name]  # indexed by the row of the unit's PSU
    psu_values = frame.records[name].take(unit_values.index.to_numpy())
    crossing = np.unique(unit_values.index[unit_values.to_numpy() != psu_values.to_numpy()])
    if not len(crossing):
        return []
    message = tr(
        "These PSUs join units that differ in {name}, and count with their largest unit: {psus}.",
        name=quoted(name),
        psus=listed(frame.units["psu"].take(crossing).tolist()),
    )
    return [Finding("psu_crosses_strata", message, tr("Join only units that agree in it."), frame.where)]
