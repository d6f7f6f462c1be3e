"""The random numbers of the simulations. They come from NumPy, which is much faster than the hashes of a real draw."""

from fractions import Fraction

import numpy as np

from engine.core.random import random_integer

_FRACTION_STEPS = 10**10  # ten decimals, as in a real draw
START_STEPS = 10**7  # the random start of a list of households or people is a multiple of 1 / START_STEPS


def seeded_generator(seed: int | None, *labels: str | int) -> np.random.Generator:
    """Each repetition has its own, so that it depends neither on the others nor on how the work is divided."""
    return np.random.default_rng(random_integer(seed, "simulation", *labels))


class SimulatedRandomNumbers:
    """What a method of selection draws from in a simulation."""

    def __init__(self, generator: np.random.Generator) -> None:
        self._generator = generator

    def start(self) -> Fraction:
        return self.take(1)[0]

    def take(self, count: int) -> list[Fraction]:
        numerators = self._generator.integers(1, _FRACTION_STEPS + 1, count)
        return [Fraction(numerator, _FRACTION_STEPS) for numerator in numerators.tolist()]
