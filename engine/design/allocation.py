"""Allocating the sample to the strata, level by level."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
import pandas as pd

from engine.core.codes import Floats
from engine.design.costs import psu_costs
from engine.design.fixed import check_given, given_numbers, overridden
from engine.design.levels import check_levels
from engine.design.limits import Limits, check_total, limits_of_levels
from engine.design.optimum import optimise
from engine.design.rounding import round_separately, round_to_total
from engine.design.shares import RULES
from engine.design.strata import Cells, cells_of_levels, check_strata
from engine.design.targets import AllocationInputs
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.language import format_number, listed, percent, tr, trn
from engine.plan.design import AllocationLevel


@dataclass(frozen=True, eq=False)
class Allocation:
    strata: pd.DataFrame  # stratum, size, units, exact_households, psus, households, weight
    keys: pd.DataFrame  # the columns that define the strata, row for row
    take: int
    search: dict[str, float] = field(default_factory=dict)  # the optimiser's figures
    binding: pd.DataFrame = field(default_factory=pd.DataFrame)  # its targets that allow no PSU fewer
    curve: pd.DataFrame = field(default_factory=pd.DataFrame)  # its cost against precision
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
    sizes = sizes[households > 0]
    households = households[households > 0]
    return float(households.sum() * (sizes**2 / households).sum() / sizes.sum() ** 2)


def allocate(
    frame: Frame, take: int, levels: Sequence[AllocationLevel], aims: AllocationInputs | None = None
) -> Allocation:
    aims = aims or AllocationInputs()
    check_levels(levels)
    cells = cells_of_levels(frame, [level.by for level in levels])
    findings = check_strata(frame, cells[-1])
    given = []
    fixed = []
    for level, level_cells in zip(levels, cells, strict=True):
        by_hand = overridden(level, level_cells, findings)
        numbers = dict(enumerate(given_numbers(frame, level, level_cells))) if level.method == "given" else {}
        check_given({cell: n for cell, n in numbers.items() if cell not in by_hand}, level, level_cells)
        given.append(numbers)
        fixed.append(numbers | by_hand)
    limits = limits_of_levels(levels, cells, fixed, findings)

    totals = [] if levels[0].method == "optimal" else [_total(levels[0], take, cells[0], limits[0], findings)]
    stated = next(iter(totals), None)
    psus = list[int]()
    for level, level_cells, level_limits, numbers in zip(levels, cells, limits, given, strict=True):
        if level.method == "optimal":
            best = optimise(frame, take, levels, cells, limits, psus, aims)
            found = _allocation(
                frame, cells[-1], take, list(best.exact * take), best.psus.tolist(), None, findings + best.findings
            )
            return replace(found, search=best.figures, binding=best.binding, curve=best.curve)
        sizes = (
            _neyman(frame, take, level, level_cells, cells[-1], aims, findings)
            if level.method == "neyman"
            else level_cells.sizes
        )
        exact, psus = _divide(totals, take, level, level_cells, level_limits, numbers, sizes)
        totals = [number * take for number in psus]
    return _allocation(frame, cells[-1], take, exact, psus, stated, findings)


def _neyman(
    frame: Frame,
    take: int,
    level: AllocationLevel,
    cells: Cells,
    strata: Cells,
    aims: AllocationInputs,
    findings: list[Finding],
) -> Floats:
    """size × sd × √(deff / cost) (Ahmed et al. 2017, equation 2), summed over each cell's strata."""
    assert level.variable
    matched = aims.matched([level.variable])
    findings += [note for note in matched.borrowing([level.variable], strata.by) if note not in findings]
    own = matched.pooled(level.variable, strata.by)
    parts = own.sizes * own.sd * np.sqrt(own.deff / psu_costs(frame, strata.by, aims.costs, take))
    shares = np.bincount(cells.groups.of_row[strata.groups.first_row], parts)
    # A stratum with no spread needs only its minimum, but may have to take what the others cannot.
    return np.maximum(shares, 1e-12 * (shares.max() or 1))


def _total(first: AllocationLevel, take: int, cells: Cells, limits: Limits, findings: list[Finding]) -> int:
    """In households."""
    stated = first.psus * take if first.psus else first.households
    if first.method == "given":
        if stated is not None and stated != take * sum(limits.lows):
            message = tr("The given numbers add up to {n} PSUs, not to the stated total.", n=sum(limits.lows))
            raise refusal("given_total", message, tr("Given numbers need no total: remove it."))
        stated = take * sum(limits.lows)
    assert stated is not None
    if first.rounding == "total" or first.method == "given":
        check_total(-(-stated // take), limits.lows, limits.highs, limits.step, cells.available.sum())
        if stated % take:
            message = tr(
                "{households} households are no whole number of PSUs of {take}; the total was rounded up to {n} PSUs.",
                households=format_number(stated),
                take=take,
                n=format_number(-(-stated // take)),
            )
            findings.append(Finding("total_rounded_up", message))
    else:
        check_total(-(-stated // take), [0], [10**15], 1, cells.available.sum())

    return stated


def _divide(
    households: Sequence[int],
    take: int,
    level: AllocationLevel,
    cells: Cells,
    limits: Limits,
    given: dict[int, int],
    sizes: Floats,
) -> tuple[list[float], list[int]]:
    """Each cell's households before limits and rounding, and its PSUs."""
    if level.method == "given":
        return [float(given[cell] * take) for cell in range(len(cells))], limits.lows
    exact: list[float] = []
    psus: list[int] = []
    for total, family in zip(households, cells.families(), strict=True):
        shares = [Fraction(share) for share in RULES[level.method](sizes[family].tolist(), level)]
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
    frame: Frame,
    cells: Cells,
    take: int,
    exact: list[float],
    psus: list[int],
    stated: int | None,
    findings: list[Finding],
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
    if stated and counts.sum() != -(-stated // take):
        message = tr(
            "Rounding each stratum on its own moved the total from {before} to {after} households.",
            before=format_number(stated),
            after=format_number(int(counts.sum()) * take),
        )
        findings.append(Finding("total_moved", message, level="note"))
    if len(empty := np.flatnonzero(counts == 0)):
        message = trn(
            "{n} stratum has no PSU, so {share} of the population is not covered: {strata}.",
            "{n} strata have no PSU, so {share} of the population is not covered: {strata}.",
            len(empty),
            share=percent(cells.sizes[empty].sum() / cells.sizes.sum(), 1),
            strata=listed([cells.labels[cell] for cell in empty]),
        )
        findings.append(Finding("empty_strata", message, tr("Set a minimum, unless this is meant.")))
    if len(single := np.flatnonzero((counts == 1) & (cells.available > 1))):
        message = tr(
            "One PSU alone gives no standard error, in: {strata}.", strata=listed([cells.labels[c] for c in single])
        )
        findings.append(Finding("single_psu", message, tr("Give each stratum two, or plan to collapse strata.")))
    return Allocation(strata, frame.values(cells.by, cells.groups.first_row), take, findings=tuple(findings))
