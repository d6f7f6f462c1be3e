"""The optimum if PSUs could be split. It is a start for the exact search, and a lower bound on its cost."""

import numpy as np

from engine.core.codes import Floats
from engine.design.optimal.problem import Problem


def continuous_optimum(problem: Problem, variance_scale: float = 1.0) -> Floats:
    """Multivariate optimal allocation (Bethel 1989, Sample allocation in multivariate surveys).

    With a Lagrange multiplier λ_d for each target, n_h = √(Σ_d λ_d a_dh / cost_h), clipped to its limits.
    The multipliers maximise the dual function, Σ_h cost_h n_h + Σ_d λ_d (Σ_h a_dh / n_h - 1).

    `variance_scale` multiplies the variance that every target allows. Limits on sums of strata are ignored.
    """
    from scipy.optimize import minimize

    coefficients = problem.continuous_coefficients / variance_scale
    lows = np.maximum(problem.lows, 1e-6)
    highs = np.maximum(problem.highs, 1e-6)
    # The multiplier that each target would have if it were the only one.
    single_multipliers = np.maximum(np.sqrt(coefficients * problem.costs).sum(axis=1) ** 2, 1e-300)
    cost_unit = float(single_multipliers.max())
    # The solver works on λ / scale, so that the dual has about the same curvature in every direction.
    scale = np.sqrt(single_multipliers * cost_unit)

    def psus_at(scaled_multipliers: Floats) -> Floats:
        multipliers = scaled_multipliers * scale
        return np.asarray(np.sqrt(multipliers @ coefficients / problem.costs).clip(lows, highs))

    def negative_dual_and_gradient(scaled_multipliers: Floats) -> tuple[float, Floats]:
        psus = psus_at(scaled_multipliers)
        excess = coefficients @ (1 / psus) - 1
        dual = float(problem.costs @ psus + (scaled_multipliers * scale) @ excess)
        return -dual / cost_unit, -excess * scale / cost_unit

    solution = minimize(
        negative_dual_and_gradient,
        x0=single_multipliers / scale / 4,
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, 1e9)] * len(coefficients),
        options={"maxiter": 3000, "ftol": 1e-15, "gtol": 1e-10, "maxcor": 30},
    )
    return _raised_to_meet_targets(psus_at(solution.x), coefficients, highs)


def _raised_to_meet_targets(psus: Floats, coefficients: Floats, highs: Floats) -> Floats:
    """The numerical solution may miss a target very slightly. Its strata are then scaled up by that ratio."""
    for _ in range(20):
        variance_ratios = coefficients @ (1 / psus)
        worst_of_stratum = np.where(coefficients > 0, variance_ratios[:, None], 1).max(axis=0)
        raised = np.minimum(psus * worst_of_stratum, highs)
        psus = np.where(worst_of_stratum > 1 + 1e-12, raised, psus)
    return psus
