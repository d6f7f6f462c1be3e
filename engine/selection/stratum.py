"""What a method of selection is given for one stratum, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.core.random import random_fraction


class RandomNumbers(Protocol):
    """Random numbers that are uniform on (0, 1]. A method must use no others, so that its draw can be repeated."""

    def start(self) -> Fraction:
        """The stratum's random start. Ask for it only once."""

    def take(self, count: int) -> list[Fraction]:
        """The next numbers of an endless sequence."""


class SeededRandomNumbers:
    """The random numbers of a real draw. They depend only on the seed, their purpose and the stratum's label."""

    def __init__(self, seed: int | None, purpose: str, stratum: str, fixed_start: float | None = None) -> None:
        self._seed = seed
        self._labels = (purpose, stratum)
        self._fixed_start = fixed_start
        self._used = 0

    def start(self) -> Fraction:
        if self._fixed_start is not None:
            return Fraction(repr(self._fixed_start))
        return random_fraction(self._seed, *self._labels)

    def take(self, count: int) -> list[Fraction]:
        first = self._used
        self._used += count
        return [random_fraction(self._seed, *self._labels, k) for k in range(first, self._used)]


class Hit(NamedTuple):
    position: int  # in the stratum's ordered list, from 0
    number: Fraction  # the selection number or random number that chose it


@dataclass(frozen=True, eq=False, kw_only=True)
class StratumDraw:
    """Each array has an entry for every unit of the stratum, in the order of the list."""

    hits: Ints
    is_certain: Flags
    hit_numbers: Sequence[Hit] = ()  # for the worksheet, in the order of selection
    # Only a systematic draw has these.
    cumulative_sizes: Floats | None = None  # without the certainty units
    interval: Fraction | None = None
    start: Fraction | None = None


class StratumSampler(Protocol):
    """A method of selection, set up for the units of one stratum."""

    @property
    def inclusion_probabilities(self) -> Floats:
        """They add up to the sample size. For a unit that can be hit several times, this is its expected hits."""

    def draw(self, random_numbers: RandomNumbers) -> StratumDraw: ...


# One draw of all strata in a simulation. It gives the position of every hit, in the strata's lists laid end to end.
RepeatedDraw = Callable[[RandomNumbers], Ints]


def repeat_full_draw(samplers: Sequence[StratumSampler]) -> RepeatedDraw:
    """Repeats the real draw of each stratum. This is right for every method, but some have a faster way."""

    def draw(random_numbers: RandomNumbers) -> Ints:
        hits = np.concatenate([sampler.draw(random_numbers).hits for sampler in samplers])
        positions = np.flatnonzero(hits)
        return np.repeat(positions, hits[positions])

    return draw


def draw_successive_reserves(probabilities: Floats, hits: Ints, count: int, random_numbers: RandomNumbers) -> list[int]:
    """The positions of the reserves, in order of rank. There are fewer than `count` if the units run out.

    They are drawn one by one from the units not yet drawn, each in proportion to its inclusion probability.
    """
    remaining = np.where(hits > 0, 0, probabilities)
    reserves: list[int] = []
    while len(reserves) < count and remaining.any():
        cumulative = np.cumsum(remaining)
        [random_number] = random_numbers.take(1)
        position = int(np.searchsorted(cumulative, float(random_number) * cumulative[-1]))
        reserves.append(position)
        remaining[position] = 0
    return reserves
