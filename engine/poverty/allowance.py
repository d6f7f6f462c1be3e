"""The non-food allowance of a line by the cost of basic needs (Simler and Arndt 2005)."""

from dataclasses import dataclass
from typing import assert_never

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.plan.poverty import PovertyLine
from engine.poverty.consumers import WeightedConsumers
from engine.poverty.lines import regional_or_pooled
from engine.poverty.ranking import Ranking, cumulative_sums
from engine.weights.adjustment import quotient

_KERNEL_HALF_WIDTH = 0.2  # as a share of the food line


class NonfoodAllowance:
    """It raises a food line z_f to the poverty line, by the mean food share s of the households near z_f.

    The lower line is z_f (2 - s), from those whose consumption is near. The upper line is z_f / s, from those whose
    food spending is near. The mean has a triangular kernel, which falls to zero at 20% on either side of z_f.
    """

    def __init__(
        self, sample: WeightedConsumers, settings: PovertyLine, by_welfare: Ranking, weights_by_welfare: Floats
    ) -> None:
        consumers = sample.consumers
        self._kind = settings.nonfood
        match settings.nonfood:
            case "lower":
                ranking = by_welfare
                weights = weights_by_welfare
            case "upper":
                ranking = Ranking(consumers, sample.food_spending / consumers.equivalents)
                weights = ranking.sort(sample.weights)
            case _:
                assert_never(settings.nonfood)
        sizes = consumers.members if settings.kernel == "person" else 1.0
        weights = weights * ranking.sort(np.where(sample.consumption > 0, sizes, 0.0))
        food_shares = ranking.sort(quotient(sample.food_spending, sample.consumption, 0))
        self._ranking = ranking
        self._weights = _KernelSums(ranking, weights)
        self._weighted_shares = _KernelSums(ranking, weights * food_shares)

    def added_to(self, food_line: Floats) -> tuple[Floats, Flags]:
        """Replicates × regions: the poverty line, and whether it rests on the pooled food share."""
        low = food_line * (1 - _KERNEL_HALF_WIDTH)
        high = food_line * (1 + _KERNEL_HALF_WIDTH)
        window = _KernelWindow(
            low=low,
            high=high,
            first=self._ranking.positions(low),
            middle=self._ranking.positions(food_line),
            end=self._ranking.positions(high),
        )
        weights = self._weights.within(window)
        has_data = weights > 1e-11 * food_line * self._weights.total  # less than that is a rounding error
        food_share = regional_or_pooled(self._weighted_shares.within(window), weights, has_data)
        match self._kind:
            case "lower":
                return food_line * (2 - food_share), ~has_data
            case "upper":
                return quotient(food_line, food_share, np.nan), ~has_data
            case _:
                assert_never(self._kind)


@dataclass(frozen=True, eq=False, kw_only=True)
class _KernelWindow:
    """The amounts at which the kernel starts and ends, and the positions of its start, peak and end in the ranking."""

    low: Floats
    high: Floats
    first: Ints
    middle: Ints
    end: Ints


class _KernelSums:
    """Σ v k(a), where the kernel k(a) of the ranked amount a is a - low up to its peak, and high - a after it."""

    def __init__(self, ranking: Ranking, sorted_values: Floats) -> None:
        self._ranking = ranking
        self._v = cumulative_sums(sorted_values)
        self._va = cumulative_sums(sorted_values * ranking.amounts)
        self.total = self._v[:, -1:]

    def within(self, window: _KernelWindow) -> Floats:
        between = self._ranking.sum_between
        v_rising = between(self._v, window.first, window.middle)
        va_rising = between(self._va, window.first, window.middle)
        v_falling = between(self._v, window.middle, window.end)
        va_falling = between(self._va, window.middle, window.end)
        return np.asarray(np.nan_to_num(va_rising - window.low * v_rising + window.high * v_falling - va_falling))
