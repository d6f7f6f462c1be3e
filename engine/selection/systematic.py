"""Systematic selection from an ordered list, with probability proportional to size (PPS) or equal probability.

Hits are decided in whole numbers and fractions, so rounding can never lose or add one.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.core.codes import Flags, Floats, Ints
from engine.selection.stratum import Hit, RandomNumbers, RepeatedDraw, StratumDraw

# They are int64 where that cannot overflow, and otherwise Python's integers, which have no limit.
WholeNumbers = NDArray[Any]


class SystematicSampler:
    """Systematic PPS selection of n units (Choudhry 2008, Annex 4).

    Unit i has the inclusion probability π_i = n · size_i / Σ size. With C the cumulative sum of π and a random start
    in (0, 1], it is hit once for each k = 0, ..., n - 1 with C(i-1) < start + k ≤ C(i).
    If the N sizes are equal, this takes the units ⌈(start + k) · N / n⌉.

    With `take_certainty_units`, the units whose π reaches 1 are taken first, and the formula applies to the others.
    """

    def __init__(self, sizes: Floats, n: int, *, take_certainty_units: bool) -> None:
        whole_sizes, self._scale = _as_whole_numbers(sizes, n)
        if take_certainty_units:
            self.is_certain = _certainty_units(whole_sizes, n)
        else:
            self.is_certain = np.zeros(len(sizes), bool)
        self._n = n - int(self.is_certain.sum())
        self._cumulative = np.cumsum(np.where(self.is_certain, 0, whole_sizes))
        self._total = int(self._cumulative[-1])
        # Selection number k is (start + k) · total / n. Adding n - 1 makes the integer division by n round up.
        self._numerators = np.arange(self._n).astype(whole_sizes.dtype) * self._total + self._n - 1
        probabilities = whole_sizes * self._n / (self._total or 1)
        self.inclusion_probabilities: Floats = np.where(self.is_certain, 1, probabilities).astype(float)

    def hit_positions(self, start: Fraction) -> Ints:
        """The positions of the hits in the list, without the certainty units."""
        numerator, denominator = start.as_integer_ratio()
        if not self._n:
            return np.zeros(0, np.int64)
        # This is ⌈start · total⌉. Rounding up here does not change the ceiling of any selection number.
        scaled_start = -(-numerator * self._total // denominator)
        selection_numbers = (self._numerators + scaled_start) // self._n
        return np.asarray(self._cumulative.searchsorted(selection_numbers))

    def draw(self, random_numbers: RandomNumbers) -> StratumDraw:
        start = random_numbers.start()
        if not self._n:
            return StratumDraw(hits=self.is_certain.astype(np.int64), is_certain=self.is_certain)
        positions = self.hit_positions(start)
        interval = Fraction(self._total, self._n * self._scale)
        return StratumDraw(
            hits=np.bincount(positions, minlength=len(self.is_certain)) + self.is_certain,
            is_certain=self.is_certain,
            hit_numbers=[Hit(int(position), (start + k) * interval) for k, position in enumerate(positions)],
            cumulative_sizes=(self._cumulative / self._scale).astype(float),
            interval=interval,
            start=start,
        )


def _as_whole_numbers(sizes: Floats, n: int) -> tuple[WholeNumbers, int]:
    """The sizes as they are written in decimals, multiplied by a scale that makes them all whole; and that scale."""
    if (sizes % 1 == 0).all() and sizes.sum() * max(n, 1) < 2**62:
        return sizes.astype(np.int64), 1
    distinct_sizes, index = np.unique(sizes, return_inverse=True)
    ratios = [Decimal(repr(size)).as_integer_ratio() for size in distinct_sizes.tolist()]
    scale = math.lcm(*{denominator for _, denominator in ratios})
    scaled = [numerator * (scale // denominator) for numerator, denominator in ratios]
    return np.array(scaled, dtype=object)[index], scale


def _certainty_units(sizes: WholeNumbers, n: int) -> Flags:
    """Takes every unit whose inclusion probability reaches 1, recomputes it for the others, and repeats."""
    is_certain = np.zeros(len(sizes), bool)
    remaining_n = n
    while remaining_n > 0:
        remaining_total = sizes[~is_certain].sum()
        reaches_one = ~is_certain & (sizes * remaining_n >= remaining_total).astype(bool)
        if not reaches_one.any():
            break
        is_certain |= reaches_one
        remaining_n = n - int(is_certain.sum())
    return is_certain


def repeat_systematic(samplers: Sequence[SystematicSampler]) -> RepeatedDraw:
    """This is faster than the full draw, because it never visits the units that are not hit."""
    units = np.array([len(sampler.is_certain) for sampler in samplers])
    first_positions = np.cumsum(units) - units
    certainty_positions = np.flatnonzero(np.concatenate([sampler.is_certain for sampler in samplers]))

    def draw(random_numbers: RandomNumbers) -> Ints:
        starts = random_numbers.take(len(samplers))
        by_stratum = [sampler.hit_positions(start) for sampler, start in zip(samplers, starts, strict=True)]
        offsets = np.repeat(first_positions, list(map(len, by_stratum)))
        return np.append(np.concatenate(by_stratum) + offsets, certainty_positions)

    return draw


def cumulative_column(draw: StratumDraw) -> Floats:
    """For the worksheet. It is blank for the certainty units."""
    if draw.cumulative_sizes is None:
        return np.full(len(draw.hits), np.nan)
    return np.where(draw.is_certain, np.nan, draw.cumulative_sizes)


def selection_number_columns(draw: StratumDraw) -> dict[str, Any]:
    """For the worksheet: the interval, the start, and the selection numbers that fall in each unit."""
    numbers_at = defaultdict(list)
    for hit in draw.hit_numbers:
        numbers_at[hit.position].append(f"{float(hit.number):.4f}")
    hit_at = ["; ".join(numbers_at.get(position, ())) for position in range(len(draw.hits))]
    return {
        "interval": float(draw.interval or np.nan),
        "start": float(draw.start or np.nan),
        "hit_at": pd.Series(hit_at, dtype="str"),
    }
