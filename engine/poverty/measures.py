"""Measures of poverty and of inequality. A household is poor if its consumption y is under its line z."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, assert_never

import numpy as np

from engine.core.codes import Floats
from engine.estimates.statistics import Batch, Domains, ReplicateEstimator, Statistic, mean, total
from engine.weights.adjustment import quotient
from engine.weights.weighting import ReplicateWeighter

# Of the households' values in a domain. "share_of_total" is the domain's total over that of all domains.
Aggregate = Literal["mean", "total", "share_of_total"]


@dataclass(frozen=True, kw_only=True)
class PovertyMeasure:
    household_values: Callable[[Floats], Floats]  # from y/z; 0 for a household that is not poor
    aggregate: Aggregate
    is_indicator: bool  # its values are 0 and 1
    is_steep_at_line: bool  # its values jump at the line, or have an infinite slope there


def foster_greer_thorbecke(alpha: float, aggregate: Aggregate = "mean") -> PovertyMeasure:
    """(1 - y/z)^α (Foster, Greer and Thorbecke 1984). α = 0, 1 and 2 give the headcount, the gap and the severity."""

    def household_values(over_line: Floats) -> Floats:
        if alpha == 0:
            return (over_line < 1).astype(float)
        return np.asarray((1 - np.fmin(over_line, 1)) ** alpha)

    return PovertyMeasure(
        household_values=household_values,
        aggregate=aggregate,
        is_indicator=alpha == 0,
        is_steep_at_line=alpha < 1,
    )


def watts() -> PovertyMeasure:
    """ln(z/y) (Watts 1968)."""

    def household_values(over_line: Floats) -> Floats:
        return -np.log(np.maximum(_between_0_and_1(over_line), 1e-300))

    return PovertyMeasure(
        household_values=household_values, aggregate="mean", is_indicator=False, is_steep_at_line=False
    )


def clark_hemming_ulph(beta: float) -> PovertyMeasure:
    """(1 - (y/z)^β) / β (Clark, Hemming and Ulph 1981)."""

    def household_values(over_line: Floats) -> Floats:
        return (1 - _between_0_and_1(over_line) ** beta) / beta

    return PovertyMeasure(
        household_values=household_values, aggregate="mean", is_indicator=False, is_steep_at_line=False
    )


def _between_0_and_1(over_line: Floats) -> Floats:
    """A household with a negative consumption is in no domain here, because the estimate would have been refused."""
    return np.maximum(np.fmin(over_line, 1), 0)


def evaluated(measure: PovertyMeasure, domains: Domains, weights: Floats, over_line: Floats) -> Floats:
    """Domains × replicates, from weights and y/z as households × replicates."""
    by_domain = domains.total_matrix(np.ones(len(weights)))
    totals = by_domain @ (weights * measure.household_values(over_line))
    match measure.aggregate:
        case "mean":
            return quotient(totals, by_domain @ weights, np.nan)
        case "total":
            return np.asarray(totals)
        case "share_of_total":
            return quotient(totals, totals.sum(axis=0), np.nan)
        case _:
            assert_never(measure.aggregate)


def with_fixed_line(measure: PovertyMeasure, domains: Domains, weights: Floats, over_line: Floats) -> Statistic:
    """The mean is a ratio of two totals, and its Taylor variance is equations 4 to 7 of Simler and Arndt (2005)."""
    values = measure.household_values(over_line)
    match measure.aggregate:
        case "mean":
            return mean(domains, weights, values, is_share=measure.is_indicator)
        case "total":
            return total(domains, weights, values)
        case "share_of_total":
            return _shares_of_total(total(domains, weights, values))
        case _:
            assert_never(measure.aggregate)


def _shares_of_total(totals: Statistic) -> Statistic:
    """s_d = T_d / T, where T = Σ T_d. Its derivative by T_e is (1 - s_d) / T if e = d, and else -s_d / T."""
    grand_total = totals.estimate.sum()
    shares = quotient(totals.estimate, np.array(grand_total), np.nan)
    combination = (np.eye(len(shares)) - np.nan_to_num(shares)) / (grand_total or 1)

    def replicate_estimator(weighter: ReplicateWeighter) -> ReplicateEstimator:
        assert totals.replicate_estimator
        estimate_totals = totals.replicate_estimator(weighter)

        def estimate_shares(batch: Batch) -> Floats:
            replicate_totals = estimate_totals(batch)
            return quotient(replicate_totals, replicate_totals.sum(axis=0), np.nan)

        return estimate_shares

    return replace(
        totals, estimate=shares, combination=combination, replicate_estimator=replicate_estimator, is_share=True
    )


def with_replicated_line(measure: PovertyMeasure, fixed: Statistic, over_line: Callable[[Batch], Floats]) -> Statistic:
    """Each replicate has a line of its own, and `over_line` gives its y/z. One without a line has no estimate."""
    row_with_value = int(fixed.domains.inside.argmax())

    def estimates(batch: Batch) -> Floats:
        ratios = over_line(batch)
        has_no_line = np.isnan(ratios[row_with_value])
        return np.where(has_no_line, np.nan, evaluated(measure, fixed.domains, batch.weights, ratios))

    return replace(fixed, replicate_estimator=lambda weighter: estimates, needs_rows=True)


def gini(domains: Domains, weights: Floats, values: Floats) -> Statistic:
    """Half the mean absolute difference, over the mean: G = 2 Σ w y (C - w/2) / (N Y) - 1.

    The households are in the order of y. C is the cumulated weight, N = Σ w and Y = Σ w y. The linearised value of
    household i is 2 Σ_j w_j max(y_i, y_j) / (N Y) - (G + 1) (1/N + y_i/Y).
    """
    rows_by_domain = domains.sorted_rows(values)

    def indices(weight_columns: Floats) -> Floats:
        by_domain = []
        for rows in rows_by_domain:
            w = weight_columns[rows] * domains.sizes[rows, None]
            y = values[rows]
            numerator = 2 * y @ (w * (np.cumsum(w, axis=0) - w / 2))
            by_domain.append(quotient(numerator, w.sum(axis=0) * (y @ w), np.nan) - 1)
        return np.array(by_domain)

    estimate = indices(weights[:, None])[:, 0]
    linearised = np.zeros(len(weights))
    for rows, index in zip(rows_by_domain, estimate, strict=True):
        if np.isnan(index):
            continue
        w = weights[rows] * domains.sizes[rows]
        y = values[rows]
        population = w.sum()
        y_total = w @ y
        sum_of_maxima = y * np.cumsum(w) + y_total - np.cumsum(w * y)
        linearised[rows] = 2 * sum_of_maxima / (population * y_total) - (index + 1) * (1 / population + y / y_total)
    return Statistic(
        domains=domains,
        estimate=estimate,
        influence=domains.total_matrix(linearised).T,
        replicate_estimator=lambda weighter: lambda batch: indices(batch.weights),
        needs_rows=True,
    )
