"""Drawing within one stratum whose units are already in order.

Hits are decided in whole numbers and fractions, so rounding can never lose or add one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.codes import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class StratumDraw:
    probability: Floats  # expected hits
    hits: Ints
    certain: Flags
    cumulative: Floats | None = None  # over the units that are not certain
    interval: Fraction | None = None
    start: Fraction | None = None
    numbers: Sequence[tuple[int, Fraction]] = ()  # each hit's position, and the number that made it


def _whole(sizes: Floats, n: int) -> tuple[NDArray[Any], int]:
    """The sizes as written, scaled to integers; and the scale."""
    if (sizes % 1 == 0).all() and sizes.sum() * max(n, 1) < 2**62:
        return sizes.astype(np.int64), 1
    values, index = np.unique(sizes, return_inverse=True)
    exact = [Decimal(repr(value)).as_integer_ratio() for value in values.tolist()]
    scale = math.lcm(*{denominator for _, denominator in exact})
    return np.array([top * (scale // bottom) for top, bottom in exact], dtype=object)[index], scale


def _certain(sizes: NDArray[Any], n: int) -> Flags:
    """Take every unit whose probability reaches 1, rescale the rest, and repeat."""
    certain = np.zeros(len(sizes), bool)
    while (left := n - int(certain.sum())) > 0:
        reached = ~certain & (sizes * left >= sizes[~certain].sum()).astype(bool)
        if not reached.any():
            break
        certain |= reached
    return certain


class SystematicList:
    """Unit i is hit where C(i-1) < start + k ≤ C(i), C being the cumulated n·size / Σ size.

    Choudhry 2008, Annex 4. With equal sizes it takes the units ⌈(start + k)·N/n⌉.
    """

    def __init__(self, sizes: Floats, n: int, certainty: bool = True) -> None:
        whole, self._scale = _whole(sizes, n)
        self.certain = _certain(whole, n) if certainty else np.zeros(len(sizes), bool)
        self._left = n - int(self.certain.sum())
        self._cumulative = np.cumsum(np.where(self.certain, 0, whole))
        self._total = int(self._cumulative[-1])
        self._steps = np.arange(self._left).astype(whole.dtype) * self._total + self._left - 1
        self.probability = np.where(self.certain, 1, whole * self._left / (self._total or 1)).astype(float)

    def positions(self, start: Fraction) -> Ints:
        """Of the hits, without the certain units."""
        top, bottom = start.as_integer_ratio()
        if not self._left:
            return np.zeros(0, np.int64)
        first = -(-top * self._total // bottom)  # rounding up here changes no point's ceiling
        return np.asarray(self._cumulative.searchsorted((self._steps + first) // self._left))

    def draw(self, start: Fraction) -> StratumDraw:
        if not self._left:
            return StratumDraw(self.probability, self.certain.astype(np.int64), self.certain)
        positions = self.positions(start)
        interval = Fraction(self._total, self._left * self._scale)
        return StratumDraw(
            probability=self.probability,
            hits=np.bincount(positions, minlength=len(self.certain)) + self.certain,
            certain=self.certain,
            cumulative=(self._cumulative / self._scale).astype(float),
            interval=interval,
            start=start,
            numbers=[(int(position), (start + k) * interval) for k, position in enumerate(positions)],
        )


def simple_random(count: int, randoms: Sequence[Fraction]) -> StratumDraw:
    """Without replacement: a number u takes the ⌈u·M⌉-th of the M units not yet drawn."""
    left = list(range(count))
    numbers = [(left.pop(math.ceil(random * len(left)) - 1), random) for random in randoms]
    hits = np.zeros(count, np.int64)
    hits[[position for position, _ in numbers]] = 1
    return StratumDraw(np.full(count, len(randoms) / count), hits, np.full(count, not left), numbers=numbers)
