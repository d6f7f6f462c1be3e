"""Simple random sampling without replacement."""

import math

import numpy as np

from engine.core.codes import Floats
from engine.selection.stratum import Hit, RandomNumbers, StratumDraw


class SimpleRandomSampler:
    """Selects n of N units, each with the inclusion probability n / N (Cochran 1977, chapter 2).

    A random number u in (0, 1] takes the ⌈u · M⌉-th of the M units that are not yet drawn.
    """

    def __init__(self, units: int, n: int) -> None:
        self._units = units
        self._n = n
        self.inclusion_probabilities: Floats = np.full(units, n / units)

    def draw(self, random_numbers: RandomNumbers) -> StratumDraw:
        remaining = list(range(self._units))
        hits = np.zeros(self._units, np.int64)
        hit_numbers = []
        for random_number in random_numbers.take(self._n):
            position = remaining.pop(math.ceil(random_number * len(remaining)) - 1)
            hits[position] = 1
            hit_numbers.append(Hit(position, random_number))
        is_census = not remaining
        return StratumDraw(hits=hits, is_certain=np.full(self._units, is_census), hit_numbers=hit_numbers)


def random_number_columns(draw: StratumDraw) -> dict[str, Floats]:
    """For the worksheet: at which turn each unit was drawn, and by which random number."""
    turns = np.full(len(draw.hits), np.nan)
    random_numbers = np.full(len(draw.hits), np.nan)
    for turn, hit in enumerate(draw.hit_numbers, start=1):
        turns[hit.position] = turn
        random_numbers[hit.position] = float(hit.number)
    return {"draw": turns, "random_number": random_numbers}
