"""A relative poverty line: a share of the median or the mean consumption of the whole population."""

from dataclasses import replace
from typing import assert_never

import numpy as np

from engine.core.codes import Floats
from engine.estimates.statistics import Batch, Domains, Statistic, mean, weighted_quantile
from engine.language import tr
from engine.plan.estimates import RelativeLine
from engine.poverty.measures import PovertyMeasure, evaluated, with_fixed_line, with_replicated_line
from engine.weights.adjustment import Sparse, quotient


def average_name(settings: RelativeLine) -> str:
    match settings.of:
        case "median":
            return tr("median")
        case "mean":
            return tr("mean")
        case _:
            assert_never(settings.of)


class RelativeLineEstimator:
    """`population` has one domain, which holds every household with a value. `z` is the full sample's line."""

    def __init__(self, settings: RelativeLine, population: Domains, weights: Floats, values: Floats) -> None:
        self._settings = settings
        self._population = population
        self._weights = weights
        self._values = values
        [self._rows] = population.sorted_rows(values)
        self._sorted_values = values[self._rows]
        self._sorted_sizes = population.sizes[self._rows, None]
        self._sorted_weights = weights[self._rows] * self._sorted_sizes[:, 0]
        self.z = float(self._lines(weights[:, None])[0])

    def _lines(self, weights: Floats) -> Floats:
        """The line for each column of weights."""
        w = weights[self._rows] * self._sorted_sizes
        match self._settings.of:
            case "median":
                average = weighted_quantile(self._sorted_values, w, 0.5)
            case "mean":
                average = self._sorted_values @ w / w.sum(axis=0)
            case _:
                assert_never(self._settings.of)
        return self._settings.share * average

    def statistic(self, measure: PovertyMeasure, domains: Domains) -> Statistic:
        """The linearised value is that with a fixed line, plus dP/dz times the linearised value of the line."""
        from scipy import sparse

        fixed = with_fixed_line(measure, domains, self._weights, self._values / self.z)
        bandwidth = self._bandwidth()
        fixed_combination = np.eye(len(domains)) if fixed.combination is None else fixed.combination

        def over_line(batch: Batch) -> Floats:
            return quotient(self._values[:, None], self._lines(batch.weights), np.nan)

        return replace(
            with_replicated_line(measure, fixed, over_line),
            influence=sparse.hstack([fixed.influence, self._line_influence(bandwidth)], format="csr"),
            combination=np.vstack([fixed_combination, self._slopes(measure, domains, bandwidth)]),
            is_smooth=False,
        )

    def _bandwidth(self) -> float:
        """Half the width of a uniform kernel: 0.9 × the interquartile range × n^(-1/5)."""
        lower_quartile = weighted_quantile(self._sorted_values, self._sorted_weights, 0.25)
        upper_quartile = weighted_quantile(self._sorted_values, self._sorted_weights, 0.75)
        interquartile_range = float(upper_quartile - lower_quartile) or self.z
        return float(0.9 * interquartile_range * len(self._rows) ** -0.2)

    def _line_influence(self, bandwidth: float) -> Sparse:
        """The median m has the linearised value of the share at or under m, divided by minus the density at m."""
        share = self._settings.share
        match self._settings.of:
            case "mean":
                return mean(self._population, self._weights, self._values).influence * share
            case "median":
                median = self.z / share
                is_near = np.abs(self._sorted_values - median) < bandwidth
                density = self._sorted_weights[is_near].sum() / self._sorted_weights.sum() / (2 * bandwidth)
                share_under = mean(self._population, self._weights, (self._values <= median).astype(float))
                return share_under.influence * (-share / density)
            case _:
                assert_never(self._settings.of)

    def _slopes(self, measure: PovertyMeasure, domains: Domains, bandwidth: float) -> Floats:
        """dP/dz of each domain, as a central difference. A measure that is steep at the line needs a wide step."""
        step = min(bandwidth, self.z / 2) if measure.is_steep_at_line else 1e-6 * self.z
        weights = self._weights[:, None]
        values = self._values[:, None]
        with_higher_line = evaluated(measure, domains, weights, values / (self.z + step))
        with_lower_line = evaluated(measure, domains, weights, values / (self.z - step))
        return np.asarray(np.nan_to_num(with_higher_line - with_lower_line).T / (2 * step))
