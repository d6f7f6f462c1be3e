"""Households in order of an amount within each region, so that a sum over those under a limit is one subtraction."""

import numpy as np

from engine.core.codes import Floats, Ints
from engine.poverty.consumers import Consumers


class Ranking:
    """Arrays are replicates × households, or have one row where all replicates agree."""

    def __init__(self, consumers: Consumers, amounts: Floats) -> None:
        self._starts = consumers.starts
        size = amounts.shape[1]
        spans = zip(self._starts[:-1], self._starts[1:], strict=True)
        self.order = np.hstack([first + np.argsort(amounts[:, first:end], kind="stable") for first, end in spans])
        self.amounts = self.ranked(amounts)
        # Complex numbers sort by the real part first, so one search serves every replicate and region.
        lanes = np.arange(len(amounts))[:, None]
        self._lanes = lanes * len(consumers.regions) + np.arange(len(consumers.regions))
        self._offsets = lanes * size
        keys = np.empty(amounts.shape, complex)
        keys.real = self._lanes[:, consumers.region]
        keys.imag = self.amounts
        self._keys = keys.ravel()

    def ranked(self, values: Floats) -> Floats:
        if len(self.order) == 1:
            return np.asarray(np.take(values, self.order[0], axis=1))
        return np.take(values[0], self.order) if len(values) == 1 else np.take_along_axis(values, self.order, axis=1)

    def cuts(self, limits: Floats) -> Ints:
        """Replicates × regions: the first place that is not under the limit."""
        keys = np.empty(limits.shape, complex)
        keys.real = self._lanes
        keys.imag = np.nan_to_num(limits)
        return np.asarray(np.searchsorted(self._keys, keys) - self._offsets)

    def between(self, running: Floats, first: Ints | None, end: Ints | None) -> Floats:
        """By default from each region's start, or to its end."""
        lanes = np.arange(len(running))[:, None]
        low = self._starts[:-1] if first is None else first
        high = self._starts[1:] if end is None else end
        return np.asarray(running[lanes, high] - running[lanes, low])


def running(ranked: Floats) -> Floats:
    sums = np.zeros((len(ranked), ranked.shape[1] + 1))
    np.cumsum(ranked, axis=1, out=sums[:, 1:])
    return sums
