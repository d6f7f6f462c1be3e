"""The lines of all regions under many sets of weights, as each method of estimating them returns them."""

from dataclasses import dataclass, field

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.weights.adjustment import quotient


@dataclass(frozen=True, eq=False, kw_only=True)
class LinePass:
    """One pass of the iteration for the cost of basic needs. Each array is replicates × regions."""

    group_ends: Ints  # the reference group is the region's households before this position in the ranking
    group_calories: Floats
    requirement: Floats  # kcal a person a day
    food_line: Floats
    line: Floats
    is_pooled: Flags


@dataclass(frozen=True, eq=False, kw_only=True)
class RegionalLines:
    food_line: Floats  # replicates × regions
    line: Floats
    is_pooled: Flags  # the region had no households to go by, and took the figure of the other regions together
    passes: list[LinePass] = field(default_factory=list)
    # Passes × replicates. The lines are the mean of the passes with these weights.
    pass_weights: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    has_converged: Flags = field(default_factory=lambda: np.ones(1, bool))


def regional_or_pooled(numerator: Floats, denominator: Floats, has_data: Flags) -> Floats:
    """Replicates × regions: each region's ratio. A region without data gets that of the others together."""
    pooled = quotient((numerator * has_data).sum(axis=1), (denominator * has_data).sum(axis=1), np.nan)
    return np.where(has_data, quotient(numerator, denominator), pooled[:, None])
