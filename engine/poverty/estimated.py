"""A line that is estimated from the survey: once from the full sample, and again in every replicate."""

from collections.abc import Callable
from dataclasses import astuple, dataclass
from typing import assert_never

import numpy as np

from engine import progress
from engine.core.codes import WHOLE, Floats, Ints
from engine.estimates.statistics import Batch, Domains, Statistic
from engine.findings import Refusal, error, refusal
from engine.language import format_number, tr
from engine.plan.poverty import PovertyLine
from engine.poverty.basic_needs import BasicNeeds
from engine.poverty.consumers import WeightedConsumers, consumers_of
from engine.poverty.energy_intake import energy_intake_lines
from engine.poverty.intake import intake_findings
from engine.poverty.lines import RegionalLines
from engine.poverty.matching import ReadTable
from engine.poverty.preference import adjusted
from engine.weights.adjustment import indicator_matrix
from engine.weights.weighting import Weighting


@dataclass(frozen=True)
class FallbackCounts:
    """The number of replicates, and of those in which each difficulty arose."""

    replicates: int = 0
    pooled: int = 0  # a region took the pooled figure
    not_converged: int = 0
    without_prices: int = 0  # a period had no unit values
    not_adjusted: int = 0  # no bundles were found that satisfy revealed preference
    without_line: int = 0

    def __add__(self, other: "FallbackCounts") -> "FallbackCounts":
        return FallbackCounts(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


@dataclass(frozen=True, eq=False, kw_only=True)
class LineSolution:
    """The lines under some sets of weights."""

    sample: WeightedConsumers
    basic_needs: BasicNeeds | None  # None for a food-energy-intake line
    unadjusted: RegionalLines
    food_line: Floats  # replicates × regions, after any adjustment to revealed preference
    line: Floats
    fallbacks: FallbackCounts

    @property
    def mean_line(self) -> Floats:
        """For each replicate, the mean of the lines over all persons."""
        consumers = self.sample.consumers
        persons = consumers.region_sums(self.sample.weights * consumers.members)
        return np.asarray((persons * self.line).sum(axis=1) / persons.sum(axis=1))


class EstimatedLine:
    def __init__(self, weighting: Weighting, settings: PovertyLine, read: ReadTable) -> None:
        if settings.adjust and settings.method == "energy_intake":
            raise refusal("plan_value", tr("A food-energy-intake line has no bundles to adjust."), tr("Remove adjust."))
        self.settings = settings
        self.consumers = consumers_of(weighting, settings, read)
        self._household_count = len(weighting.weights)
        self.full_sample = self._solve(weighting.weights[:, None])
        if self.full_sample.fallbacks.without_line:
            raise self._no_line()
        if self.full_sample.fallbacks.not_adjusted:
            message = tr("No bundles were found that satisfy revealed preference.")
            raise refusal("not_converged", message, tr("Use fewer regions, or leave the adjustment out."))
        self.replicate_fallbacks = FallbackCounts()  # it grows as the replicates are solved

    @property
    def welfare(self) -> Floats:
        """Each household's real consumption for a person or an adult equivalent. It is NaN where there is none."""
        welfare = np.full(self._household_count, np.nan)
        welfare[self.consumers.rows] = self.full_sample.sample.welfare[0]
        return welfare

    def over_line(self, solution: LineSolution) -> Floats:
        """Households × replicates: the welfare over the line. It is NaN where there is no consumption."""
        household_lines = np.take(solution.line, self.consumers.region, axis=1)
        ratios = np.full((self._household_count, len(solution.line)), np.nan)
        ratios[self.consumers.rows] = (solution.sample.welfare / household_lines).T
        return ratios

    def over_replicate_lines(self, batch: Batch) -> Floats:
        return batch.once(self._over_lines_of_batch)

    def regional_lines(self) -> Statistic:
        return self._as_statistic(self.consumers.regions, self.consumers.region, lambda solution: solution.line.T)

    def mean_line(self) -> Statistic:
        one_domain = np.zeros(len(self.consumers.rows), np.int64)
        return self._as_statistic([WHOLE], one_domain, lambda solution: solution.mean_line[None])

    def _as_statistic(
        self, labels: list[str], domain_of_consumer: Ints, lines_of: Callable[[LineSolution], Floats]
    ) -> Statistic:
        """Only replicates can give its variance, so its linearised values are zero."""
        in_no_domain = np.full(self._household_count, -1)
        domain_of_row = in_no_domain.copy()
        domain_of_row[self.consumers.rows] = domain_of_consumer
        return Statistic(
            domains=Domains(of_row=domain_of_row, labels=labels, sizes=np.ones(self._household_count)),
            estimate=lines_of(self.full_sample)[:, 0],
            influence=indicator_matrix(in_no_domain, len(labels)).T,
            replicate_estimator=lambda weighter: lambda batch: lines_of(batch.once(self._solve_batch)),
            needs_rows=True,
        )

    def _over_lines_of_batch(self, batch: Batch) -> Floats:
        return self.over_line(batch.once(self._solve_batch))

    def _solve_batch(self, batch: Batch) -> LineSolution:
        solution = self._solve(batch.weights)
        self.replicate_fallbacks += solution.fallbacks
        return solution

    def _solve(self, weights: Floats) -> LineSolution:
        """From weights as households × replicates. A replicate in which any region has no line has NaN for all."""
        sample = WeightedConsumers(self.consumers, weights[self.consumers.rows])
        basic_needs = None
        match self.settings.method:
            case "basic_needs":
                basic_needs = BasicNeeds(sample, self.settings)
                unadjusted = basic_needs.lines()
            case "energy_intake":
                unadjusted = energy_intake_lines(sample, self.settings)
            case _:
                assert_never(self.settings.method)
        lines = unadjusted
        not_adjusted = 0
        if basic_needs and self.settings.adjust:
            lines, not_adjusted = _adjusted_lines(basic_needs, unadjusted, self.consumers.food.kcal)
        has_no_line = np.asarray(~(lines.line > 0).all(axis=1))
        return LineSolution(
            sample=sample,
            basic_needs=basic_needs,
            unadjusted=unadjusted,
            food_line=lines.food_line,
            line=np.where(has_no_line[:, None], np.nan, lines.line),
            fallbacks=FallbackCounts(
                replicates=len(lines.line),
                pooled=int(lines.is_pooled.any(axis=1).sum()),
                not_converged=int((~unadjusted.has_converged).sum()),
                without_prices=int(sample.lacks_prices.sum()),
                not_adjusted=not_adjusted,
                without_line=int(has_no_line.sum()),
            ),
        )

    def _no_line(self) -> Refusal:
        match self.settings.method:
            case "energy_intake":
                message = tr("No line can be found: calories do not rise with consumption.")
            case "basic_needs":
                message = tr("No line can be found: no household is near any region's food line.")
                food_lines = self.full_sample.unadjusted.passes[0].food_line
                if not np.isnan(food_lines).all():
                    message += tr(
                        " The food lines are about {line}, and the median consumption is {median}.",
                        line=format_number(float(np.nanmean(food_lines)), 0),
                        median=format_number(float(np.median(self.full_sample.sample.welfare)), 0),
                    )
            case _:
                assert_never(self.settings.method)
        no_line = error("no_line", message, tr("Check the days, and the units of quantities and calories."))
        return Refusal(no_line, *intake_findings(self.consumers, self.settings))


def _adjusted_lines(basic_needs: BasicNeeds, lines: RegionalLines, kcal: Floats) -> tuple[RegionalLines, int]:
    """The lines of bundles that satisfy revealed preference, and the number of replicates that have no such bundles."""
    food_line = lines.food_line.copy()
    failures = 0
    for replicate in np.flatnonzero(~np.isnan(lines.line).any(axis=1)).tolist():
        progress.report(tr("Adjusting the bundles"))
        quantities, prices = basic_needs.bundles(lines, replicate)
        new_quantities = adjusted(quantities, prices, kcal)
        if new_quantities is None:
            failures += 1
        else:
            food_line[replicate] *= (new_quantities * prices).sum(axis=1) / (quantities * prices).sum(axis=1)
    new_line, is_allowance_pooled = basic_needs.allowance.added_to(food_line)
    has_changed = (np.abs(food_line - lines.food_line) > 1e-12 * lines.food_line).any(axis=1, keepdims=True)
    new_lines = RegionalLines(
        food_line=food_line,
        line=np.where(has_changed, new_line, lines.line),
        is_pooled=lines.is_pooled | (is_allowance_pooled & has_changed),
    )
    return new_lines, failures
