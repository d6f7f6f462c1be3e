"""Revealed preference: at a region's prices, no other region's bundle of the same calories may cost less than
its own.
"""

import numpy as np

from engine.core.codes import Floats
from engine.weights.adjustment import quotient

SLACK = 1e-7
_MOST_STEPS = 200


def filled_prices(quantities: Floats, values: Floats, everybodys: Floats) -> Floats:
    """The reference group's unit values; failing those the region's; failing those the highest of any region."""
    prices = np.where(values > 0, quotient(values, quantities), np.where(everybodys > 0, everybodys, 0))
    return np.where(prices > 0, prices, np.where(prices.max(axis=0) > 0, prices.max(axis=0), 1e-12))


def relative_costs(quantities: Floats, prices: Floats, kcal: Floats) -> Floats:
    """Prices' region × bundle's region: the cost of a calorie, over that of the region's own bundle."""
    costs = prices @ quantities.T / (quantities @ kcal)
    return np.asarray(costs / costs.diagonal()[:, None])


def adjusted(quantities: Floats, prices: Floats, kcal: Floats) -> Floats | None:
    """The bundles, with their calories, whose budget shares s have the least Σ s ln(s/s₀) among those that pass.

    Each step minimises the quadratic approximation under the linearised conditions, through its dual, and is cut
    back until a penalty function falls. Nothing is returned unless the conditions hold on the result.
    """
    from scipy.optimize import nnls

    if relative_costs(quantities, prices, kcal).min() >= 1 - SLACK:
        return quantities
    count = len(prices)
    others = ~np.eye(len(prices), dtype=bool)
    start = quantities * prices / (quantities * prices).sum(axis=1, keepdims=True)
    at, of = np.nonzero(others)

    def judged(tilt: Floats) -> tuple[Floats, Floats, float, Floats]:
        shares = start * np.exp(tilt - tilt.max(axis=1, keepdims=True))
        shares /= shares.sum(axis=1, keepdims=True)
        logs = np.log(np.maximum(quotient(shares, start), 1e-300))
        return shares, logs, float((shares * logs).sum()), np.log(relative_costs(shares / prices, prices, kcal))[others]

    shares, logs, distance, margins = judged(np.zeros(start.shape))
    penalty = 0.0
    for _ in range(_MOST_STEPS):
        bundles = shares / prices
        # How the logarithm of each calorie's cost moves with the logarithms of the bundle's shares, over √s.
        moves = prices[:, None] / (prices @ bundles.T)[:, :, None] - kcal / (bundles @ kcal)[:, None]
        moves *= np.sqrt(shares) / prices
        slopes = np.zeros((len(at), *shares.shape))
        slopes[np.arange(len(at)), of] = moves[at, of]
        slopes[np.arange(len(at)), at] = -moves[at, at]
        slopes = slopes.reshape(len(at), -1)
        gradient = (np.sqrt(shares) * (logs - (shares * logs).sum(axis=1, keepdims=True))).ravel()
        try:
            root = np.linalg.cholesky(slopes @ slopes.T + 1e-11 * np.eye(len(at)))
            pulls = nnls(root.T, np.linalg.solve(root, slopes @ gradient - margins), maxiter=50 * len(at))[0]
        except (RuntimeError, np.linalg.LinAlgError):
            break
        step = pulls @ slopes - gradient
        if margins.min() >= -SLACK / 10 and step @ step < 1e-12:
            break
        change = quotient(step.reshape(count, -1), np.sqrt(shares), 0)
        penalty = max(2 * pulls.max(), penalty / 2)
        merit = distance - penalty * np.minimum(margins, 0).sum()
        length = min(1, 2 / max(np.abs(change).max(), 1e-9))
        while length > 1e-9:
            tried = judged(logs + length * change)
            if tried[2] - penalty * np.minimum(tried[3], 0).sum() < merit:
                break
            length /= 2
        else:
            break
        shares, logs, distance, margins = tried
    bundles = shares / prices
    return bundles * (quantities @ kcal / (bundles @ kcal))[:, None] if margins.min() >= -SLACK else None
