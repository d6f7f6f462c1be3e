"""The allocation problem as a mixed-integer linear programme, which HiGHS solves.

Its variables are the PSUs of each stratum and their reciprocals (see `model.py`), the same for a single period, the
steps of each limited sum of strata, and the worst variance ratio of all targets.
"""

import time
from dataclasses import dataclass

import highspy
import numpy as np

from engine import progress
from engine.core.codes import Floats, Ints
from engine.design.optimal.model import INFINITY, LinearModel, Reciprocals
from engine.design.optimal.problem import TOLERANCE, Problem
from engine.language import tr


@dataclass(frozen=True, eq=False)
class SolverResult:
    psus: Ints | None
    bound: float  # a lower bound on the objective
    is_proven: bool  # to be the optimum or, without PSUs, that there is no solution


class Programme:
    def __init__(self, problem: Problem, likely_psus: Floats, deadline: float) -> None:
        self.deadline = deadline
        self._problem = problem
        self._model = LinearModel()
        self._solver = self._model.solver
        self._whole_survey = Reciprocals(
            self._model,
            lows=problem.lows,
            highs=problem.highs,
            step=problem.step,
            likely_psus=likely_psus,
        )
        self._one_period = self._add_one_period(likely_psus) if problem.is_by_period.any() else None
        self._sum_columns = self._add_sum_limits()
        self._worst_column = self._add_targets()

        # The programme counts the cost above that of the minimums, in units of an average PSU.
        self._cost_unit = float(problem.costs.mean())
        self._cost_of_minimums = problem.cost(problem.lows)
        self._step_costs = problem.costs * problem.step / self._cost_unit
        self._cost_row = self._solver.getNumRow()
        self._model.add_constraint(list(self._whole_survey.step_columns), list(self._step_costs), low=-INFINITY)

        self._cancelled: progress.Cancelled | None = None
        self._solver.cbMipInterrupt.subscribe(self._report_progress)

    def _add_one_period(self, likely_psus: Floats) -> Reciprocals:
        """The PSUs of a single period, with periods × those PSUs ≤ n_h."""
        problem = self._problem
        lows = problem.has_period_target.astype(np.int64)
        one_period = Reciprocals(
            self._model,
            lows=lows,
            highs=problem.highs // problem.periods,
            step=1,
            likely_psus=likely_psus / problem.periods,
        )
        for stratum in range(len(lows)):
            self._model.add_constraint(
                [self._whole_survey.step_columns[stratum], one_period.step_columns[stratum]],
                [problem.step, -problem.periods],
                low=problem.periods * lows[stratum] - problem.lows[stratum],
            )
        return one_period

    def _add_sum_limits(self) -> Ints:
        """Σ n_h = low + step × k for each limited sum. Returns the columns of the integer variables k."""
        problem = self._problem
        most_steps = np.array([(limit.high - limit.low) // limit.step for limit in problem.sum_limits])
        sum_columns = self._model.add_variables(np.zeros(len(most_steps)), most_steps, is_integer=True)
        for limit, sum_column in zip(problem.sum_limits, sum_columns, strict=True):
            stratum_steps = [problem.step] * len(limit.strata)
            above_minimums = limit.low - int(problem.lows[limit.strata].sum())
            self._model.add_constraint(
                [*self._whole_survey.step_columns[limit.strata], sum_column],
                [*stratum_steps, -limit.step],
                low=above_minimums,
                high=above_minimums,
            )
        return sum_columns

    def _add_targets(self) -> int:
        """Σ_h a_dh / n_h ≤ worst for each target d. Returns the column of the variable `worst`."""
        [worst_column] = self._model.add_variables(np.zeros(1), np.array([INFINITY]))
        for coefficients, is_by_period in zip(self._problem.coefficients, self._problem.is_by_period, strict=True):
            reciprocals = self._one_period if is_by_period else self._whole_survey
            assert reciprocals
            strata = np.flatnonzero(coefficients)
            factors = -coefficients[strata] / reciprocals.scales[strata]
            self._model.add_constraint([*reciprocals.reciprocal_columns[strata], worst_column], [*factors, 1], low=0)
        return int(worst_column)

    def _report_progress(self, event: highspy.HighsCallbackEvent) -> None:
        """An exception cannot pass through the solver, so a cancellation is kept until the solver has stopped."""
        try:
            progress.report(tr("Searching for the best allocation"))
        except progress.Cancelled as cancelled:
            self._cancelled = cancelled
            event.interrupt()

    def minimise_cost(self, start: Ints | None) -> SolverResult:
        objective = self._objective(self._whole_survey.step_columns, self._step_costs)
        result = self._solve(objective, ratio_limit=1.0, budget=None, start=start)
        return SolverResult(result.psus, result.bound * self._cost_unit + self._cost_of_minimums, result.is_proven)

    def minimise_worst_ratio(self, budget: float | None, start: Ints | None) -> SolverResult:
        objective = self._objective(np.array([self._worst_column]), np.ones(1))
        return self._solve(objective, ratio_limit=None, budget=budget, start=start)

    def minimise_weighted_variance(
        self, weights: Floats, ratio_limit: float, budget: float | None, start: Ints
    ) -> SolverResult:
        """Minimise Σ weight_h / n_h."""
        objective = self._objective(self._whole_survey.reciprocal_columns, weights / self._whole_survey.scales)
        return self._solve(objective, ratio_limit=ratio_limit, budget=budget, start=start)

    def _objective(self, columns: Ints, factors: Floats) -> Floats:
        objective = np.zeros(self._solver.getNumCol())
        objective[columns] = factors
        return objective

    def _solve(
        self, objective: Floats, *, ratio_limit: float | None, budget: float | None, start: Ints | None
    ) -> SolverResult:
        """Solve, add the chords that the solution violates, and solve again until it violates none."""
        solver = self._solver
        solver.changeColsCost(len(objective), np.arange(len(objective), dtype=np.int32), objective)
        self._limit_cost(budget)
        best = start  # the best solution that is known to be feasible
        bound = 0.0
        margin = 0.0  # by which the targets are tightened
        while (seconds_left := self.deadline - time.monotonic()) > 0:
            worst_allowed = INFINITY if ratio_limit is None else ratio_limit * (1 - margin)
            self._run(worst_allowed, seconds_left, start=best)
            status = solver.getModelStatus()
            if status == highspy.HighsModelStatus.kInfeasible:
                return SolverResult(best, bound, is_proven=best is None)
            info = solver.getInfo()
            if not margin:  # a bound for tightened targets does not hold for the true ones
                bound = max(bound, info.mip_dual_bound)
            if info.primal_solution_status != highspy.kSolutionStatusFeasible:
                break

            solution = np.array(solver.getSolution().col_value)
            psus = self._whole_survey.psus(solution)
            has_new_chords = self._add_violated_chords(solution)
            is_feasible = ratio_limit is None or self._problem.variance_ratios(psus).max() <= ratio_limit + TOLERANCE
            if is_feasible and not has_new_chords:
                return SolverResult(psus, bound, is_proven=status == highspy.HighsModelStatus.kOptimal)
            if is_feasible:
                if best is None or objective @ self._solution_for(psus) < objective @ self._solution_for(best):
                    best = psus
            elif not has_new_chords:
                margin = max(10 * margin, 1e-8)  # it met a target only within the solver's tolerance
        return SolverResult(best, bound, is_proven=False)

    def _limit_cost(self, budget: float | None) -> None:
        limit = INFINITY if budget is None else (budget - self._cost_of_minimums) / self._cost_unit + 1e-9
        self._solver.changeRowBounds(self._cost_row, -INFINITY, limit)

    def _run(self, worst_allowed: float, seconds: float, start: Ints | None) -> None:
        self._solver.changeColBounds(self._worst_column, 0, worst_allowed)
        self._solver.setOptionValue("time_limit", seconds)
        if start is not None:
            solution = self._solution_for(start)
            self._solver.setSolution(len(solution), np.arange(len(solution), dtype=np.int32), solution)
        self._solver.run()
        if self._cancelled:
            raise self._cancelled

    def _add_violated_chords(self, solution: Floats) -> bool:
        has_new_chords = self._whole_survey.add_violated_chords(solution)
        if self._one_period:
            has_new_chords |= self._one_period.add_violated_chords(solution)
        return has_new_chords

    def _solution_for(self, psus: Ints) -> Floats:
        """The values of all variables for this allocation."""
        problem = self._problem
        solution = np.zeros(self._solver.getNumCol())
        self._whole_survey.set_psus(solution, psus)
        if self._one_period:
            self._one_period.set_psus(solution, psus // problem.periods)
        for limit, column in zip(problem.sum_limits, self._sum_columns, strict=True):
            solution[column] = (psus[limit.strata].sum() - limit.low) // limit.step
        solution[self._worst_column] = problem.variance_ratios(psus).max()
        return solution
