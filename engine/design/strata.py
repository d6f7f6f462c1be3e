"""The cells that each level of an allocation divides the sample among. The last are the strata."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Floats, Groups, Ints
from engine.core.spellings import case_finding, case_variants
from engine.findings import Finding, error, refusal, stop_on_errors
from engine.frame.frame import Frame
from engine.language import format_number, listed, quoted, tr, trn

MOST_STRATA = 50_000


@dataclass(frozen=True, eq=False)
class Cells:
    by: tuple[str, ...]  # this level's columns, after those of the levels above
    groups: Groups
    labels: list[str]
    sizes: Floats
    available: Floats
    parent: Ints  # the cell of the level above

    def __len__(self) -> int:
        return len(self.labels)

    def families(self) -> list[list[int]]:
        """For each cell of the level above, its cells."""
        return [cells.tolist() for cells in np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.parent)) + 1)]


def cells_of_levels(frame: Frame, levels: Sequence[Sequence[str]]) -> list[Cells]:
    found: list[Cells] = []
    by: tuple[str, ...] = ()
    for names in levels:
        above = frame.groups(by)
        by = tuple(dict.fromkeys([*by, *map(frame.column, names)]))
        groups = frame.groups(by)
        if len(groups) > MOST_STRATA:
            message = tr("{columns} would give {n} strata.", columns=listed(by), n=format_number(len(groups)))
            raise refusal("too_many_strata", message, tr("Choose columns with fewer values."), frame.where)
        sizes = groups.sums(frame.sizes)
        available = groups.sums(frame.available)
        labels = frame.labels(by, groups.first_row)
        found.append(Cells(by, groups, labels, sizes, available, above.of_row[groups.first_row]))
    return found


def check_strata(frame: Frame, strata: Cells) -> list[Finding]:
    findings = [finding for name in strata.by for finding in _check_column(frame, name)]
    if clashes := [label for label, n in Counter(strata.labels).items() if n > 1]:
        message = tr("Different strata would have the same name: {names}.", names=listed(clashes))
        findings.append(error("stratum_clash", message, tr('Remove " / " from those values.'), frame.where))
    stop_on_errors(findings)
    if frame.is_totals and strata.by and len(several := np.flatnonzero(strata.groups.counts() > 1)):
        message = tr(
            "Several rows of the totals were added up for: {names}.", names=listed([strata.labels[i] for i in several])
        )
        hint = tr("If they are different places with one name, add their code to the strata.")
        findings.append(Finding("rows_added", message, hint, frame.where))
    return findings


def _check_column(frame: Frame, name: str) -> Iterator[Finding]:
    codes = frame.codes(name)
    values = codes.values.to_pylist()
    if "" in values:
        rows = np.flatnonzero(codes.ranks == values.index(""))
        cited = frame.labels(frame.columns[:3] if frame.is_totals else frame.id_columns, rows[:12])
        message = trn(
            "{n} unit is blank in column {name}, so it belongs to no stratum: {units}.",
            "{n} units are blank in column {name}, so they belong to no stratum: {units}.",
            len(rows),
            name=quoted(name),
            units=listed(cited, 12, len(rows)),
        )
        hint = tr(
            "Correct the file. Or, in the frame's settings, fill the column down (fill_down) if a value is "
            "written only in a group's first row, or leave the blank rows out (drop)."
        )
        yield error("blank_stratum", message, hint, frame.where)
    if not frame.case_settled and (variants := case_variants(values)):
        yield case_finding(name, variants, frame.where, "error")
    by_number = defaultdict(list)
    for value in values:
        if value.isascii() and value.isdigit():
            by_number[value.lstrip("0")].append(value)
    if pairs := [tr(" beside ").join(codes) for codes in by_number.values() if len(codes) > 1]:
        message = tr(
            "Column {name} has codes that differ only in leading zeros, and are separate strata: {pairs}.",
            name=quoted(name),
            pairs=listed(pairs, 6),
        )
        yield Finding("leading_zeros", message, tr("If they are one area, give them one code."), frame.where)
    if name in frame.merged_records:
        own = frame.merged_records[name]
        crossing = np.unique(own.index[own.to_numpy() != frame.records[name].take(own.index.to_numpy()).to_numpy()])
        if len(crossing):
            message = tr(
                "These PSUs join units that differ in {name}, and count with their largest unit: {psus}.",
                name=quoted(name),
                psus=listed(frame.units["psu"].take(crossing).tolist()),
            )
            yield Finding("psu_crosses_strata", message, tr("Join only units that agree in it."), frame.where)
