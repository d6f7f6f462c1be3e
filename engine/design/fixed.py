"""Numbers of PSUs that no rule computes: given in a column, typed in, or overridden."""

import numpy as np
import pyarrow.compute as pc

from engine.core.codes import PLAIN_NUMBER, Floats, matches
from engine.core.names import did_you_mean, tidy
from engine.design.strata import Cells
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.language import listed, quoted, tr
from engine.plan.design import AllocationLevel

_MOST_GIVEN_PSUS = 10**9


def given_numbers(frame: Frame, level: AllocationLevel, cells: Cells) -> list[int]:
    """The PSUs of each cell."""
    if level.column:
        return _from_column(frame, frame.column(level.column), cells)
    typed = {_find_cell(label, cells): psus for label, psus in level.numbers.items()}
    missing = [label for cell, label in enumerate(cells.labels) if cell not in typed]
    if missing:
        message = tr("No number of PSUs is given for: {strata}.", strata=listed(missing))
        raise refusal("given_missing", message, tr("Give each stratum a number, or name a column that holds them."))
    return [typed[cell] for cell in range(len(cells))]


def _from_column(frame: Frame, name: str, cells: Cells) -> list[int]:
    """The rows of a table of totals are added up. In a frame of units, each unit repeats the number of its cell."""
    numbers = _whole_numbers(frame, name, cells)
    if frame.is_totals:
        return [int(number) for number in cells.groups.sums(numbers)]
    varying = cells.groups.varying(numbers)
    if len(varying):
        message = tr(
            "Column {name} must hold one number for all units of a stratum, but it varies in: {strata}.",
            name=quoted(name),
            strata=listed([cells.labels[cell] for cell in varying]),
        )
        raise refusal("given_varies", message, tr("Choose another column, or correct the file."), frame.where)
    return [int(number) for number in numbers[cells.groups.first_row]]


def _whole_numbers(frame: Frame, name: str, cells: Cells) -> Floats:
    """The number in each row of the frame. A refusal names the first bad value of each cell."""
    codes = frame.codes(name)
    is_number = matches(codes.values, PLAIN_NUMBER)
    distinct_numbers = pc.if_else(is_number, codes.values, "-1").cast("float64").to_numpy()
    numbers: Floats = distinct_numbers[codes.ranks]
    bad_rows = np.flatnonzero((numbers < 0) | (numbers % 1 != 0) | (numbers > _MOST_GIVEN_PSUS))
    if not len(bad_rows):
        return numbers
    bad_cells, first_of_cell = np.unique(cells.groups.of_row[bad_rows], return_index=True)
    examples = []
    for cell, row in zip(bad_cells, bad_rows[first_of_cell], strict=True):
        value = codes.values[codes.ranks[row]].as_py()
        examples.append(f"{cells.labels[cell]} {tr('has')} {quoted(value)}")
    message = tr(
        "Column {name} must hold whole numbers of PSUs, but {strata}.",
        name=quoted(name),
        strata=listed(examples),
    )
    raise refusal("given_not_whole", message, tr("Correct the file."), frame.where)


def check_given(numbers: dict[int, int], level: AllocationLevel, cells: Cells) -> None:
    """A given number is never changed. It is refused if it breaks a limit that the plan states."""
    broken = []
    for cell, psus in numbers.items():
        is_too_few = psus < min(level.minimum or 0, cells.available[cell])
        is_too_many = level.maximum is not None and psus > level.maximum
        if is_too_few or is_too_many or psus % level.multiple_of:
            broken.append(f"{cells.labels[cell]} ({psus})")
    if broken:
        message = tr("These given numbers break the minimum, maximum or multiple: {strata}.", strata=listed(broken))
        raise refusal("impossible_limits", message, tr("Change the numbers, or remove the limit."))


def overridden_numbers(level: AllocationLevel, cells: Cells, findings: list[Finding]) -> dict[int, int]:
    """The PSUs of the cells that were set by hand. Each adds a note, with its reason, to the findings."""
    numbers = {}
    for override in level.overrides:
        cell = _find_cell(override.stratum, cells)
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


def _find_cell(label: str, cells: Cells) -> int:
    for spelling in (label, tidy(label)):
        if spelling in cells.labels:
            return cells.labels.index(spelling)
    hint = did_you_mean(label, cells.labels) + tr("The strata are: {strata}.", strata=listed(cells.labels))
    raise refusal("unknown_stratum", tr("A number is set for {name}, which is no stratum.", name=quoted(label)), hint)
