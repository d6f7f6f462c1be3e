"""Revealed preference (Simler and Arndt 2005), and the adjustment of bundles that fail it.

At a region's prices, no other region's bundle of the same calories may cost less than its own.
Quantities, prices and budget shares are regions × items.
"""

from dataclasses import dataclass

import numpy as np

from engine.core.codes import Floats
from engine.weights.adjustment import quotient

TOLERANCE = 1e-7  # of a relative cost
_MOST_STEPS = 200


def filled_prices(quantities: Floats, values: Floats, region_prices: Floats) -> Floats:
    """The reference group's unit values. A missing one is that of the whole region, or else the highest of any."""
    region_prices = np.where(region_prices > 0, region_prices, 0)
    prices = np.where(values > 0, quotient(values, quantities), region_prices)
    highest = prices.max(axis=0)
    return np.where(prices > 0, prices, np.where(highest > 0, highest, 1e-12))


def relative_costs(quantities: Floats, prices: Floats, kcal: Floats) -> Floats:
    """Region of the prices × region of the bundle: the cost of a calorie, over that in the region's own bundle."""
    costs = prices @ quantities.T / (quantities @ kcal)
    return np.asarray(costs / costs.diagonal()[:, None])


def adjusted(quantities: Floats, prices: Floats, kcal: Floats) -> Floats | None:
    """The nearest bundles of the same calories that satisfy revealed preference, or None if none are found.

    Their budget shares s have the least cross-entropy Σ s ln(s/s₀) from the original shares s₀. Simler and Arndt
    give this only in words. It is solved by sequential quadratic programming.
    """
    if relative_costs(quantities, prices, kcal).min() >= 1 - TOLERANCE:
        return quantities
    problem = _CrossEntropyProblem(quantities, prices, kcal)
    point = problem.point_at(np.zeros(prices.shape))
    penalty = 0.0
    for _ in range(_MOST_STEPS):
        try:
            step, multipliers = problem.quadratic_step(point)
        except (RuntimeError, np.linalg.LinAlgError):
            break
        if point.margins.min() >= -TOLERANCE / 10 and step @ step < 1e-12:
            break
        penalty = max(2 * multipliers.max(), penalty / 2)
        better = problem.line_search(point, step, penalty)
        if better is None:
            break
        point = better
    if not point.margins.min() >= -TOLERANCE:
        return None
    bundles = point.shares / prices
    return np.asarray(bundles * (quantities @ kcal / (bundles @ kcal))[:, None])


@dataclass(frozen=True, eq=False, kw_only=True)
class _SearchPoint:
    shares: Floats
    log_ratios: Floats  # ln(s/s₀)
    cross_entropy: float
    margins: Floats  # the logarithm of each relative cost, which must not be negative

    def merit(self, penalty: float) -> float:
        """What each step must lower: the cross-entropy, plus a penalty on the conditions that fail."""
        return float(self.cross_entropy - penalty * np.minimum(self.margins, 0).sum())


class _CrossEntropyProblem:
    def __init__(self, quantities: Floats, prices: Floats, kcal: Floats) -> None:
        self._prices = prices
        self._kcal = kcal
        costs = quantities * prices
        self._original_shares = costs / costs.sum(axis=1, keepdims=True)
        self._is_condition = ~np.eye(len(prices), dtype=bool)

    def point_at(self, tilt: Floats) -> _SearchPoint:
        """The shares that are proportional to s₀ exp(tilt)."""
        shares = self._original_shares * np.exp(tilt - tilt.max(axis=1, keepdims=True))
        shares /= shares.sum(axis=1, keepdims=True)
        log_ratios = np.log(np.maximum(quotient(shares, self._original_shares), 1e-300))
        costs = relative_costs(shares / self._prices, self._prices, self._kcal)
        return _SearchPoint(
            shares=shares,
            log_ratios=log_ratios,
            cross_entropy=float((shares * log_ratios).sum()),
            margins=np.log(costs)[self._is_condition],
        )

    def quadratic_step(self, point: _SearchPoint) -> tuple[Floats, Floats]:
        """The step that minimises the quadratic approximation under the linearised conditions, and their multipliers.

        The step is in the variables √s ln s, in which the Hessian is the identity. The dual problem is then one of
        non-negative least squares.
        """
        from scipy.optimize import nnls

        jacobian = self._jacobian(point.shares)
        conditions = len(jacobian)
        mean_log_ratio = (point.shares * point.log_ratios).sum(axis=1, keepdims=True)
        gradient = (np.sqrt(point.shares) * (point.log_ratios - mean_log_ratio)).ravel()
        root = np.linalg.cholesky(jacobian @ jacobian.T + 1e-11 * np.eye(conditions))
        target = np.linalg.solve(root, jacobian @ gradient - point.margins)
        multipliers, _ = nnls(root.T, target, maxiter=50 * conditions)
        return multipliers @ jacobian - gradient, multipliers

    def _jacobian(self, shares: Floats) -> Floats:
        """Conditions × (region, item): the derivatives of the margins."""
        prices = self._prices
        kcal = self._kcal
        bundles = shares / prices
        # Region of the prices × region of the bundle × item: the derivatives of ln(the cost of a calorie).
        derivatives = prices[:, None] / (prices @ bundles.T)[:, :, None] - kcal / (bundles @ kcal)[:, None]
        derivatives *= np.sqrt(shares) / prices
        price_region, bundle_region = np.nonzero(self._is_condition)
        conditions = np.arange(len(price_region))
        jacobian = np.zeros((len(conditions), *shares.shape))
        jacobian[conditions, bundle_region] = derivatives[price_region, bundle_region]
        jacobian[conditions, price_region] = -derivatives[price_region, price_region]
        return jacobian.reshape(len(conditions), -1)

    def line_search(self, point: _SearchPoint, step: Floats, penalty: float) -> _SearchPoint | None:
        """The step is halved until it lowers the merit."""
        change = quotient(step.reshape(len(point.shares), -1), np.sqrt(point.shares), 0)
        merit = point.merit(penalty)
        length = min(1, 2 / max(np.abs(change).max(), 1e-9))
        while length > 1e-9:
            trial = self.point_at(point.log_ratios + length * change)
            if trial.merit(penalty) < merit:
                return trial
            length /= 2
        return None
