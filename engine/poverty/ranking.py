"""Households sorted by an amount within each region, so that a sum over those under a limit is one subtraction."""

from itertools import pairwise

import numpy as np

from engine.core.codes import Floats, Ints
from engine.poverty.consumers import Consumers


class Ranking:
    """Arrays are replicates × households, or have one row if they are the same in all replicates."""

    def __init__(self, consumers: Consumers, amounts: Floats) -> None:
        self._starts = consumers.starts
        self.order = np.hstack(
            [first + np.argsort(amounts[:, first:end], kind="stable") for first, end in pairwise(self._starts)]
        )
        self.amounts = self.sort(amounts)
        # Complex numbers sort by their real part first. With the replicate and the region as the real part, and the
        # amount as the imaginary part, one binary search serves all replicates and regions.
        replicates = np.arange(len(amounts))[:, None]
        self._segments = replicates * len(consumers.regions) + np.arange(len(consumers.regions))
        self._replicate_starts = replicates * amounts.shape[1]
        keys = np.empty(amounts.shape, complex)
        keys.real = self._segments[:, consumers.region]
        keys.imag = self.amounts
        self._keys = keys.ravel()

    def sort(self, values: Floats) -> Floats:
        """The values in the order of the ranking."""
        if len(self.order) == 1:
            return np.asarray(np.take(values, self.order[0], axis=1))
        if len(values) == 1:
            return np.asarray(np.take(values[0], self.order))
        return np.take_along_axis(values, self.order, axis=1)

    def positions(self, limits: Floats) -> Ints:
        """Replicates × regions: the position of the first household that is not under the limit."""
        keys = np.empty(limits.shape, complex)
        keys.real = self._segments
        keys.imag = np.nan_to_num(limits)
        return np.asarray(np.searchsorted(self._keys, keys) - self._replicate_starts)

    def sum_between(self, cumulative: Floats, first: Ints, end: Ints) -> Floats:
        """Replicates × regions: the sum from the position `first` to just before `end`."""
        replicates = np.arange(len(cumulative))[:, None]
        return np.asarray(cumulative[replicates, end] - cumulative[replicates, first])

    def sum_before(self, cumulative: Floats, end: Ints) -> Floats:
        """Replicates × regions: the sum from the start of the region to just before `end`."""
        return self.sum_between(cumulative, self._starts[:-1], end)


def cumulative_sums(sorted_values: Floats) -> Floats:
    """Along each row, with a 0 in front."""
    sums = np.zeros((len(sorted_values), sorted_values.shape[1] + 1))
    np.cumsum(sorted_values, axis=1, out=sums[:, 1:])
    return sums
