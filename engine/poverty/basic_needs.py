"""The line by the cost of basic needs (Simler and Arndt 2005), for all regions and many sets of weights at once."""

from dataclasses import dataclass
from typing import assert_never

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.plan.poverty import PovertyLine
from engine.poverty.allowance import NonfoodAllowance
from engine.poverty.consumers import WeightedConsumers
from engine.poverty.lines import LinePass, RegionalLines, regional_or_pooled
from engine.poverty.preference import filled_prices
from engine.poverty.ranking import Ranking, cumulative_sums
from engine.weights.adjustment import quotient

MOST_PASSES = 50


@dataclass(frozen=True, eq=False, kw_only=True)
class _CumulativeTotals:
    """Weighted cumulative sums in the order of welfare, from which the totals of any reference group follow."""

    food_value: Floats
    calories: Floats
    needs: Floats
    equivalents: Floats
    persons: Floats


class BasicNeeds:
    def __init__(self, sample: WeightedConsumers, settings: PovertyLine) -> None:
        self._sample = sample
        self._settings = settings
        self.ranking = Ranking(sample.consumers, sample.welfare)
        self._sorted_weights = self.ranking.sort(sample.weights)
        self.allowance = NonfoodAllowance(sample, settings, self.ranking, self._sorted_weights)

    def lines(self) -> RegionalLines:
        """The reference group gives the lines, and the lines give the next group, until a group recurs.

        The result is the mean over the passes of that cycle. If no group recurs, it is the last pass.
        """
        totals = self._cumulative_totals()
        replicates = len(self._sample.weights)
        equal_lines = np.ones((replicates, len(self._sample.consumers.regions)))
        group_ends = self._bottom_share(totals.persons, equal_lines)
        passes: list[LinePass] = []
        pass_weights = np.zeros((MOST_PASSES, replicates))
        is_iterating = np.ones(replicates, bool)
        while is_iterating.any() and len(passes) < MOST_PASSES:
            latest = self._one_pass(totals, group_ends)
            if passes:
                # If no region has any household to go by, the lines of the previous pass stand.
                has_no_line = is_iterating & np.isnan(latest.line).any(axis=1)
                pass_weights[len(passes) - 1, has_no_line] = 1
                passes[-1].is_pooled[has_no_line] = True
                is_iterating &= ~has_no_line
            passes.append(latest)
            group_ends = self._next_group(totals.persons, latest.line)
            for number, earlier in enumerate(passes):
                recurs = is_iterating & (earlier.group_ends == group_ends).all(axis=1)
                pass_weights[number : len(passes), recurs] = 1 / (len(passes) - number)
                is_iterating &= ~recurs
        pass_weights[-1, is_iterating] = 1
        return _mean_of_passes(passes, pass_weights[: len(passes)], has_converged=~is_iterating)

    def _cumulative_totals(self) -> _CumulativeTotals:
        consumers = self._sample.consumers

        def cumulative(values: Floats) -> Floats:
            return cumulative_sums(self._sorted_weights * self.ranking.sort(np.atleast_2d(values)))

        return _CumulativeTotals(
            food_value=cumulative(consumers.food_value / self._sample.deflators),
            calories=cumulative(consumers.calories),
            needs=cumulative(consumers.needs),
            equivalents=cumulative(consumers.equivalents),
            persons=cumulative(consumers.members),
        )

    def _one_pass(self, totals: _CumulativeTotals, group_ends: Ints) -> LinePass:
        """Food line = the group's mean requirement × days × the group's food value / its calories."""

        def of_group(cumulative: Floats) -> Floats:
            return self.ranking.sum_before(cumulative, group_ends)

        calories = of_group(totals.calories)
        has_data = calories > 0
        price_of_calorie = regional_or_pooled(of_group(totals.food_value), calories, has_data)
        requirement = regional_or_pooled(of_group(totals.needs), of_group(totals.equivalents), has_data)
        food_line = requirement * self._settings.days * price_of_calorie
        line, is_allowance_pooled = self.allowance.added_to(food_line)
        return LinePass(
            group_ends=group_ends,
            group_calories=calories,
            requirement=requirement,
            food_line=food_line,
            line=line,
            is_pooled=is_allowance_pooled | (calories <= 0),
        )

    def _next_group(self, persons: Floats, lines: Floats) -> Ints:
        match self._settings.reference:
            case "line":
                return self.ranking.positions(lines)
            case "share":
                return self._bottom_share(persons, lines)
            case _:
                assert_never(self._settings.reference)

    def _bottom_share(self, persons: Floats, lines: Floats) -> Ints:
        """The bottom share of all persons, by consumption over their region's line.

        A bisection finds the multiple of the lines under which that share lies.
        """
        ranking = self.ranking
        lines = np.where(lines > 0, lines, 1)
        low = min(ranking.amounts.min(), 0) / lines.min(axis=1) - 1
        high = max(ranking.amounts.max(), 0) / lines.min(axis=1) + 1
        wanted = self._settings.share * persons[:, -1] * (1 - 1e-12)
        for _ in range(64):
            middle = (low + high) / 2
            persons_under = ranking.sum_before(persons, ranking.positions(middle[:, None] * lines)).sum(axis=1)
            is_reached = persons_under >= wanted
            low = np.where(is_reached, low, middle)
            high = np.where(is_reached, middle, high)
        return ranking.positions(high[:, None] * lines)

    def reference_group(self, line_pass: LinePass, replicate: int) -> Floats:
        """1 for each household in the reference group, and 0 for the others."""
        order = self.ranking.order[min(replicate, len(self.ranking.order) - 1)]
        group_ends = line_pass.group_ends[replicate]
        is_in_group = np.zeros(len(order))
        is_in_group[order] = np.arange(len(order)) < group_ends[self._sample.consumers.region]
        return is_in_group

    def bundles(self, lines: RegionalLines, replicate: int) -> tuple[Floats, Floats]:
        """Regions × items: the quantities for a person and a day, and their prices.

        A bundle is the diet of the reference group, scaled to the requirement.
        """
        consumers = self._sample.consumers
        weights = self._sample.weights[replicate]
        deflators = self._sample.deflators[min(replicate, len(self._sample.deflators) - 1)]
        is_in_region = consumers.region == np.arange(len(consumers.regions))[:, None]
        scales = np.zeros(is_in_region.shape)  # regions × households
        for line_pass, pass_weight in zip(lines.passes, lines.pass_weights[:, replicate], strict=True):
            if not pass_weight:
                continue
            # A region whose group has no calories takes the diet of the groups of all regions.
            calories = line_pass.group_calories[replicate]
            is_source = is_in_region | (calories <= 0)[:, None]
            source_calories = np.where(calories > 0, calories, calories.sum())
            scale = pass_weight * line_pass.requirement[replicate] / source_calories
            scales += scale[:, None] * (is_source * self.reference_group(line_pass, replicate))
        quantities = (scales * weights) @ consumers.quantities
        values = (scales * weights / deflators) @ consumers.values

        region_weights = is_in_region * weights
        region_values = (region_weights / deflators) @ consumers.values
        region_prices = quotient(region_values, region_weights @ consumers.quantities, np.nan)
        return quantities, filled_prices(quantities, values, region_prices)


def _mean_of_passes(passes: list[LinePass], pass_weights: Floats, has_converged: Flags) -> RegionalLines:
    weights = pass_weights[:, :, None]
    is_used = weights > 0

    def mean(by_pass: list[Floats]) -> Floats:
        return np.asarray(np.where(is_used, weights * np.array(by_pass), 0).sum(axis=0))

    is_pooled = np.array([line_pass.is_pooled for line_pass in passes]) & is_used
    return RegionalLines(
        food_line=mean([line_pass.food_line for line_pass in passes]),
        line=mean([line_pass.line for line_pass in passes]),
        is_pooled=np.asarray(is_pooled.any(axis=0)),
        passes=passes,
        pass_weights=pass_weights,
        has_converged=has_converged,
    )
