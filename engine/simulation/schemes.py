"""Mitchell's three plans for drawing households, and people within them, with the weights of section 5.1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.codes import Floats, Ints
from engine.field.households import fractional_intervals
from engine.field.people import proportional_takes
from engine.plan.simulation import Scheme

_TRIALS = 2000
_STEPS = 10**7


@dataclass(frozen=True, eq=False)
class Picked:
    units: Ints  # people of the module, or households; one that was drawn twice stands twice
    clusters: Ints  # the draw of a household that each came from
    weights: Floats


@dataclass(frozen=True, eq=False)
class Group:
    """The people of one module, in the order of their households."""

    home: Ints
    sizes: Floats  # of every household
    target: int
    drawn: int  # households
    chance: np.random.Generator

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.home, minlength=len(self.sizes))

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def chances(self) -> dict[Scheme, Floats]:
        """A person's chance, by the eligible people of their household. It depends on who else is drawn, so it is
        averaged over many draws of the other households.
        """
        others = np.array(
            [self.chance.choice(self.counts, self.drawn - 1, replace=False).sum() for _ in range(_TRIALS)]
        )
        own = np.arange(self.counts.max() + 1).clip(1)[:, None]
        rates = np.minimum(self.target / (own + others), 1)
        first = self.drawn / len(self.counts)
        return {
            "systematic": first * rates.mean(axis=1),
            "proportional": first * (proportional_takes(own, rates) / own).mean(axis=1),
        }

    def picked(self, scheme: Scheme, homes: Ints, chance: np.random.Generator) -> Picked:
        """`homes` are the households drawn, in random order."""
        if scheme == "pps":
            homes = homes[: self.target]
            clusters = np.flatnonzero(counts := self.counts[homes])
            people = self.starts[homes[clusters]] + chance.integers(counts[clusters])
            weights = self.sizes.sum() / (len(homes) * self.sizes[homes[clusters]]) * counts[clusters]
            return Picked(people, np.arange(len(people)), weights)
        counts = self.counts[homes]
        cluster = np.repeat(np.arange(len(homes)), counts)
        total = int(counts.sum())
        place = np.arange(total) - np.repeat(np.cumsum(counts) - counts, counts)
        people = (self.starts[homes][cluster] + place)[np.lexsort([chance.random(total), cluster])]
        if scheme == "proportional":
            taken = np.flatnonzero(place < proportional_takes(counts, self.target / max(total, 1))[cluster])
        else:
            interval = np.array([max(total, self.target)]), np.array([self.target])
            taken = fractional_intervals(np.array([total]), interval, (chance.integers(1, _STEPS + 1, 1), _STEPS))[1]
        weights = 1 / np.maximum(
            self.chances[scheme][counts[cluster[taken]]], self.drawn / len(self.counts) / _TRIALS / self.counts.max()
        )
        return Picked(people[taken], np.unique(cluster[taken], return_inverse=True)[1], weights)


def picked_households(scheme: Scheme, homes: Ints, sizes: Floats, distinct: int) -> Picked:
    """For the household module, the simple random sample has as many households as the PPS one had distinct ones."""
    if scheme == "pps":
        return Picked(homes, np.arange(len(homes)), sizes.sum() / (len(homes) * sizes[homes]))
    return Picked(homes[:distinct], np.arange(distinct), np.full(distinct, len(sizes) / distinct))
