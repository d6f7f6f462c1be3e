"""Numbers of PSUs that no rule computes: given in a column, typed in, or overridden."""

import numpy as np
import pyarrow.compute as pc

from engine.core.codes import PLAIN_NUMBER, matches
from engine.core.names import nearest, tidy
from engine.design.strata import Cells
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.language import listed, quoted, tr
from engine.plan.design import AllocationLevel


def given_numbers(frame: Frame, level: AllocationLevel, cells: Cells) -> list[int]:
    if level.column:
        return _from_column(frame, frame.column(level.column), cells)
    typed = {_cell(label, cells): number for label, number in level.numbers.items()}
    if missing := [label for cell, label in enumerate(cells.labels) if cell not in typed]:
        message = tr("No number of PSUs is given for: {strata}.", strata=listed(missing))
        raise refusal("given_missing", message, tr("Give each stratum a number, or name a column that holds them."))
    return [typed[cell] for cell in range(len(cells))]


def _from_column(frame: Frame, name: str, cells: Cells) -> list[int]:
    codes = frame.codes(name)
    distinct = pc.if_else(matches(codes.values, PLAIN_NUMBER), codes.values, "-1").cast("float64").to_numpy()
    numbers = distinct[codes.ranks]
    if len(rows := np.flatnonzero((numbers < 0) | (numbers % 1 != 0) | (numbers > 10**9))):
        rows = rows[np.unique(cells.groups.of_row[rows], return_index=True)[1]]
        cited = [
            f"{cells.labels[cells.groups.of_row[row]]} {tr('has')} {quoted(codes.values[codes.ranks[row]].as_py())}"
            for row in rows
        ]
        message = tr(
            "Column {name} must hold whole numbers of PSUs, but {strata}.", name=quoted(name), strata=listed(cited)
        )
        raise refusal("given_not_whole", message, tr("Correct the file."), frame.where)
    if frame.is_totals:
        return [int(number) for number in cells.groups.sums(numbers)]
    if len(mixed := cells.groups.varying(numbers)):
        message = tr(
            "Column {name} must hold one number for all units of a stratum, but it varies in: {strata}.",
            name=quoted(name),
            strata=listed([cells.labels[cell] for cell in mixed]),
        )
        raise refusal("given_varies", message, tr("Choose another column, or correct the file."), frame.where)
    return [int(number) for number in numbers[cells.groups.first_row]]


def check_given(numbers: dict[int, int], level: AllocationLevel, cells: Cells) -> None:
    """Only limits that the plan states apply: a given number is never changed."""
    broken = [
        f"{cells.labels[cell]} ({number})"
        for cell, number in numbers.items()
        if number < min(level.minimum or 0, cells.available[cell])
        or number > (level.maximum or number)
        or number % level.multiple_of
    ]
    if broken:
        message = tr("These given numbers break the minimum, maximum or multiple: {strata}.", strata=listed(broken))
        raise refusal("impossible_limits", message, tr("Change the numbers, or remove the limit."))


def overridden(level: AllocationLevel, cells: Cells, findings: list[Finding]) -> dict[int, int]:
    numbers = {}
    for override in level.overrides:
        cell = _cell(override.stratum, cells)
        if cell in numbers or not override.reason.strip():
            message = tr("{stratum} needs one override, with a reason.", stratum=quoted(override.stratum))
            raise refusal("bad_override", message, tr("Correct the overrides."))
        numbers[cell] = override.psus
        message = tr(
            "{stratum} was set to {n} PSUs by hand: {reason}",
            stratum=cells.labels[cell],
            n=override.psus,
            reason=override.reason,
        )
        findings.append(Finding("override", message, level="note"))
    return numbers


def _cell(label: str, cells: Cells) -> int:
    for spelling in (label, tidy(label)):
        if spelling in cells.labels:
            return cells.labels.index(spelling)
    hint = nearest(label, cells.labels) + tr("The strata are: {strata}.", strata=listed(cells.labels))
    raise refusal("unknown_stratum", tr("A number is set for {name}, which is no stratum.", name=quoted(label)), hint)
