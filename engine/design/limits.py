"""The numbers of PSUs that each cell may have, worked out from the last level up."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.design.strata import Cells
from engine.findings import Finding, Refusal, refusal
from engine.language import format_number, listed, quoted, tr
from engine.plan.design import AllocationLevel

DEFAULT_MINIMUM = 2
UNLIMITED = 10**12


@dataclass(frozen=True)
class Limits:
    """A cell may have low, low + step, ... up to high."""

    lows: list[int]
    highs: list[int]
    step: int


def limits_of_levels(
    levels: Sequence[AllocationLevel],
    cells: Sequence[Cells],
    fixed: Sequence[Mapping[int, int]],
    findings: list[Finding],
) -> list[Limits]:
    found: list[Limits] = []
    for index in reversed(range(len(levels))):
        count = len(cells[index])
        exist = [int(min(units, UNLIMITED)) for units in cells[index].available]
        room = Limits([0] * count, exist, 1)
        # A level that rounds separately may move the total, so it binds nothing above it.
        if found and (levels[index + 1].rounding == "total" or levels[index + 1].method == "given"):
            below = found[0]
            families = cells[index + 1].families()
            lows, highs = ([sum(ends[i] for i in family) for family in families] for ends in (below.lows, below.highs))
            room = Limits(lows, highs, below.step)
        found.insert(0, _limits(levels[index], cells[index], room, exist, fixed[index], findings))
    return found


def _limits(
    level: AllocationLevel,
    cells: Cells,
    room: Limits,
    exist: list[int],
    fixed: Mapping[int, int],
    findings: list[Finding],
) -> Limits:
    if level.maximum is not None and (level.minimum or 0) > level.maximum:
        message = tr("The minimum, {low}, is above the maximum, {high}.", low=level.minimum, high=level.maximum)
        raise refusal("impossible_limits", message, tr("Change one of them."))
    step = math.lcm(room.step, level.multiple_of)
    lows = []
    highs = []
    short = []
    for cell, label in enumerate(cells.labels):
        base = room.lows[cell]
        top = room.highs[cell]
        if cell in fixed:
            low = high = fixed[cell]
            if not base <= low <= top or (low - base) % room.step:
                raise _unfit_number(label, low, exist[cell], base, top, room.step)
        else:
            most = min(top, level.maximum or UNLIMITED)
            minimum = min(DEFAULT_MINIMUM, most) if level.minimum is None else min(level.minimum, exist[cell])
            least = max(base, minimum)
            first = least + (base - least) % room.step
            fitting = (n for n in range(first, min(first + step, most + 1), room.step) if n % level.multiple_of == 0)
            if (start := next(fitting, None)) is None:
                raise _no_number(label, least, most, exist[cell], step)
            low = start
            high = most - (most - start) % step
            if exist[cell] < (level.minimum or 0):
                short.append(f"{label} ({exist[cell]})")
        lows.append(low)
        highs.append(high)
    if short:
        message = tr(
            "Fewer PSUs exist than the minimum of {n}, so all are taken, in: {strata}.",
            n=level.minimum,
            strata=listed(short),
        )
        findings.append(Finding("under_minimum", message, tr("Consider joining them to other strata.")))
    return Limits(lows, highs, step)


def _unfit_number(label: str, number: int, exist: int, low: int, high: int, step: int) -> Refusal:
    if number > exist:
        message = tr(
            "{stratum} is given {n} PSUs, but only {exist} exist.", stratum=quoted(label), n=number, exist=exist
        )
        return refusal("too_many", message, tr("Give it fewer."))
    message = tr(
        "{stratum} is given {n} PSUs, but the level below needs {allowed}.",
        stratum=quoted(label),
        n=number,
        allowed=_allowed(low, high, step),
    )
    return refusal("impossible_limits", message, tr("Change that number, or the settings of the level below."))


def _allowed(low: int, high: int, step: int) -> str:
    if low == high:
        return str(low)
    span = tr("{low} or more", low=low) if high >= UNLIMITED else tr("{low} to {high}", low=low, high=high)
    return tr("{span}, in steps of {step}", span=span, step=step) if step > 1 else span


def _no_number(label: str, least: int, most: int, exist: int, step: int) -> Refusal:
    message = tr("No number of PSUs fits {stratum}: it needs at least {least}", stratum=quoted(label), least=least)
    if most < UNLIMITED:
        message += tr(", only {n} exist", n=most) if most == exist else tr(", may have at most {n}", n=most)
    if step > 1:
        message += tr(", and the limits allow only steps of {step}", step=step)
    hint = tr("Change the limits, or set this stratum's number by hand.")
    return refusal("impossible_limits", message + ".", hint)


def check_total(total: int, lows: Sequence[int], highs: Sequence[int], step: int, exist: float) -> None:
    least = sum(lows)
    most = sum(highs)
    if total > exist:
        message = tr("{total} PSUs cannot be drawn: only {exist} exist.", total=total, exist=int(exist))
        raise refusal("too_many", message, tr("Lower the total."))
    if total > most:
        message = tr("{total} PSUs cannot be placed: the limits allow at most {most}.", total=total, most=most)
        raise refusal("impossible_limits", message, tr("Lower the total, or raise the maximum."))
    if total < least:
        message = tr(
            "{total} PSUs are too few: the minimums and fixed numbers of the {n} strata add up to {least}.",
            total=total,
            n=format_number(len(lows)),
            least=least,
        )
        hint = tr("Raise the total, lower the minimum (2 unless set), or use fewer strata.")
        raise refusal("impossible_limits", message, hint)
    if spare := (total - least) % step:
        message = tr("{total} PSUs cannot be divided in multiples of {step}.", total=total, step=step)
        hint = tr("A total of {below} or {above} can.", below=total - spare, above=total - spare + step)
        raise refusal("impossible_limits", message, hint)
