"""A statistic by domain, in the two forms that a variance needs: linearised, and ready to be worked out again."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.weights.adjustment import Sparse, indicator_matrix, quotient
from engine.weights.weighting import ReplicateWeighter


@dataclass(frozen=True, eq=False)
class Domains:
    of_row: Ints  # -1 for a household that is in none, or has no value
    labels: list[str]
    sizes: Floats  # what each household counts for: 1, or its members

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def inside(self) -> Flags:
        return self.of_row >= 0

    def summing(self, values: Floats) -> Sparse:
        return indicator_matrix(self.of_row, len(self), values * self.sizes)

    def ranked(self, values: Floats) -> list[Ints]:
        """Each domain's rows, from the lowest value up."""
        rows = np.flatnonzero(self.inside)
        rows = rows[np.lexsort([values[rows], self.of_row[rows]])]
        return np.split(rows, np.cumsum(np.bincount(self.of_row[rows], minlength=len(self)))[:-1])


@dataclass(eq=False)
class Batch:
    """Some replicates."""

    replay: ReplicateWeighter
    factors: Floats  # atoms × replicates
    shared: dict[object, Any] = field(default_factory=dict)  # what several statistics need, worked out once

    @cached_property
    def weights(self) -> Floats:
        return self.replay.weights(self.factors)


ReplicateEstimator = Callable[[Batch], Floats]  # domains × replicates


@dataclass(frozen=True, eq=False)
class Statistic:
    domains: Domains
    estimate: Floats
    # The change of the estimates with each household's weight is parts @ mix, or parts alone.
    parts: Sparse
    mix: Floats | None = None
    redo: Callable[[ReplicateWeighter], ReplicateEstimator] | None = None
    needs_rows: bool = False  # its replicates need every household's weight, not only the atoms'
    is_smooth: bool = True  # else a jackknife of it is inconsistent, and uses the linearised values
    is_share: bool = False
    # Of a quantile, whose estimate above is the share at or under it: from shares to values.
    inverse: Callable[[Floats], Floats] | None = None
    quantiles: Floats | None = None


def ratio(domains: Domains, weights: Floats, above: Floats, below: Floats | None) -> Statistic:
    """Σ w y / Σ w x, linearised as (y - R x) / Σ w x. Without x it is the total."""
    top = domains.summing(above)
    if below is None:

        def of_total(replay: ReplicateWeighter) -> ReplicateEstimator:
            reduced = top @ replay.respondents
            return lambda batch: np.asarray(reduced @ batch.factors)

        return Statistic(domains, top @ weights, top.T, redo=of_total)
    bottom = domains.summing(below)
    base = bottom @ weights
    estimate = quotient(top @ weights, base, np.nan)

    def of_ratio(replay: ReplicateWeighter) -> ReplicateEstimator:
        tops = top @ replay.respondents
        bottoms = bottom @ replay.respondents
        return lambda batch: quotient(tops @ batch.factors, bottoms @ batch.factors, np.nan)

    linear = quotient(above - np.nan_to_num(estimate)[domains.of_row] * below, base[domains.of_row], 0)
    return Statistic(domains, estimate, domains.summing(linear).T, redo=of_ratio)


def mean(domains: Domains, weights: Floats, values: Floats, is_share: bool = False) -> Statistic:
    return replace(ratio(domains, weights, values, np.ones(len(values))), is_share=is_share)


def weighted_quantile(ranked: Floats, weights: Floats, share: float) -> Floats:
    """The least value at or under which that share lies; for each column of weights, if they have columns."""
    reached = np.cumsum(weights, axis=0)
    return np.asarray(ranked[(reached >= min(max(share, 1e-12), 1) * reached[-1] * (1 - 1e-13)).argmax(axis=0)])


def quantile(domains: Domains, weights: Floats, values: Floats, p: float) -> Statistic:
    """Woodruff's interval: that of the share at or under the quantile, read back through the distribution."""
    ranked = domains.ranked(values)
    counted = weights * domains.sizes

    def inverse(shares: Floats) -> Floats:
        pairs = zip(ranked, shares.tolist(), strict=True)
        return np.array(
            [np.nan if np.isnan(s) else weighted_quantile(values[rows], counted[rows], s) for rows, s in pairs]
        )

    found = inverse(np.full(len(domains), p))
    under = mean(domains, weights, (values <= found[domains.of_row]).astype(float))
    return replace(under, inverse=inverse, quantiles=found)
