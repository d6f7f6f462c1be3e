"""Mitchell's three plans for selecting households, and people within them, with the weights of section 5.1.

systematic:    a simple random sample of households, then a systematic sample of their eligible people
proportional:  the same households, then the same share of each household's eligible people, rounded
pps:           households with replacement and in proportion to their size, then one eligible person in each
"""

from dataclasses import dataclass
from functools import cached_property
from typing import assert_never, get_args

import numpy as np

from engine.core.codes import Floats, Ints
from engine.field.households import fractional_intervals
from engine.field.people import proportional_takes
from engine.plan.simulation import Scheme
from engine.simulation.generators import START_STEPS

SCHEMES: tuple[Scheme, ...] = get_args(Scheme)
_PROBABILITY_DRAWS = 2000


@dataclass(frozen=True, eq=False, kw_only=True)
class ModuleSample:
    units: Ints  # people of the module, or households; one that was drawn twice is listed twice
    clusters: Ints  # the draw of a household that each unit came from
    weights: Floats


def draw_households(sizes: Floats, n: int, generator: np.random.Generator) -> dict[Scheme, Ints]:
    """The households of each plan, in random order."""
    simple_random = generator.choice(len(sizes), n, replace=False)
    pps = generator.choice(len(sizes), n, p=sizes / sizes.sum())
    return {"systematic": simple_random, "proportional": simple_random, "pps": pps}


@dataclass(frozen=True, eq=False, kw_only=True)
class EligiblePeople:
    """The people of one module, in the order of their households."""

    household: Ints  # of each person
    sizes: Floats  # of every household of the village
    target: int  # people to interview
    households_drawn: int
    generator: np.random.Generator  # for the inclusion probabilities

    @cached_property
    def counts(self) -> Ints:
        """The eligible people of each household."""
        return np.bincount(self.household, minlength=len(self.sizes))

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def inclusion_probabilities(self) -> dict[Scheme, Floats]:
        """A person's inclusion probability, indexed by the number of eligible people in their household.

        It is n / N for the household, times the rate target / (the eligible people of all households drawn).
        That rate depends on which other households are drawn, so it is averaged over many draws of them.
        """
        others_drawn = self.households_drawn - 1
        in_other_households = np.array(
            [self.generator.choice(self.counts, others_drawn, replace=False).sum() for _ in range(_PROBABILITY_DRAWS)]
        )
        in_household = np.arange(self.counts.max() + 1).clip(1)[:, None]
        rates = np.minimum(self.target / (in_household + in_other_households), 1)
        rounded_rates = proportional_takes(in_household, rates) / in_household
        household_probability = self.households_drawn / len(self.counts)
        return {
            "systematic": household_probability * rates.mean(axis=1),
            "proportional": household_probability * rounded_rates.mean(axis=1),
        }

    def sample(self, scheme: Scheme, households: Ints, generator: np.random.Generator) -> ModuleSample:
        """Selects people from the households drawn, which are in random order."""
        if scheme == "pps":
            return self._one_per_household(households[: self.target], generator)
        # The eligible people of these households are listed, in random order within each household.
        counts = self.counts[households]
        listed = int(counts.sum())
        cluster = np.repeat(np.arange(len(households)), counts)
        order_in_household = np.arange(listed) - np.repeat(np.cumsum(counts) - counts, counts)
        people = self.starts[households][cluster] + order_in_household
        people = people[np.lexsort([generator.random(listed), cluster])]
        match scheme:
            case "proportional":
                takes = proportional_takes(counts, self.target / max(listed, 1))
                selected = np.flatnonzero(order_in_household < takes[cluster])
            case "systematic":
                interval = (np.array([max(listed, self.target)]), np.array([self.target]))
                start = generator.integers(1, START_STEPS + 1, size=1)
                _, selected = fractional_intervals(np.array([listed]), interval, (start, START_STEPS))
            case _:
                assert_never(scheme)
        probabilities = self.inclusion_probabilities[scheme][counts[cluster[selected]]]
        # An averaged probability can be zero for somebody who was selected. This is the lowest that is not zero.
        lowest_probability = self.households_drawn / len(self.counts) / _PROBABILITY_DRAWS / self.counts.max()
        _, clusters = np.unique(cluster[selected], return_inverse=True)
        weights = 1 / np.maximum(probabilities, lowest_probability)
        return ModuleSample(units=people[selected], clusters=clusters, weights=weights)

    def _one_per_household(self, households: Ints, generator: np.random.Generator) -> ModuleSample:
        """A person's weight is that of their household, times its eligible people."""
        with_eligible = households[self.counts[households] > 0]
        counts = self.counts[with_eligible]
        people = self.starts[with_eligible] + generator.integers(counts)
        weights = _pps_weights(self.sizes, with_eligible, draws=len(households)) * counts
        return ModuleSample(units=people, clusters=np.arange(len(people)), weights=weights)


def sample_of_households(scheme: Scheme, drawn: dict[Scheme, Ints], sizes: Floats) -> ModuleSample:
    """For a module of households. A simple random sample has as many as the PPS sample has different ones."""
    match scheme:
        case "pps":
            households = drawn[scheme]
            weights = _pps_weights(sizes, households, draws=len(households))
        case "systematic" | "proportional":
            n = len(np.unique(drawn["pps"]))
            households = drawn[scheme][:n]
            weights = np.full(n, len(sizes) / n)
        case _:
            assert_never(scheme)
    return ModuleSample(units=households, clusters=np.arange(len(households)), weights=weights)


def _pps_weights(sizes: Floats, households: Ints, draws: int) -> Floats:
    """The Hansen-Hurwitz weight of a household is Σ size / (draws · its size)."""
    return np.asarray(sizes.sum() / (draws * sizes[households]))
