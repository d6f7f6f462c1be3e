"""The optimal allocation of a design's last levels, in whole PSUs.

This file states the design as a problem for the solver in `optimal/`, and explains the solver's answer.
Usually the cost is minimised, subject to every target. If a budget or an earlier level fixes the total, the largest
ratio of an error to its target is minimised.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Ints
from engine.core.random import random_fraction
from engine.design.borrowing import borrowing_notes
from engine.design.costs import psu_costs
from engine.design.limits import Limits
from engine.design.optimal.continuous import continuous_optimum
from engine.design.optimal.problem import TOLERANCE, Problem, SumLimit
from engine.design.optimal.search import SearchResult, search
from engine.design.precision import domain_name
from engine.design.rules import rule_of
from engine.design.strata import Cells
from engine.design.targets import AllocationInputs, check_targets, target_domains
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.frame.frame import Frame
from engine.language import format_number, listed, significant, tr, trn
from engine.plan.design import AllocationLevel

# The solver needs finite limits, so these apply where the plan and the frame set none.
_MOST_PSUS_IN_STRATUM = 1_000_000
_MOST_PSUS_IN_CELL = 100 * _MOST_PSUS_IN_STRATUM
_DEFAULT_SECONDS = 55
_CURVE_RATIOS = (0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2)


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimum:
    continuous_psus: Floats  # the optimum if PSUs could be split
    psus: Ints
    # cost; worst (the largest ratio of an error to its target); is_proven; is_unique; bound (a lower bound on what
    # was minimised); rounded_up (the cost of the continuous optimum, rounded up)
    figures: dict[str, float]
    binding: pd.DataFrame  # variable, by, domain: the targets that would be missed with fewer PSUs
    curve: pd.DataFrame  # ratio, psus, cost: what stricter or looser targets would cost
    findings: list[Finding]


@dataclass(frozen=True, kw_only=True)
class _Goal:
    fixed_cost: float
    budget: float | None  # what is left after the fixed cost
    is_total_fixed: bool  # by a budget or by an earlier level
    seconds: float


def optimise(
    frame: Frame,
    take: int,
    levels: Sequence[AllocationLevel],
    cells: Sequence[Cells],
    limits: Sequence[Limits],
    parent_psus: Sequence[int],
    inputs: AllocationInputs,
) -> Optimum:
    """`parent_psus` are the PSUs of the level before the first optimal one, if there is such a level."""
    if not inputs.targets:
        raise refusal("no_targets", tr("The optimal allocation needs targets of precision."), tr("Add at least one."))
    check_targets(inputs.targets)
    matched = inputs.checked_parameters([target.variable for target in inputs.targets])
    strata = cells[-1]
    domains = target_domains(matched, strata.by, inputs.targets)
    first_optimal = next(index for index, level in enumerate(levels) if rule_of(level).is_optimised)

    problem = Problem(
        coefficients=domains.variances / domains.rows["allowed_se"].to_numpy()[:, None] ** 2,
        is_by_period=domains.rows["is_by_period"].to_numpy(bool),
        periods=inputs.periods,
        costs=psu_costs(frame, strata.by, inputs.costs, take),
        lows=np.array(limits[-1].lows),
        highs=np.array(_finite_highs(limits[-1], _MOST_PSUS_IN_STRATUM)),
        step=limits[-1].step,
        sum_limits=_sum_limits(cells, limits, first_optimal, parent_psus),
    )
    problem = _with_every_domain_sampled(problem, strata)
    goal = _goal(levels[first_optimal], inputs, has_earlier_level=first_optimal > 0)
    _check_feasible(problem, goal, domains.rows)

    earlier_psus = np.array([levels[-1].numbers.get(label, -1) for label in strata.labels])
    is_kept = _still_fits(earlier_psus, problem, goal)
    if is_kept:
        result = SearchResult(psus=earlier_psus, continuous=continuous_optimum(problem))
    else:
        result = _search(problem, goal, strata, domains.rows)
    assert result.psus is not None

    figures = _figures(problem, goal, result, is_kept=is_kept)
    findings = borrowing_notes(matched, domains.rows["variable"].unique().tolist(), strata.by)
    if is_kept:
        message = tr("The numbers of an earlier search still fit, and were kept.")
        findings.append(Finding("optimum_kept", message, level="note"))
    else:
        findings += _search_warnings(result, figures, goal, strata)

    # With a fixed total, the targets are taken as scaled to the precision that was reached.
    error_scale = figures["worst"] if goal.is_total_fixed else 1
    scaled = replace(problem, coefficients=problem.coefficients / error_scale**2) if error_scale else problem
    return Optimum(
        continuous_psus=result.continuous,
        psus=result.psus,
        figures=figures,
        binding=domains.rows.loc[scaled.binding(result.psus), ["variable", "by", "domain"]].reset_index(drop=True),
        curve=_cost_curve(problem, goal.fixed_cost, error_scale),
        findings=findings,
    )


def _goal(level: AllocationLevel, inputs: AllocationInputs, *, has_earlier_level: bool) -> _Goal:
    fixed_cost = inputs.costs.fixed if inputs.costs else 0.0
    return _Goal(
        fixed_cost=fixed_cost,
        budget=None if level.budget is None else level.budget - fixed_cost,
        is_total_fixed=level.budget is not None or has_earlier_level,
        seconds=level.seconds or _DEFAULT_SECONDS,
    )


def _finite_highs(limits: Limits, most: int) -> list[int]:
    widest_range = most // limits.step * limits.step
    return [min(high, low + widest_range) for low, high in zip(limits.lows, limits.highs, strict=True)]


def _sum_limits(
    cells: Sequence[Cells], limits: Sequence[Limits], first_optimal: int, parent_psus: Sequence[int]
) -> list[SumLimit]:
    """The limits of the wider cells. The level before the first optimal one has fixed the sums of its cells."""
    sum_limits = []
    for index in range(max(first_optimal - 1, 0), len(cells) - 1):
        level_limits = limits[index]
        if index < first_optimal:
            level_limits = replace(level_limits, lows=list(parent_psus), highs=list(parent_psus))
        cell_of_stratum = cells[index].cell_of(cells[-1])
        highs = _finite_highs(level_limits, _MOST_PSUS_IN_CELL)
        for cell, (low, high) in enumerate(zip(level_limits.lows, highs, strict=True)):
            members = np.flatnonzero(cell_of_stratum == cell)
            sum_limits.append(SumLimit(strata=members, low=low, high=high, step=level_limits.step))
    return sum_limits


def _with_every_domain_sampled(problem: Problem, strata: Cells) -> Problem:
    """A stratum that a target depends on needs a PSU, and for a quarterly target it needs one in each period."""
    has_target = (problem.coefficients > 0).any(axis=0)
    needed = np.where(problem.has_period_target, problem.periods, has_target)
    extra_steps = np.ceil((needed - problem.lows).clip(0) / problem.step).astype(np.int64)
    lows = problem.lows + extra_steps * problem.step
    too_small = [
        tr("{stratum} (needs {n})", stratum=strata.labels[stratum], n=needed[stratum])
        for stratum in np.flatnonzero(lows > problem.highs)
    ]
    if too_small:
        message = tr(
            "No precision can be promised where a stratum, or a period of it, has no PSU: {strata}.",
            strata=listed(too_small),
        )
        hint = tr("Join those strata to others, raise their limit, or drop the target.")
        raise refusal("impossible_targets", message, hint)
    return replace(problem, lows=lows)


def _check_feasible(problem: Problem, goal: _Goal, domains: pd.DataFrame) -> None:
    """Refuse what is plainly impossible before any time is spent on a search."""
    cost_of_minimums = problem.cost(problem.lows)
    if goal.budget is not None and goal.budget < cost_of_minimums:
        cost = format_number(cost_of_minimums + goal.fixed_cost)
        message = tr("The budget does not pay for the minimums, which cost {cost}.", cost=cost)
        raise refusal("impossible_limits", message, tr("Raise the budget, or lower the minimums."))
    if not goal.is_total_fixed and not problem.meets_targets(problem.highs):
        raise _impossible_targets(domains, problem.variance_ratios(problem.highs))


def _still_fits(psus: Ints, problem: Problem, goal: _Goal) -> bool:
    if not problem.is_within_limits(psus):
        return False
    if not goal.is_total_fixed:
        return problem.meets_targets(psus)
    return goal.budget is None or problem.cost(psus) <= goal.budget


def _search(problem: Problem, goal: _Goal, strata: Cells, domains: pd.DataFrame) -> SearchResult:
    """The best allocation. If none is found, the refusal says why."""
    tie_breakers = np.array([float(random_fraction(0, "optimal", label)) for label in strata.labels])
    result = search(problem, tie_breakers, goal.seconds, budget=goal.budget, minimax=goal.is_total_fixed)
    if result.psus is not None:
        return result
    if not result.is_proven:
        message = tr("No allocation was found in {n} seconds.", n=format_number(goal.seconds))
        raise refusal("no_time", message, tr("Allow more time, or loosen the multiples."))
    if not goal.is_total_fixed:
        closest = search(problem, tie_breakers, goal.seconds, minimax=True).psus
        if closest is not None:
            raise _impossible_targets(domains, problem.variance_ratios(closest))
    message = tr("No allocation fits the limits, multiples and budget together.")
    raise refusal("impossible_limits", message, tr("Loosen one of them."))


def _impossible_targets(domains: pd.DataFrame, best_variance_ratios: Floats) -> Refusal:
    missed = []
    for domain, ratio in zip(domains.to_records(), best_variance_ratios, strict=True):
        if ratio > 1 + TOLERANCE:
            description = tr(
                "({name}): {measure} {best} at best, against {target}",
                name=domain_name(domain.variable, domain.by, domain.domain),
                measure=domain.measure.upper(),
                best=significant(domain.target * ratio**0.5, 4),
                target=significant(domain.target),
            )
            missed.append(description)
    message = trn(
        "{n} target cannot be met within the limits: {targets}.",
        "{n} targets cannot be met within the limits: {targets}.",
        len(missed),
        targets="; ".join(missed[:6]),
    )
    hint = tr(
        "Relax the target, raise the maximum or the take, or give a budget to get the best precision that it buys."
    )
    return Refusal(error("impossible_targets", message, hint, details=missed if len(missed) > 6 else ()))


def _figures(problem: Problem, goal: _Goal, result: SearchResult, *, is_kept: bool) -> dict[str, float]:
    assert result.psus is not None
    figures = {
        "cost": problem.cost(result.psus) + goal.fixed_cost,
        "worst": float(np.sqrt(problem.variance_ratios(result.psus).max())),
        "is_proven": float(result.is_proven),
        "is_unique": float(result.is_unique),
    }
    if not is_kept:
        figures["bound"] = float(np.sqrt(result.bound) if goal.is_total_fixed else result.bound + goal.fixed_cost)
    if not goal.is_total_fixed:
        figures["rounded_up"] = problem.cost(problem.rounded_up(result.continuous)) + goal.fixed_cost
    return figures


def _search_warnings(result: SearchResult, figures: dict[str, float], goal: _Goal, strata: Cells) -> list[Finding]:
    assert result.psus is not None
    warnings = []
    if not result.is_proven:
        reached = figures["worst" if goal.is_total_fixed else "cost"]
        gap = 100 * max(0, 1 - figures["bound"] / reached)
        message = tr(
            "Time ran out before the proof. The best possible is at most {gap}% better than this.",
            gap=format_number(gap, 2),
        )
        warnings.append(Finding("not_proven", message, tr("Allow more time to come closer.")))
    if not result.is_unique:
        message = tr("Another computer may find another allocation that is as good, and so draw another sample.")
        numbers = dict(zip(strata.labels, result.psus.tolist(), strict=True))
        remedy = Remedy(tr("Keep these numbers in the last level"), "numbers", numbers)
        warnings.append(Finding("not_repeatable", message, remedies=(remedy,)))
    return warnings


def _cost_curve(problem: Problem, fixed_cost: float, error_scale: float) -> pd.DataFrame:
    """What stricter or looser targets would cost. It uses the continuous optimum, so each cost is a lower bound."""
    best_variance_ratios = problem.variance_ratios(problem.highs)
    rows = []
    for ratio in error_scale * np.array(_CURVE_RATIOS):
        if (best_variance_ratios <= ratio**2 * (1 + 1e-6)).all():
            psus = continuous_optimum(problem, variance_scale=ratio**2)
            rows.append((ratio, np.ceil(psus.sum() - 1e-6), np.floor(problem.cost(psus) + fixed_cost)))
    return pd.DataFrame(rows, columns=["ratio", "psus", "cost"])
