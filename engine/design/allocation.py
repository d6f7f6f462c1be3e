"""Allocating the sample to the strata, level by level."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd

from ..core.codes import Floats
from ..findings import Finding, refusal
from ..frame.frame import Frame
from ..language import figure, listed, tr, trn
from ..plan.settings import AllocationLevel
from .fixed import check_given, given_numbers, overridden
from .limits import Limits, check_total, limits_of_levels
from .rounding import round_separately, round_to_total
from .shares import RULES
from .strata import Cells, cells_of_levels, check_strata


@dataclass(frozen=True, eq=False)
class Allocation:
    strata: pd.DataFrame  # stratum, size, units, exact_households, psus, households, weight
    keys: pd.DataFrame  # the columns that define the strata, row for row
    take: int
    findings: tuple[Finding, ...] = ()

    @property
    def by(self) -> list[str]:
        return list(self.keys.columns)

    @property
    def psus(self) -> int:
        return int(self.strata["psus"].sum())

    @property
    def households(self) -> int:
        return self.psus * self.take

    @property
    def weighting_effect(self) -> float:
        return weighting_effect(self.strata["size"].to_numpy(float), self.strata["households"].to_numpy(float))


def weighting_effect(sizes: Floats, households: Floats) -> float:
    """Kish's 1 + CV² of the weights: n·Σ n_h w_h² / (Σ n_h w_h)², with w_h = size / n_h."""
    sizes, households = sizes[households > 0], households[households > 0]
    return float(households.sum() * (sizes**2 / households).sum() / sizes.sum() ** 2)


def allocate(frame: Frame, take: int, levels: Sequence[AllocationLevel]) -> Allocation:
    for index, level in enumerate(levels):
        _check_keys(level, index)
    cells = cells_of_levels(frame, [level.by for level in levels])
    findings = check_strata(frame, cells[-1])
    given, fixed = [], []
    for level, level_cells in zip(levels, cells, strict=True):
        by_hand = overridden(level, level_cells, findings)
        numbers = dict(enumerate(given_numbers(frame, level, level_cells))) if level.method == "given" else {}
        check_given({cell: n for cell, n in numbers.items() if cell not in by_hand}, level, level_cells)
        given.append(numbers)
        fixed.append(numbers | by_hand)
    limits = limits_of_levels(levels, cells, fixed, findings)

    first, stated = levels[0], _stated_households(levels[0], take)
    if first.method == "given":
        if stated is not None and stated != take * sum(limits[0].lows):
            message = tr("The given numbers add up to {n} PSUs, not to the stated total.", n=sum(limits[0].lows))
            raise refusal("given_total", message, tr("Given numbers need no total: remove it."))
        stated = take * sum(limits[0].lows)
    assert stated is not None
    if first.rounding == "total" or first.method == "given":
        check_total(-(-stated // take), limits[0].lows, limits[0].highs, limits[0].step, cells[0].available.sum())
        if stated % take:
            message = tr(
                "{households} households are no whole number of PSUs of {take}; the total was rounded up to {n} PSUs.",
                households=figure(stated),
                take=take,
                n=figure(-(-stated // take)),
            )
            findings.append(Finding("total_rounded_up", message))
    else:
        check_total(-(-stated // take), [0], [10**15], 1, cells[0].available.sum())

    totals = [stated]
    for parts in zip(levels, cells, limits, given, strict=True):
        exact, psus = _divide(totals, take, *parts)
        totals = [number * take for number in psus]
    return _allocation(frame, cells[-1], take, exact, psus, stated, findings)


def _stated_households(level: AllocationLevel, take: int) -> int | None:
    return level.psus * take if level.psus else level.households


def _check_keys(level: AllocationLevel, index: int) -> None:
    where = tr("Allocation, level {n}", n=index + 1)
    totals = (level.psus is not None) + (level.households is not None)
    if index and totals:
        message = tr("Only the first level states a total; this one divides the number of the level above.")
        raise refusal("plan_value", message, tr("Remove psus or households here."), where)
    if totals > 1 or (not index and not totals and level.method != "given"):
        raise refusal("plan_value", tr("The total must be stated once."), tr("Give psus or households."), where)
    if level.method == "power" and level.power is None:
        hint = tr("Add power, from 0 to 1; 0.5 is the square root.")
        raise refusal("missing_key", tr("The power method needs its power."), hint, where)
    if level.column and level.numbers:
        raise refusal("plan_value", tr("Both column and numbers are given."), tr("Keep one of them."), where)
    for key, method in {"power": "power", "importance": "kish", "column": "given", "numbers": "given"}.items():
        if getattr(level, key) not in (None, {}) and level.method != method:
            message = tr(
                "The key {key} belongs to the method {method}, not to {other}.",
                key=key,
                method=method,
                other=level.method,
            )
            raise refusal("plan_value", message, tr("Remove the key, or change the method."), where)


def _divide(
    households: Sequence[int], take: int, level: AllocationLevel, cells: Cells, limits: Limits, given: dict[int, int]
) -> tuple[list[float], list[int]]:
    """Each cell's households before limits and rounding, and its PSUs."""
    if level.method == "given":
        return [float(given[cell] * take) for cell in range(len(cells))], limits.lows
    exact: list[float] = []
    psus: list[int] = []
    for total, family in zip(households, cells.families(), strict=True):
        shares = [Fraction(share) for share in RULES[level.method](cells.sizes[family].tolist(), level)]
        factor = total / sum(shares, Fraction(0))
        lows, highs = ([ends[cell] for cell in family] for ends in (limits.lows, limits.highs))
        exact += [float(share * factor) for share in shares]
        if level.rounding == "total":
            psus += round_to_total(shares, -(-total // take), lows, highs, limits.step)
        else:
            cases = zip(shares, lows, highs, strict=True)
            psus += [round_separately(share * factor, take, low, high, limits.step) for share, low, high in cases]
    return exact, psus


def _allocation(
    frame: Frame, cells: Cells, take: int, exact: list[float], psus: list[int], stated: int, findings: list[Finding]
) -> Allocation:
    counts = np.array(psus, np.int64)
    if not counts.any():
        raise refusal("impossible_limits", tr("No stratum has a PSU."), tr("Give at least one."))
    strata = pd.DataFrame(
        {
            "stratum": pd.Series(cells.labels, dtype="str"),
            "size": cells.sizes,
            "units": np.where(np.isinf(cells.available), np.nan, cells.available),
            "exact_households": exact,
            "psus": counts,
            "households": counts * take,
            "weight": cells.sizes / np.where(counts, counts * take, np.nan),
        }
    )
    if counts.sum() != -(-stated // take):
        message = tr(
            "Rounding each stratum on its own moved the total from {before} to {after} households.",
            before=figure(stated),
            after=figure(int(counts.sum()) * take),
        )
        findings.append(Finding("total_moved", message, level="note"))
    if len(empty := np.flatnonzero(counts == 0)):
        message = trn(
            "{n} stratum has no PSU, so {share} of the population is not covered: {strata}.",
            "{n} strata have no PSU, so {share} of the population is not covered: {strata}.",
            len(empty),
            share=f"{cells.sizes[empty].sum() / cells.sizes.sum():.1%}",
            strata=listed([cells.labels[cell] for cell in empty]),
        )
        findings.append(Finding("empty_strata", message, tr("Set a minimum, unless this is meant.")))
    if len(single := np.flatnonzero((counts == 1) & (cells.available > 1))):
        message = tr(
            "One PSU alone gives no standard error, in: {strata}.", strata=listed([cells.labels[c] for c in single])
        )
        findings.append(Finding("single_psu", message, tr("Give each stratum two, or plan to collapse strata.")))
    return Allocation(strata, frame.values(cells.by, cells.groups.first_row), take, tuple(findings))
