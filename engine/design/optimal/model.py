"""The parts of the mixed-integer linear programme: the HiGHS model, and a linear stand-in for 1/n.

1/n is convex, so a variable that lies above its chords between neighbouring whole numbers is at least 1/n at each of
them. Chords are added only where a solution shows that they are needed. Without the others the programme is a
relaxation, so its lower bound is still a true bound.
"""

import highspy
import numpy as np

from engine.core.codes import Floats, Ints

INFINITY = highspy.kHighsInf
_NEAR = 6
# Where chords are added, in steps from the likely answer: at every step near it, and at a few far from it.
_NEAR_OFFSETS = np.arange(-_NEAR, _NEAR)
_FAR_OFFSETS = _NEAR * np.array([2, 4, 8, -2, -4, -8, -16, -32])


class LinearModel:
    def __init__(self) -> None:
        self.solver = highspy.Highs()  # type: ignore[no-untyped-call]
        options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "mip_feasibility_tolerance": 1e-8}
        for name, value in options.items():
            self.solver.setOptionValue(name, value)

    def add_variables(self, lows: Floats, highs: Floats | Ints, *, is_integer: bool = False) -> Ints:
        """Returns their column numbers."""
        columns = self.solver.getNumCol() + np.arange(len(lows))
        self.solver.addVars(len(lows), lows.astype(float), highs.astype(float))
        if is_integer:
            self.solver.changeColsIntegrality(len(lows), columns.astype(np.int32), np.ones(len(lows), np.uint8))
        return columns

    def add_constraint(self, columns: list[int], factors: list[float], *, low: float, high: float = INFINITY) -> None:
        """low ≤ Σ factor × variable ≤ high."""
        self.solver.addRow(float(low), float(high), len(columns), np.array(columns, np.int32), np.array(factors, float))


class Reciprocals:
    """For each stratum an integer variable k, which gives n = low + step × k PSUs, and a variable t ≥ scale / n.

    The scale is the likely value of n, so t is near 1 and the solver's tolerances suit every stratum.
    """

    def __init__(self, model: LinearModel, *, lows: Ints, highs: Ints, step: int, likely_psus: Floats) -> None:
        self._model = model
        self._lows = lows
        self._step = step
        self._most_steps = (highs - lows) // step
        self._chords: set[tuple[int, int]] = set()  # the stratum, and the k at which the chord starts
        self.scales = np.maximum(likely_psus, 1)
        self.step_columns = model.add_variables(np.zeros(len(lows)), self._most_steps, is_integer=True)
        self.reciprocal_columns = model.add_variables(self._reciprocals(highs), self._reciprocals(lows))
        likely_steps = np.ceil((likely_psus - lows) / step).astype(np.int64)
        self._add_chords(np.arange(len(lows)), likely_steps, np.concatenate([_NEAR_OFFSETS, _FAR_OFFSETS]))

    def psus(self, solution: Floats) -> Ints:
        return self._lows + self._step * self._steps(solution)

    def set_psus(self, solution: Floats, psus: Ints) -> None:
        solution[self.step_columns] = (psus - self._lows) // self._step
        solution[self.reciprocal_columns] = self._reciprocals(psus)

    def add_violated_chords(self, solution: Floats) -> bool:
        """Add chords where the solution has t < scale / n. Returns whether any was added."""
        is_too_low = solution[self.reciprocal_columns] < self._reciprocals(self.psus(solution)) - 1e-7
        strata = np.flatnonzero(is_too_low)
        chords_before = len(self._chords)
        self._add_chords(strata, self._steps(solution)[strata], _NEAR_OFFSETS)
        return len(self._chords) > chords_before

    def _steps(self, solution: Floats) -> Ints:
        return solution[self.step_columns].round().astype(np.int64)

    def _reciprocals(self, psus: Ints) -> Floats:
        return self.scales / np.maximum(psus, 1)

    def _add_chords(self, strata: Ints, steps: Ints, offsets: Ints) -> None:
        for stratum, middle in zip(strata.tolist(), steps.tolist(), strict=True):
            starts = (middle + offsets).clip(0, self._most_steps[stratum] - 1)
            for start in np.unique(starts).tolist():
                self._add_chord(stratum, start)

    def _add_chord(self, stratum: int, start: int) -> None:
        """t ≥ scale / n - fall × (k - start), the line through the points at k = start and k = start + 1."""
        n = int(self._lows[stratum]) + self._step * start
        if start < 0 or n == 0 or (stratum, start) in self._chords:
            return
        self._chords.add((stratum, start))
        scale = self.scales[stratum]
        fall = scale / n - scale / (n + self._step)
        columns = [self.reciprocal_columns[stratum], self.step_columns[stratum]]
        self._model.add_constraint(columns, [1, fall], low=scale / n + fall * start)
