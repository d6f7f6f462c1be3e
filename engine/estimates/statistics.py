"""A statistic by domain, in the two forms that a variance needs: linearised, and as a function of replicate weights."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.weights.adjustment import Sparse, indicator_matrix, quotient
from engine.weights.weighting import ReplicateWeighter

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Domains:
    of_row: Ints  # -1 for a household that is in no domain, or has no value
    labels: list[str]
    sizes: Floats  # what each household counts for: 1, or its number of members

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def inside(self) -> Flags:
        return self.of_row >= 0

    def total_matrix(self, values: Floats) -> Sparse:
        """Domains × households. Multiplied by the weights, it gives each domain's total of the values."""
        return indicator_matrix(self.of_row, len(self), values * self.sizes)

    def sorted_rows(self, values: Floats) -> list[Ints]:
        """Each domain's rows, from the lowest value up."""
        rows = np.flatnonzero(self.inside)
        rows = rows[np.lexsort([values[rows], self.of_row[rows]])]
        ends = np.cumsum(np.bincount(self.of_row[rows], minlength=len(self)))
        return np.split(rows, ends[:-1])


@dataclass(eq=False)
class Batch:
    """As many replicates as are held in memory at once."""

    weighter: ReplicateWeighter
    factors: Floats  # weighting groups × replicates
    _computed: dict[object, Any] = field(default_factory=dict)

    @cached_property
    def weights(self) -> Floats:
        """Households × replicates."""
        return self.weighter.weights(self.factors)

    def once(self, compute: "Callable[[Batch], T]") -> T:
        """The function's result for this batch. It is computed once, however many statistics ask for it."""
        if compute not in self._computed:
            self._computed[compute] = compute(self)
        result: T = self._computed[compute]
        return result


ReplicateEstimator = Callable[[Batch], Floats]  # it gives the estimates, as domains × replicates


@dataclass(frozen=True, eq=False, kw_only=True)
class Statistic:
    domains: Domains
    estimate: Floats
    # The linearised values (households × domains) are the derivatives of the estimates by each household's weight.
    # They are `influence @ combination`, or `influence` alone. The product would be dense, so it is not formed.
    influence: Sparse
    combination: Floats | None = None
    # It prepares the estimator for the replicates. Without it, they use the linearised values.
    replicate_estimator: Callable[[ReplicateWeighter], ReplicateEstimator] | None = None
    needs_rows: bool = False  # its replicates need every household's weight, and not only the weighting groups'
    is_smooth: bool = True  # if not, its jackknife is inconsistent, and the linearised values are used instead
    is_share: bool = False  # its interval is computed on the logit scale
    is_total: bool = False  # a total or a share of one, to whose variance the PSUs outside the domain add
    # For a quantile, `estimate` is the share at or under it, and this function turns shares into values.
    quantile_function: Callable[[Floats], Floats] | None = None
    quantiles: Floats | None = None
    p: float = 0.5  # the share under a quantile


def total(domains: Domains, weights: Floats, y: Floats) -> Statistic:
    """Σ w y, the estimator of Horvitz and Thompson (1952). Its linearised value is y."""
    y_matrix = domains.total_matrix(y)

    def replicate_estimator(weighter: ReplicateWeighter) -> ReplicateEstimator:
        y_by_group = y_matrix @ weighter.respondents
        return lambda batch: np.asarray(y_by_group @ batch.factors)

    return Statistic(
        domains=domains,
        estimate=y_matrix @ weights,
        influence=y_matrix.T,
        is_total=True,
        replicate_estimator=replicate_estimator,
    )


def ratio(domains: Domains, weights: Floats, y: Floats, x: Floats | None) -> Statistic:
    """R = Σ w y / Σ w x, with the linearised value (y - R x) / Σ w x. Without x it is the total of y."""
    if x is None:
        return total(domains, weights, y)
    y_matrix = domains.total_matrix(y)
    x_matrix = domains.total_matrix(x)
    x_total = x_matrix @ weights
    estimate = quotient(y_matrix @ weights, x_total, np.nan)
    residual = y - np.nan_to_num(estimate)[domains.of_row] * x
    linearised = quotient(residual, x_total[domains.of_row], 0)

    def replicate_estimator(weighter: ReplicateWeighter) -> ReplicateEstimator:
        y_by_group = y_matrix @ weighter.respondents
        x_by_group = x_matrix @ weighter.respondents
        return lambda batch: quotient(y_by_group @ batch.factors, x_by_group @ batch.factors, np.nan)

    return Statistic(
        domains=domains,
        estimate=estimate,
        influence=domains.total_matrix(linearised).T,
        replicate_estimator=replicate_estimator,
    )


def mean(domains: Domains, weights: Floats, y: Floats, is_share: bool = False) -> Statistic:
    """Σ w y / Σ w, which is the ratio with x = 1."""
    return replace(ratio(domains, weights, y, np.ones(len(y))), is_share=is_share)


def weighted_quantile(sorted_values: Floats, weights: Floats, share: float) -> Floats:
    """The least value at or under which that share of the weight lies. Each column of weights gives one value."""
    cumulative = np.cumsum(weights, axis=0)
    # The last factor keeps a rounding error from passing over a value at which the share is reached exactly.
    wanted = min(max(share, 1e-12), 1) * cumulative[-1] * (1 - 1e-13)
    return np.asarray(sorted_values[(cumulative >= wanted).argmax(axis=0)])


def quantile(domains: Domains, weights: Floats, y: Floats, p: float) -> Statistic:
    """q = F⁻¹(p), where F is the weighted distribution function, with the interval of Woodruff (1952).

    The variance is that of the share F(q). The limits of the quantile are F⁻¹(F(q) ± t SE).
    """
    rows_by_domain = domains.sorted_rows(y)
    unit_weights = weights * domains.sizes

    def quantile_function(shares: Floats) -> Floats:
        values = np.full(len(domains), np.nan)
        for domain, (rows, share) in enumerate(zip(rows_by_domain, shares.tolist(), strict=True)):
            if not np.isnan(share):
                values[domain] = weighted_quantile(y[rows], unit_weights[rows], share)
        return values

    quantiles = quantile_function(np.full(len(domains), p))
    is_under = y <= quantiles[domains.of_row]
    share_under = mean(domains, weights, is_under.astype(float))
    return replace(share_under, quantile_function=quantile_function, quantiles=quantiles, p=p)
