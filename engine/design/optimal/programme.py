"""The problem as a mixed-integer linear programme, for HiGHS.

1/n is convex, so a variable that lies above its chords between neighbouring whole numbers is at least
1/n at each of them. Chords are added only where an answer shows that they are needed; without
the others the programme is looser, so its bound stays a true bound.
"""

import time
from dataclasses import dataclass

import highspy
import numpy as np

from engine import progress
from engine.core.codes import Floats, Ints
from engine.design.optimal.problem import SLACK, Problem
from engine.language import tr

_NEAR = 6  # chords on each side of the likely answer
_INFINITY = highspy.kHighsInf


@dataclass(frozen=True, eq=False)
class Answer:
    psus: Ints | None
    bound: float
    is_proven: bool  # the best; or, with no PSUs, that there is none


class _Reciprocals:
    """Variables t_h ≥ centre_h / x_h, where x_h = base_h + step × k_h and k_h is whole."""

    def __init__(self, programme: "Programme", bases: Ints, step: int, highs: Ints, centres: Floats) -> None:
        self._programme = programme
        self._bases = bases
        self._step = step
        self.centres = np.maximum(centres, 1)
        self._most = (highs - bases) // step
        self.counts = programme.add_columns(np.zeros(len(bases)), self._most, is_whole=True)
        self.values = programme.add_columns(self.centres / np.maximum(highs, 1), self.centres / np.maximum(bases, 1))
        self._chords: set[tuple[int, int]] = set()
        offsets = np.concatenate(
            [np.arange(-_NEAR, _NEAR), _NEAR * 2 ** np.arange(1, 4), -_NEAR * 2 ** np.arange(1, 6)]
        )
        self.add_chords(np.arange(len(bases)), np.ceil((centres - bases) / step).astype(np.int64), offsets)

    def add_chords(self, strata: Ints, counts: Ints, offsets: Ints) -> bool:
        before = len(self._chords)
        for stratum, count in zip(strata.tolist(), counts.tolist(), strict=True):
            for k in np.unique((count + offsets).clip(0, self._most[stratum] - 1)).tolist():
                low = int(self._bases[stratum]) + self._step * k
                centre = self.centres[stratum]
                if k >= 0 and low and (stratum, k) not in self._chords:
                    self._chords.add((stratum, k))
                    fall = centre / low - centre / (low + self._step)
                    self._programme.add_row(
                        [self.values[stratum], self.counts[stratum]], [1, fall], centre / low + fall * k
                    )
        return len(self._chords) > before

    def mend(self, solution: Floats) -> bool:
        """Add the chords that this answer passes under, and say whether there were any."""
        counts = solution[self.counts].round().astype(np.int64)
        under = np.flatnonzero(
            solution[self.values] < self.centres / np.maximum(self._bases + self._step * counts, 1) - 1e-7
        )
        return self.add_chords(under, counts[under], np.arange(-_NEAR, _NEAR))

    def assign(self, solution: Floats, numbers: Ints) -> None:
        solution[self.counts] = (numbers - self._bases) // self._step
        solution[self.values] = self.centres / np.maximum(numbers, 1)


class Programme:
    """Its columns: PSUs and their reciprocals, the same for one period, each bloc's steps, and the worst ratio."""

    def __init__(self, problem: Problem, centres: Floats, deadline: float) -> None:
        self._problem = problem
        self.deadline = deadline
        self._solver = highspy.Highs()  # type: ignore[no-untyped-call]
        options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "mip_feasibility_tolerance": 1e-8}
        for name, value in options.items():
            self._solver.setOptionValue(name, value)
        self._annual = _Reciprocals(self, problem.lows, problem.step, problem.highs, centres)
        self._by_period = None
        periods = problem.periods
        if problem.is_by_period.any():
            least = problem.in_periods.astype(np.int64)
            self._by_period = _Reciprocals(self, least, 1, problem.highs // periods, centres / periods)
            for h, (whole, part) in enumerate(zip(self._annual.counts, self._by_period.counts, strict=True)):
                self.add_row([whole, part], [problem.step, -periods], periods * least[h] - problem.lows[h])
        self._bloc_steps = self.add_columns(
            np.zeros(len(problem.blocs)), np.array([(b.high - b.low) // b.step for b in problem.blocs]), True
        )
        for bloc, steps in zip(problem.blocs, self._bloc_steps, strict=True):
            rest = bloc.low - int(problem.lows[bloc.members].sum())
            self.add_row(
                [*self._annual.counts[bloc.members], steps],
                [*[problem.step] * len(bloc.members), -bloc.step],
                rest,
                rest,
            )
        [self._worst] = self.add_columns(np.zeros(1), np.array([_INFINITY]))
        for loads, is_by_period in zip(problem.loads, problem.is_by_period, strict=True):
            part = self._by_period if is_by_period and self._by_period else self._annual
            used = np.flatnonzero(loads)
            self.add_row([*part.values[used], self._worst], [*-loads[used] / part.centres[used], 1], 0)
        self._unit = float(problem.costs.mean())
        self._spent = float(problem.costs @ problem.lows)
        self._cost_row = self._solver.getNumRow()
        self.add_row(list(self._annual.counts), list(problem.costs * problem.step / self._unit), -_INFINITY)
        self._solver.cbMipInterrupt.subscribe(self._watch)
        self._cancelled: progress.Cancelled | None = None

    def add_columns(self, lows: Floats, highs: Floats | Ints, is_whole: bool = False) -> Ints:
        columns = self._solver.getNumCol() + np.arange(len(lows))
        self._solver.addVars(len(lows), lows.astype(float), highs.astype(float))
        if is_whole:
            self._solver.changeColsIntegrality(len(lows), columns.astype(np.int32), np.ones(len(lows), np.uint8))
        return columns

    def add_row(self, columns: list[int], values: list[float], low: float, high: float = _INFINITY) -> None:
        self._solver.addRow(float(low), float(high), len(columns), np.array(columns, np.int32), np.array(values, float))

    def _watch(self, event: highspy.HighsCallbackEvent) -> None:
        try:
            progress.report(tr("Searching for the best allocation"))
        except progress.Cancelled as cancelled:
            self._cancelled = cancelled
            event.interrupt()

    def least_cost(self, start: Ints | None) -> Answer:
        costs = self._problem.costs * self._problem.step / self._unit
        answer = self._solve(self._annual.counts, costs, 1.0, None, start)
        return Answer(answer.psus, answer.bound * self._unit + self._spent, answer.is_proven)

    def least_worst(self, budget: float | None, start: Ints | None) -> Answer:
        return self._solve(np.array([self._worst]), np.ones(1), None, budget, start)

    def most_precise(self, weights: Floats, worst: float, budget: float | None, start: Ints) -> Answer:
        """The least Σ weight / n."""
        return self._solve(self._annual.values, weights / self._annual.centres, worst, budget, start)

    def _solve(
        self, columns: Ints, costs: Floats, worst: float | None, budget: float | None, start: Ints | None
    ) -> Answer:
        solver = self._solver
        problem = self._problem
        bound = 0.0
        margin = 0.0
        objective = np.zeros(solver.getNumCol())
        objective[columns] = costs
        solver.changeColsCost(len(objective), np.arange(len(objective), dtype=np.int32), objective)
        solver.changeRowBounds(
            self._cost_row, -_INFINITY, _INFINITY if budget is None else (budget - self._spent) / self._unit + 1e-9
        )
        while (left := self.deadline - time.monotonic()) > 0:
            solver.changeColBounds(int(self._worst), 0, _INFINITY if worst is None else worst * (1 - margin))
            solver.setOptionValue("time_limit", left)
            if start is not None:
                self._offer(start)
            solver.run()
            if self._cancelled:
                raise self._cancelled
            status = solver.getModelStatus()
            info = solver.getInfo()
            if status == highspy.HighsModelStatus.kInfeasible:
                return Answer(start, bound, start is None)
            bound = max(bound, info.mip_dual_bound) if not margin else bound
            if info.primal_solution_status != highspy.kSolutionStatusFeasible:
                break
            solution = np.array(solver.getSolution().col_value)
            psus = problem.lows + problem.step * solution[self._annual.counts].round().astype(np.int64)
            is_loose = any([part.mend(solution) for part in (self._annual, self._by_period) if part])  # noqa: C419
            if worst is None or problem.ratios(psus).max() <= worst + SLACK:
                if not is_loose:
                    return Answer(psus, bound, status == highspy.HighsModelStatus.kOptimal)
                start = (
                    psus if start is None or objective @ self._point(psus) < objective @ self._point(start) else start
                )
            elif not is_loose:
                margin = max(10 * margin, 1e-8)  # it met a target only within the solver's tolerance
        return Answer(start, bound, False)

    def _point(self, psus: Ints) -> Floats:
        problem = self._problem
        solution = np.zeros(self._solver.getNumCol())
        self._annual.assign(solution, psus)
        if self._by_period:
            self._by_period.assign(solution, psus // problem.periods)
        solution[self._bloc_steps] = [(psus[bloc.members].sum() - bloc.low) // bloc.step for bloc in problem.blocs]
        solution[self._worst] = problem.ratios(psus).max()
        return solution

    def _offer(self, psus: Ints) -> None:
        point = self._point(psus)
        self._solver.setSolution(len(point), np.arange(len(point), dtype=np.int32), point)
