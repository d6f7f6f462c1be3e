"""Calibration (Deville and Särndal 1992, Calibration Estimators in Survey Sampling, JASA 87).

A household with the weight w and the auxiliary variables x gets the factor g(x'λ). The vector λ solves

    Σ w g(x'λ) x = T,

where T holds the control totals. These may count households, persons and quantities together. The calibration
function g is linear, exponential or logistic, and λ is found by Newton's method. Units of the list frame keep
their weights, and their part is subtracted from T.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine import progress
from engine.core.codes import Flags, Floats, Ints, group
from engine.findings import refusal
from engine.language import format_number, tr
from engine.weights.adjustment import Adjustment, CellMultipliers, Sparse, indicator_matrix, scaled, stacked
from engine.weights.margins import Margin, split_list_sums, with_list_sums
from engine.weights.raking import TOLERANCE

CalibrationFunction = Callable[[Floats], tuple[Floats, Floats]]  # from u = x'λ to g(u) and its derivative

_MOST_ITERATIONS = 60
_MOST_HALVINGS = 25
_MOST_TOTALS = 3000
_MOST_JACOBIAN_ENTRIES = 4_000_000  # in memory at one time


def linear(u: Floats) -> tuple[Floats, Floats]:
    """g(u) = 1 + u, which gives the generalised regression estimator. A factor can be negative."""
    return 1 + u, np.ones(u.shape)


def exponential(u: Floats) -> tuple[Floats, Floats]:
    """g(u) = exp(u), which is generalised raking. Every factor is positive."""
    g = np.exp(np.minimum(u, 50))  # the limit prevents an overflow
    return g, g


def logistic(low: float, high: float) -> CalibrationFunction:
    """The logit method, which keeps every factor between the bounds L and U.

    g(u) = [L (U - 1) + U (1 - L) exp(A u)] / [(U - 1) + (1 - L) exp(A u)], with A = (U - L) / ((1 - L) (U - 1)).
    It is written with tanh here, which cannot overflow.
    """
    steepness = (high - low) / ((1 - low) * (high - 1))  # A
    shift = np.log((1 - low) / (high - 1))

    def bounded(u: Floats) -> tuple[Floats, Floats]:
        share = (1 + np.tanh((steepness * u + shift) / 2)) / 2
        g = low + (high - low) * share
        derivative = (high - low) * steepness * share * (1 - share)
        return g, derivative

    return bounded


def calibrate(margins: Sequence[Margin], function: CalibrationFunction) -> Adjustment:
    """Households with the same x get the same factor, so the equations are solved for cells of such households."""
    regressors = stacked([margin.sum_matrix for margin in margins])
    totals = np.concatenate([margin.totals for margin in margins])
    if len(totals) > _MOST_TOTALS:
        message = tr("{n} control totals are more than calibration takes.", n=format_number(len(totals)))
        raise refusal("too_large", message, tr("Use at most {n}, or rake.", n=format_number(_MOST_TOTALS)))

    rows = np.flatnonzero(np.any([margin.cell_of_row >= 0 for margin in margins], axis=0))
    ranks = []
    for margin in margins:
        for values in (margin.cell_of_row, margin.amounts):
            ranks.append(np.unique(values[rows], return_inverse=True)[1])
    cells = group(ranks, len(rows))
    cell_of_row = np.full(regressors.shape[1], -1)
    cell_of_row[rows] = cells.of_row

    # Each variable is divided by the size of its total, so that one tolerance suits them all.
    scales = np.concatenate([margin.scales for margin in margins])
    x = scaled(regressors, 1 / scales).T.tocsr()[rows[cells.first_row]]
    household_regressors = regressors.T.tocsr()
    instruments = household_regressors
    if margins[0].list_matrix is not None:
        instruments = stacked([margin.area_matrix for margin in margins]).T.tocsr()
    return Adjustment(
        cell_of_row=cell_of_row,
        sum_matrix=with_list_sums(indicator_matrix(cell_of_row, len(cells)), margins),
        rule=_NewtonSolver(x, totals, scales, function).factors,
        regressors=household_regressors,
        instruments=instruments,
    )


@dataclass(frozen=True, eq=False)
class _Iterate:
    """The state of Newton's method. Each array has a column for each set of weights, and is updated in place."""

    u: Floats  # x'λ of each cell
    g: Floats
    derivative: Floats
    shortfall: Floats  # T - Σ w g x, for each total


class _NewtonSolver:
    """Solves Σ w g(x'λ) x = T for many sets of weights at once.

    `x` is cells × totals, already divided by the `scales`, and `w` is cells × sets.
    """

    def __init__(self, x: Sparse, totals: Floats, scales: Floats, function: CalibrationFunction) -> None:
        self._x = x
        self._absolute_x = abs(x)
        self._totals = totals
        self._scales = scales[:, None]
        self._function = function
        self._total_count: int = x.shape[1]
        self._cross_products, self._jacobian_positions = _cross_products(x)

    def factors(self, sums: Floats, multipliers: CellMultipliers) -> tuple[Floats, Flags]:
        w, totals = split_list_sums(sums, self._x.shape[0], self._totals)
        targets = totals / self._scales
        batch_size = max(1, _MOST_JACOBIAN_ENTRIES // self._total_count**2)
        batch_sets = [slice(first, first + batch_size) for first in range(0, w.shape[1], batch_size)]
        batches = [self._solve(w[:, sets], targets[:, sets]) for sets in batch_sets]
        return np.hstack([g for g, _ in batches]), np.concatenate([failed for _, failed in batches])

    def _solve(self, w: Floats, targets: Floats) -> tuple[Floats, Flags]:
        # A replicate may have no household for some total. That total is dropped there, and the others are still met.
        has_households = self._absolute_x.T @ np.abs(w) > 0
        targets = targets * has_households
        current = self._evaluate(np.zeros(w.shape), w, targets)
        for _ in range(_MOST_ITERATIONS):
            open_sets = np.flatnonzero(np.abs(current.shortfall).max(axis=0) > TOLERANCE)
            if not len(open_sets):
                break
            progress.report(tr("Calibrating"))
            step = self._newton_step(current, w, open_sets)
            self._advance(current, step, w, targets, open_sets)
        misses_totals = np.abs(current.shortfall).max(axis=0) > 100 * TOLERANCE
        return current.g, misses_totals | ~has_households.all(axis=0)

    def _evaluate(self, u: Floats, w: Floats, targets: Floats) -> _Iterate:
        g, derivative = self._function(u)
        shortfall = targets - self._x.T @ (w * g)
        return _Iterate(u=u, g=g, derivative=derivative, shortfall=shortfall)

    def _newton_step(self, current: _Iterate, w: Floats, sets: Ints) -> Floats:
        """The change x'Δλ of u, where J Δλ = shortfall and the Jacobian is J = Σ w g'(u) x x'."""
        size = self._total_count
        jacobians = np.zeros((len(sets), size * size))
        jacobians[:, self._jacobian_positions] = (self._cross_products @ (w * current.derivative)[:, sets]).T
        # Tables that overlap make J singular, so a small ridge is added. It can slow a step, but cannot bias the end.
        diagonals = jacobians[:, :: size + 1]
        diagonals += 1e-11 * np.abs(diagonals) + 1e-30
        change_of_lambda = np.linalg.solve(jacobians.reshape(-1, size, size), current.shortfall.T[sets, :, None])
        step: Floats = self._x @ change_of_lambda[:, :, 0].T
        return step

    def _advance(self, current: _Iterate, step: Floats, w: Floats, targets: Floats, sets: Ints) -> None:
        """Take the step in the sets where it reduces the shortfall. In the others, halve it and try again."""
        for _ in range(_MOST_HALVINGS):
            trial = self._evaluate(current.u[:, sets] + step, w[:, sets], targets[:, sets])
            is_better = (trial.shortfall**2).sum(axis=0) < (current.shortfall[:, sets] ** 2).sum(axis=0)
            improved = sets[is_better]
            current.u[:, improved] = trial.u[:, is_better]
            current.g[:, improved] = trial.g[:, is_better]
            current.derivative[:, improved] = trial.derivative[:, is_better]
            current.shortfall[:, improved] = trial.shortfall[:, is_better]
            sets = sets[~is_better]
            if not len(sets):
                break
            step = step[:, ~is_better] / 2


def _cross_products(x: Sparse) -> tuple[Sparse, Ints]:
    """The products x_j x_k that are not always zero, as products × cells, and their positions in the flattened x x'.

    With them, one sparse multiplication gives the Jacobians of all sets of weights.
    """
    from scipy import sparse

    cells = []
    positions = []
    values = []
    entries_of_cell = np.diff(x.indptr)
    for j in range(entries_of_cell.max()):
        for k in range(entries_of_cell.max()):
            rows = np.flatnonzero(entries_of_cell > max(j, k))
            first = x.indptr[rows] + j
            second = x.indptr[rows] + k
            cells.append(rows)
            positions.append(x.indices[first].astype(np.int64) * x.shape[1] + x.indices[second])
            values.append(x.data[first] * x.data[second])
    distinct_positions, product_of_value = np.unique(np.concatenate(positions), return_inverse=True)
    products = sparse.csr_array(
        (np.concatenate(values), (product_of_value, np.concatenate(cells))),
        shape=(len(distinct_positions), x.shape[0]),
    )
    return products, distinct_positions
