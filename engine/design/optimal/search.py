"""Solving the problem: first the optimum, and then one answer among those that are equally good."""

import time
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Floats, Ints
from engine.design.optimal.continuous import continuous_optimum
from engine.design.optimal.problem import SLACK, Problem

_MOST_SECONDS_FOR_TIES = 15


@dataclass(frozen=True, eq=False)
class Found:
    psus: Ints | None
    continuous: Floats
    bound: float = 0.0  # no answer has less cost, or for a budget a lower worst ratio
    is_proven: bool = False
    is_unique: bool = False  # so any solver on any computer gives this one


def search(
    problem: Problem, jitter: Floats, seconds: float, budget: float | None = None, least_worst: bool = False
) -> Found:
    """Ties go to the least sum of all variance ratios. `jitter`, in (0, 1], separates strata that are alike."""
    from engine.design.optimal.programme import Programme

    deadline = time.monotonic() + seconds
    continuous = _within(problem, budget) if budget is not None else continuous_optimum(problem)
    start: Ints | None = problem.rounded_up(continuous)
    if budget is not None:
        start = problem.rounded_up(_within(problem, budget - problem.step * problem.costs.sum()))
    assert start is not None
    fits = problem.costs @ start <= budget if budget is not None else least_worst or problem.meets(start)
    start = start if fits and problem.allows(start) else None
    programme = Programme(problem, continuous, deadline)
    best = programme.least_worst(budget, start) if least_worst else programme.least_cost(start)
    if best.psus is None or not best.is_proven:
        floor = 0.0 if least_worst else float(problem.costs @ continuous) * (1 - 1e-4)  # if the solver has no bound yet
        return Found(best.psus, continuous, max(best.bound, floor), best.is_proven)
    weights = (problem.loads * np.where(problem.is_by_period, problem.periods, 1)[:, None]).sum(axis=0)
    weights = (weights + 1e-3 * weights.mean()) * (1 + 1e-3 * jitter)
    worst = float(problem.ratios(best.psus).max()) * (1 + SLACK) if least_worst else 1.0
    programme.deadline = min(deadline, time.monotonic() + _MOST_SECONDS_FOR_TIES)
    spent = budget if least_worst else float(problem.costs @ best.psus)
    tied = programme.most_precise(1000 * weights / (weights / np.maximum(best.psus, 1)).sum(), worst, spent, best.psus)
    return Found(tied.psus, continuous, best.bound, True, tied.is_proven)


def _within(problem: Problem, budget: float) -> Floats:
    """The continuous optimum that the budget pays for, by bisection on the variance allowed."""
    low = -25.0
    high = 25.0
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if problem.costs @ continuous_optimum(problem, np.exp(middle)) > budget else (low, middle)
        )
    return continuous_optimum(problem, np.exp(high))
