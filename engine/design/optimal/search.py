"""Solving the problem: first the optimum is found, and then one answer among those that are equally good."""

import time
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Floats, Ints
from engine.design.optimal.continuous import continuous_optimum
from engine.design.optimal.problem import TOLERANCE, Problem

_MOST_SECONDS_FOR_TIES = 15


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchResult:
    psus: Ints | None
    continuous: Floats  # the optimum if PSUs could be split
    bound: float = 0.0  # a lower bound on what was minimised
    is_proven: bool = False  # to be the optimum or, without PSUs, that there is no solution
    is_unique: bool = False  # so any solver on any computer gives this answer


def search(
    problem: Problem, tie_breakers: Floats, seconds: float, *, budget: float | None = None, minimax: bool = False
) -> SearchResult:
    """Minimise the cost of meeting all targets or, with `minimax`, the largest variance ratio within the budget.

    A tie goes to the least sum of all variance ratios. `tie_breakers`, in (0, 1], separate strata that are alike.
    """
    from engine.design.optimal.programme import Programme

    deadline = time.monotonic() + seconds
    continuous = continuous_optimum(problem) if budget is None else _continuous_for_budget(problem, budget)
    start = _feasible_start(problem, continuous, budget, minimax=minimax)
    programme = Programme(problem, continuous, deadline)
    best = programme.minimise_worst_ratio(budget, start) if minimax else programme.minimise_cost(start)
    if best.psus is None or not best.is_proven:
        # The solver may have no bound yet.
        known_bound = 0.0 if minimax else problem.cost(continuous) * (1 - 1e-4)
        bound = max(best.bound, known_bound)
        return SearchResult(psus=best.psus, continuous=continuous, bound=bound, is_proven=best.is_proven)

    # The second search allows only answers that are as good as the first.
    if minimax:
        ratio_limit = float(problem.variance_ratios(best.psus).max()) * (1 + TOLERANCE)
        cost_limit = budget
    else:
        ratio_limit = 1.0
        cost_limit = problem.cost(best.psus)
    programme.deadline = min(deadline, time.monotonic() + _MOST_SECONDS_FOR_TIES)
    weights = _tie_weights(problem, tie_breakers, best.psus)
    chosen = programme.minimise_weighted_variance(weights, ratio_limit, cost_limit, start=best.psus)
    return SearchResult(
        psus=chosen.psus,
        continuous=continuous,
        bound=best.bound,
        is_proven=True,
        is_unique=chosen.is_proven,
    )


def _feasible_start(problem: Problem, continuous: Floats, budget: float | None, *, minimax: bool) -> Ints | None:
    """A continuous optimum that is rounded up, if that is a solution."""
    if budget is None:
        start = problem.rounded_up(continuous)
        is_feasible = minimax or problem.meets_targets(start)
    else:
        most_that_rounding_adds = problem.step * problem.costs.sum()
        start = problem.rounded_up(_continuous_for_budget(problem, budget - most_that_rounding_adds))
        is_feasible = problem.cost(start) <= budget
    if is_feasible and problem.is_within_limits(start):
        return start
    return None


def _tie_weights(problem: Problem, tie_breakers: Floats, psus: Ints) -> Floats:
    """Weights for which Σ weight_h / n_h is about the sum of all variance ratios, scaled to 1000 at these PSUs."""
    weights = problem.continuous_coefficients.sum(axis=0)
    weights = (weights + 1e-3 * weights.mean()) * (1 + 1e-3 * tie_breakers)
    return np.asarray(1000 * weights / (weights / np.maximum(psus, 1)).sum())


def _continuous_for_budget(problem: Problem, budget: float) -> Floats:
    """The continuous optimum that the budget pays for, by bisection on the logarithm of the variance allowed."""
    low = -25.0
    high = 25.0
    for _ in range(24):
        middle = (low + high) / 2
        if problem.cost(continuous_optimum(problem, variance_scale=np.exp(middle))) > budget:
            low = middle
        else:
            high = middle
    return continuous_optimum(problem, variance_scale=np.exp(high))
