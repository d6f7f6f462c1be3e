"""The numbers of PSUs that each cell may have, worked out from the last level up."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.design.rules import rule_of
from engine.design.strata import Cells
from engine.findings import Finding, Refusal, refusal
from engine.language import format_number, listed, quoted, tr
from engine.plan.design import AllocationLevel

DEFAULT_MINIMUM = 2
UNLIMITED = 10**12


@dataclass(frozen=True)
class Limits:
    """A cell may have low, low + step, ... up to high PSUs."""

    lows: list[int]
    highs: list[int]
    step: int


def limits_of_levels(
    levels: Sequence[AllocationLevel],
    cells: Sequence[Cells],
    fixed: Sequence[Mapping[int, int]],
    findings: list[Finding],
) -> list[Limits]:
    """`fixed` has, for each level, the PSUs of the cells that are given or overridden."""
    limits: list[Limits] = []
    for index in reversed(range(len(levels))):
        is_last = index == len(levels) - 1
        if not is_last and _keeps_total(levels[index + 1]):
            inherited = _summed_by_parent(limits[0], cells[index + 1])
        else:
            inherited = Limits(lows=[0] * len(cells[index]), highs=_available_psus(cells[index]), step=1)
        limits.insert(0, _limits_of_level(levels[index], cells[index], inherited, fixed[index], findings))
    return limits


def _keeps_total(level: AllocationLevel) -> bool:
    """A level that rounds each cell separately may move the total, so it does not limit the earlier levels."""
    return level.rounding == "total" or rule_of(level).is_given


def _available_psus(cells: Cells) -> list[int]:
    return [int(min(units, UNLIMITED)) for units in cells.available]


def _summed_by_parent(limits: Limits, cells: Cells) -> Limits:
    lows = []
    highs = []
    for members in cells.by_parent():
        lows.append(sum(limits.lows[cell] for cell in members))
        highs.append(sum(limits.highs[cell] for cell in members))
    return Limits(lows, highs, limits.step)


def _limits_of_level(
    level: AllocationLevel,
    cells: Cells,
    inherited: Limits,
    fixed: Mapping[int, int],
    findings: list[Finding],
) -> Limits:
    """The numbers that satisfy both the level's own settings and the limits inherited from the later levels."""
    if level.maximum is not None and (level.minimum or 0) > level.maximum:
        message = tr("The minimum, {low}, is above the maximum, {high}.", low=level.minimum, high=level.maximum)
        raise refusal("impossible_limits", message, tr("Change one of them."))
    available = _available_psus(cells)
    lows = []
    highs = []
    under_minimum = []
    for cell, label in enumerate(cells.labels):
        allowed = range(inherited.lows[cell], inherited.highs[cell] + 1, inherited.step)
        if cell in fixed:
            if fixed[cell] not in allowed:
                raise _fixed_number_refused(label, fixed[cell], available[cell], allowed)
            low = high = fixed[cell]
        else:
            low, high = _narrowed(allowed, level, label, available[cell])
            if available[cell] < (level.minimum or 0):
                under_minimum.append(f"{label} ({available[cell]})")
        lows.append(low)
        highs.append(high)
    if under_minimum:
        message = tr(
            "Fewer PSUs exist than the minimum of {n}, so all are taken, in: {strata}.",
            n=level.minimum,
            strata=listed(under_minimum),
        )
        findings.append(Finding("under_minimum", message, tr("Consider joining them to other strata.")))
    return Limits(lows, highs, step=math.lcm(inherited.step, level.multiple_of))


def _narrowed(allowed: range, level: AllocationLevel, label: str, available: int) -> tuple[int, int]:
    """The lowest and the highest allowed number that also satisfy the level's minimum, maximum and multiple."""
    most = min(allowed.stop - 1, level.maximum or UNLIMITED)
    minimum = min(DEFAULT_MINIMUM, most) if level.minimum is None else min(level.minimum, available)
    least = max(allowed.start, minimum)
    first_allowed = least + (allowed.start - least) % allowed.step
    # The pattern repeats after `step`, so there is no need to look further.
    step = math.lcm(allowed.step, level.multiple_of)
    for low in range(first_allowed, min(first_allowed + step, most + 1), allowed.step):
        if low % level.multiple_of == 0:
            return low, most - (most - low) % step
    raise _no_number_fits(label, least, most, available, step)


def _fixed_number_refused(label: str, psus: int, available: int, allowed: range) -> Refusal:
    if psus > available:
        message = tr(
            "{stratum} is given {n} PSUs, but only {exist} exist.",
            stratum=quoted(label),
            n=psus,
            exist=available,
        )
        return refusal("too_many", message, tr("Give it fewer."))
    message = tr(
        "{stratum} is given {n} PSUs, but the level below needs {allowed}.",
        stratum=quoted(label),
        n=psus,
        allowed=_range_phrase(low=allowed.start, high=allowed.stop - 1, step=allowed.step),
    )
    return refusal("impossible_limits", message, tr("Change that number, or the settings of the level below."))


def _range_phrase(low: int, high: int, step: int) -> str:
    if low == high:
        return str(low)
    span = tr("{low} or more", low=low) if high >= UNLIMITED else tr("{low} to {high}", low=low, high=high)
    return tr("{span}, in steps of {step}", span=span, step=step) if step > 1 else span


def _no_number_fits(label: str, least: int, most: int, available: int, step: int) -> Refusal:
    message = tr("No number of PSUs fits {stratum}: it needs at least {least}", stratum=quoted(label), least=least)
    if most < UNLIMITED:
        message += tr(", only {n} exist", n=most) if most == available else tr(", may have at most {n}", n=most)
    if step > 1:
        message += tr(", and the limits allow only steps of {step}", step=step)
    hint = tr("Change the limits, or set this stratum's number by hand.")
    return refusal("impossible_limits", message + ".", hint)


def check_enough_exist(total: int, available: float) -> None:
    if total > available:
        message = tr("{total} PSUs cannot be drawn: only {exist} exist.", total=total, exist=int(available))
        raise refusal("too_many", message, tr("Lower the total."))


def check_total(total: int, limits: Limits) -> None:
    """Refuse a total of PSUs that cannot be divided within the limits."""
    least = sum(limits.lows)
    most = sum(limits.highs)
    if total > most:
        message = tr("{total} PSUs cannot be placed: the limits allow at most {most}.", total=total, most=most)
        raise refusal("impossible_limits", message, tr("Lower the total, or raise the maximum."))
    if total < least:
        message = tr(
            "{total} PSUs are too few: the minimums and fixed numbers of the {n} strata add up to {least}.",
            total=total,
            n=format_number(len(limits.lows)),
            least=least,
        )
        hint = tr("Raise the total, lower the minimum (2 unless set), or use fewer strata.")
        raise refusal("impossible_limits", message, hint)
    remainder = (total - least) % limits.step
    if remainder:
        message = tr("{total} PSUs cannot be divided in multiples of {step}.", total=total, step=limits.step)
        hint = tr("A total of {below} or {above} can.", below=total - remainder, above=total - remainder + limits.step)
        raise refusal("impossible_limits", message, hint)
