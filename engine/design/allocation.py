"""Allocating the sample to the strata, level by level.

The first level divides the total among its cells, such as districts. Each later level divides the number of every
cell among smaller cells, such as the urban and the rural part of the district. The cells of the last level are the
strata.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import assert_never

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Ints
from engine.design.fixed import check_given, given_numbers, overridden_numbers
from engine.design.levels import check_levels
from engine.design.limits import Limits, check_enough_exist, check_total, limits_of_levels
from engine.design.optimum import optimise
from engine.design.rounding import psus_for, round_separately, round_to_total
from engine.design.rules import ByShares, WithoutShares, rule_of
from engine.design.shares import LevelContext
from engine.design.strata import Cells, cells_of_levels, check_strata
from engine.design.targets import AllocationInputs
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.language import format_number, listed, percent, tr, trn
from engine.plan.design import AllocationLevel


@dataclass(frozen=True, eq=False)
class Allocation:
    strata: pd.DataFrame  # stratum, size, units, exact_households, psus, households, weight
    keys: pd.DataFrame  # the columns that define the strata, in the same order of rows
    take: int  # households per PSU
    # Only an optimal allocation has the next three. `Optimum` describes them.
    search: dict[str, float] = field(default_factory=dict)
    binding: pd.DataFrame = field(default_factory=pd.DataFrame)
    curve: pd.DataFrame = field(default_factory=pd.DataFrame)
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


@dataclass(frozen=True)
class _LevelNumbers:
    """What each cell of a level gets."""

    exact_households: list[float]  # before limits and rounding
    psus: list[int]


def weighting_effect(sizes: Floats, households: Floats) -> float:
    """The design effect of unequal weights, 1 + CV² of the weights (Kish 1965, Survey Sampling).

    n·Σ n_h w_h² / (Σ n_h w_h)², where stratum h has n_h households of weight w_h = N_h / n_h.
    """
    is_sampled = households > 0
    sizes = sizes[is_sampled]
    households = households[is_sampled]
    return float(households.sum() * (sizes**2 / households).sum() / sizes.sum() ** 2)


def allocate(
    frame: Frame, take: int, levels: Sequence[AllocationLevel], inputs: AllocationInputs | None = None
) -> Allocation:
    inputs = inputs or AllocationInputs()
    check_levels(levels)
    cells = cells_of_levels(frame, [level.by for level in levels])
    strata = cells[-1]
    findings = check_strata(frame, strata)
    given, fixed = _given_and_fixed_numbers(frame, levels, cells, findings)
    limits = limits_of_levels(levels, cells, fixed, findings)

    stated_households = None
    households_to_divide = []  # for each cell of the previous level
    if not rule_of(levels[0]).is_optimised:
        stated_households = _total_households(levels[0], take, cells[0], limits[0], findings)
        households_to_divide = [stated_households]

    numbers = _LevelNumbers(exact_households=[], psus=[])
    for index, level in enumerate(levels):
        computation = rule_of(level).computation
        match computation:
            case ByShares():
                context = LevelContext(
                    frame=frame,
                    take=take,
                    level=level,
                    cells=cells[index],
                    strata=strata,
                    inputs=inputs,
                    findings=findings,
                )
                numbers = _divide(households_to_divide, computation, context, limits[index])
            case WithoutShares.GIVEN:
                exact_households = [float(psus * take) for psus in given[index]]
                numbers = _LevelNumbers(exact_households, psus=limits[index].lows)
            case WithoutShares.OPTIMISED:
                # The optimiser settles this level and all later ones together.
                optimum = optimise(frame, take, levels, cells, limits, numbers.psus, inputs)
                numbers = _LevelNumbers(list(optimum.continuous_psus * take), optimum.psus.tolist())
                allocation = _allocation(frame, strata, take, numbers, findings + optimum.findings)
                return replace(allocation, search=optimum.figures, binding=optimum.binding, curve=optimum.curve)
            case _:
                assert_never(computation)
        households_to_divide = [psus * take for psus in numbers.psus]

    if stated_households and sum(numbers.psus) != psus_for(stated_households, take):
        findings.append(_total_moved(stated_households, sum(numbers.psus) * take))
    return _allocation(frame, strata, take, numbers, findings)


def _given_and_fixed_numbers(
    frame: Frame, levels: Sequence[AllocationLevel], cells: Sequence[Cells], findings: list[Finding]
) -> tuple[list[list[int]], list[dict[int, int]]]:
    """For each level, the PSUs that are given for its cells, and the PSUs that are fixed: given or overridden."""
    given_by_level = []
    fixed_by_level = []
    for level, level_cells in zip(levels, cells, strict=True):
        overrides = overridden_numbers(level, level_cells, findings)
        given = given_numbers(frame, level, level_cells) if rule_of(level).is_given else []
        not_overridden = {cell: psus for cell, psus in enumerate(given) if cell not in overrides}
        check_given(not_overridden, level, level_cells)
        given_by_level.append(given)
        fixed_by_level.append(not_overridden | overrides)
    return given_by_level, fixed_by_level


def _total_households(first: AllocationLevel, take: int, cells: Cells, limits: Limits, findings: list[Finding]) -> int:
    """The total of the first level. It is refused if the frame or the limits do not allow it."""
    households = first.psus * take if first.psus else first.households
    is_given = rule_of(first).is_given
    if is_given:
        given_psus = sum(limits.lows)
        if households is not None and households != take * given_psus:
            message = tr("The given numbers add up to {n} PSUs, not to the stated total.", n=given_psus)
            raise refusal("given_total", message, tr("Given numbers need no total: remove it."))
        households = take * given_psus
    assert households is not None

    psus = psus_for(households, take)
    check_enough_exist(psus, cells.available.sum())
    if first.rounding == "separate" and not is_given:
        return households  # the total may move, so it need not fit the limits
    check_total(psus, limits)
    if households % take:
        message = tr(
            "{households} households are no whole number of PSUs of {take}; the total was rounded up to {n} PSUs.",
            households=format_number(households),
            take=take,
            n=format_number(psus),
        )
        findings.append(Finding("total_rounded_up", message))
    return households


def _divide(
    parent_households: Sequence[int], computation: ByShares, context: LevelContext, limits: Limits
) -> _LevelNumbers:
    """Divide the households of each cell of the previous level among its cells in this level."""
    level = context.level
    take = context.take
    sizes = computation.sizes(context)
    exact_households: list[float] = []
    psus: list[int] = []
    for total, cells in zip(parent_households, context.cells.by_parent(), strict=True):
        shares = [Fraction(share) for share in computation.formula(sizes[cells].tolist(), level)]
        households_per_share = total / sum(shares, Fraction(0))
        households = [share * households_per_share for share in shares]
        exact_households += map(float, households)
        lows = [limits.lows[cell] for cell in cells]
        highs = [limits.highs[cell] for cell in cells]
        match level.rounding:
            case "total":
                psus += round_to_total(shares, psus_for(total, take), lows, highs, limits.step)
            case "separate":
                for cell_households, low, high in zip(households, lows, highs, strict=True):
                    psus.append(round_separately(cell_households, take, low, high, limits.step))
            case _:
                assert_never(level.rounding)
    return _LevelNumbers(exact_households, psus)


def _total_moved(stated_households: int, households: int) -> Finding:
    message = tr(
        "Rounding each stratum on its own moved the total from {before} to {after} households.",
        before=format_number(stated_households),
        after=format_number(households),
    )
    return Finding("total_moved", message, level="note")


def _allocation(frame: Frame, strata: Cells, take: int, numbers: _LevelNumbers, findings: list[Finding]) -> Allocation:
    psus = np.array(numbers.psus, np.int64)
    if not psus.any():
        raise refusal("impossible_limits", tr("No stratum has a PSU."), tr("Give at least one."))
    table = pd.DataFrame(
        {
            "stratum": pd.Series(strata.labels, dtype="str"),
            "size": strata.sizes,
            "units": np.where(np.isinf(strata.available), np.nan, strata.available),
            "exact_households": numbers.exact_households,
            "psus": psus,
            "households": psus * take,
            "weight": strata.sizes / np.where(psus, psus * take, np.nan),
        }
    )
    return Allocation(
        strata=table,
        keys=frame.values(strata.by, strata.groups.first_row),
        take=take,
        findings=(*findings, *_small_strata_warnings(strata, psus)),
    )


def _small_strata_warnings(strata: Cells, psus: Ints) -> list[Finding]:
    warnings = []
    empty = np.flatnonzero(psus == 0)
    if len(empty):
        message = trn(
            "{n} stratum has no PSU, so {share} of the population is not covered: {strata}.",
            "{n} strata have no PSU, so {share} of the population is not covered: {strata}.",
            len(empty),
            share=percent(strata.sizes[empty].sum() / strata.sizes.sum(), 1),
            strata=listed([strata.labels[stratum] for stratum in empty]),
        )
        warnings.append(Finding("empty_strata", message, tr("Set a minimum, unless this is meant.")))
    single = np.flatnonzero((psus == 1) & (strata.available > 1))
    if len(single):
        labels = [strata.labels[stratum] for stratum in single]
        message = tr("One PSU alone gives no standard error, in: {strata}.", strata=listed(labels))
        warnings.append(Finding("single_psu", message, tr("Give each stratum two, or plan to collapse strata.")))
    return warnings
