"""Calibration: the factor g(x'λ) that meets totals of households, persons and quantities together.

g is 1 + u (linear), exp(u) (raking) or a logistic curve between two bounds. λ is found by Newton's method.
"""

from collections.abc import Callable, Sequence

import numpy as np

from engine import progress
from engine.core.codes import Flags, Floats, Ints, group
from engine.findings import refusal
from engine.language import format_number, tr
from engine.weights.adjustment import Adjustment, Sparse, indicator_matrix, scaled, stacked
from engine.weights.margins import Margin
from engine.weights.raking import TOLERANCE

Curve = Callable[[Floats], tuple[Floats, Floats]]  # g and its slope

_MOST_STEPS = 60
_MOST_HALVINGS = 25
_MOST_TOTALS = 3000


def linear(u: Floats) -> tuple[Floats, Floats]:
    return 1 + u, np.ones(u.shape)


def exponential(u: Floats) -> tuple[Floats, Floats]:
    g = np.exp(np.minimum(u, 50))
    return g, g


def logistic(low: float, high: float) -> Curve:
    steepness = (high - low) / ((1 - low) * (high - 1))
    shift = np.log((1 - low) / (high - 1))

    def curve(u: Floats) -> tuple[Floats, Floats]:
        share = (1 + np.tanh((steepness * u + shift) / 2)) / 2
        return low + (high - low) * share, (high - low) * steepness * share * (1 - share)

    return curve


def _products(x: Sparse) -> tuple[Sparse, Ints]:
    """For the entries of x'Wx that can be other than zero: entries × cells, and where each lies in the flat matrix."""
    from scipy import sparse

    cells = []
    places = []
    values = []
    lengths = np.diff(x.indptr)
    for one in range(lengths.max()):
        for other in range(lengths.max()):
            rows = np.flatnonzero(lengths > max(one, other))
            first = x.indptr[rows] + one
            second = x.indptr[rows] + other
            cells.append(rows)
            places.append(x.indices[first].astype(np.int64) * x.shape[1] + x.indices[second])
            values.append(x.data[first] * x.data[second])
    flat, entry = np.unique(np.concatenate(places), return_inverse=True)
    return sparse.csr_array((np.concatenate(values), (entry, np.concatenate(cells))), (len(flat), x.shape[0])), flat


def calibrate(margins: Sequence[Margin], curve: Curve) -> Adjustment:
    regressors = stacked([m.summing for m in margins])
    totals = np.concatenate([m.totals for m in margins])
    if len(totals) > _MOST_TOTALS:
        message = tr("{n} control totals are more than calibration takes.", n=format_number(len(totals)))
        raise refusal("too_large", message, tr("Use at most {n}, or rake.", n=format_number(_MOST_TOTALS)))
    rows = np.flatnonzero(np.any([margin.cell_of_row >= 0 for margin in margins], axis=0))
    keys = [np.unique(values[rows], return_inverse=True)[1] for m in margins for values in (m.cell_of_row, m.amounts)]
    alike = group(keys, len(rows))
    cell_of_row = np.full(regressors.shape[1], -1)
    cell_of_row[rows] = alike.of_row
    x = scaled(regressors, 1 / totals).T.tocsr()[rows[alike.first_row]]  # so that every total is 1
    (products, flat) = _products(x)
    size = len(totals)

    def solve(sums: Floats) -> tuple[Floats, Flags]:
        u = np.zeros(sums.shape)
        g, slope = curve(u)
        # A total that nobody in a replicate carries is given up there, and the others are still met.
        carried = x.T @ np.abs(sums) > 0
        short = (1 - x.T @ (sums * g)) * carried
        for _ in range(_MOST_STEPS):
            if not len(sets := np.flatnonzero(np.abs(short).max(axis=0) > TOLERANCE)):
                break
            progress.report(tr("Calibrating"))
            normal = np.zeros((len(sets), size * size))
            normal[:, flat] = (products @ (sums * slope)[:, sets]).T
            # Tables that overlap make the equations singular. The ridge only slows a step: the result is checked.
            normal[:, :: size + 1] += 1e-11 * np.abs(normal[:, :: size + 1]) + 1e-30
            change = x @ np.linalg.solve(normal.reshape(-1, size, size), short.T[sets, :, None])[:, :, 0].T
            for _ in range(_MOST_HALVINGS):
                new_g, new_slope = curve(tried := u[:, sets] + change)
                left = (1 - x.T @ (sums[:, sets] * new_g)) * carried[:, sets]
                better = (left**2).sum(axis=0) < (short[:, sets] ** 2).sum(axis=0)
                for kept, new in ((u, tried), (g, new_g), (slope, new_slope), (short, left)):
                    kept[:, sets[better]] = new[:, better]
                if not len(sets := sets[~better]):
                    break
                change = change[:, ~better] / 2
        return g, (np.abs(short).max(axis=0) > 100 * TOLERANCE) | ~carried.all(axis=0)

    def rule(sums: Floats, multipliers: Callable[[], Floats]) -> tuple[Floats, Flags]:
        at_once = max(1, 4_000_000 // size**2)
        parts = [solve(sums[:, first : first + at_once]) for first in range(0, sums.shape[1], at_once)]
        return np.hstack([g for g, _ in parts]), np.concatenate([failed for _, failed in parts])

    by_row = regressors.T.tocsr()
    return Adjustment(
        cell_of_row, indicator_matrix(cell_of_row, len(alike)), rule, regressors=by_row, instruments=by_row
    )
