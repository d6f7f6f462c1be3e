"""The optimum if PSUs could be split (Bethel 1989): a start and a yardstick for the exact one."""

import numpy as np

from engine.core.codes import Floats
from engine.design.optimal.problem import Problem


def continuous_optimum(problem: Problem, allowed: float = 1.0) -> Floats:
    """With prices λ for the targets, n_h = √(Σ_d λ_d load_dh / cost_h) within its limits; the prices maximise the dual.

    `allowed` scales every target's variance. The sums of blocs are not heeded.
    """
    from scipy.optimize import minimize

    loads = problem.loads * np.where(problem.is_by_period, problem.periods, 1)[:, None] / allowed
    lows = np.maximum(problem.lows, 1e-6)
    highs = np.maximum(problem.highs, 1e-6)
    alone = np.maximum(np.sqrt(loads * problem.costs).sum(axis=1) ** 2, 1e-300)  # each price if it were the only target
    unit = float(alone.max())
    # Scaled so, the dual bends about equally in every direction.
    scale = np.sqrt(alone * unit)

    def psus(prices: Floats) -> Floats:
        return np.asarray(np.sqrt((prices * scale) @ loads / problem.costs).clip(lows, highs))

    def loss(prices: Floats) -> tuple[float, Floats]:
        excess = loads @ (1 / (n := psus(prices))) - 1
        return -float(problem.costs @ n + (prices * scale) @ excess) / unit, -excess * scale / unit

    options = {"maxiter": 3000, "ftol": 1e-15, "gtol": 1e-10, "maxcor": 30}
    bounds = [(0, 1e9)] * len(loads)
    found = psus(minimize(loss, alone / scale / 4, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)
    for _ in range(20):  # the last trace of a miss is made good
        worst = np.where(loads > 0, (loads @ (1 / found))[:, None], 1).max(axis=0)
        found = np.where(worst > 1 + 1e-12, np.minimum(found * worst, highs), found)
    return found
