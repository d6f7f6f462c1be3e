"""Terms and teams (Ahmed et al. 2017, section 7): a team has at most one PSU in a term."""

import math
from collections.abc import Iterator

import numpy as np

from engine.core.codes import Ints
from engine.core.random import random_fraction, shuffled

_STEP = "calendar"  # part of every random number: never to be renamed


def terms_of(period: int, periods: int, terms: int) -> range:
    """Both counted from 0. A term that straddles two periods belongs to both."""
    return range(period * terms // periods, -(-(period + 1) * terms // periods))


def stretches(periods: int, terms: int) -> Iterator[tuple[slice, int]]:
    """Each run of periods, with the number of terms that it touches."""
    for first in range(periods):
        for last in range(first, periods):
            yield slice(first, last + 1), terms_of(last, periods, terms).stop - terms_of(first, periods, terms).start


def teams_needed(counts: Ints, terms: int) -> int:
    """For an area with so many PSUs in each period."""
    reached = np.concatenate([[0], np.cumsum(counts)])
    return max(
        math.ceil(int(reached[run.stop] - reached[run.start]) / room) for run, room in stretches(len(counts), terms)
    )


def deal_terms(quarters: Ints, periods: int, terms: int, teams: int, area: str, seed: int | None) -> tuple[Ints, Ints]:
    """The term and team of each of an area's PSUs, all counted from 0.

    A period's PSUs, in random order, are spread evenly over its time, and then pushed apart until no term has
    more than its teams. In each term the teams with the least work so far are chosen, ties at random.
    """
    order = sorted(shuffled(range(len(quarters)), seed, _STEP, area), key=lambda row: quarters[row])
    counts = np.bincount(quarters, minlength=periods)
    shift = 1 - random_fraction(seed, _STEP, area, "shift")
    slots: list[int] = []
    for period, count in enumerate(counts.tolist()):
        for number in range(count):
            wanted = math.floor((period + (number + shift) / count) / periods * terms * teams)
            slots.append(max(wanted, slots[-1] + 1 if slots else 0))
    ceiling = terms * teams
    for place in reversed(range(len(slots))):
        ceiling = slots[place] = min(
            slots[place], ceiling - 1, terms_of(quarters[order[place]], periods, terms).stop * teams - 1
        )
    term = np.zeros(len(order), np.int64)
    team = np.zeros(len(order), np.int64)
    load = np.zeros(teams, np.int64)
    term[order] = np.array(slots) // teams
    for each in np.unique(term).tolist():
        rows = np.flatnonzero(term == each)
        free = sorted(shuffled(range(teams), seed, _STEP, area, str(each)), key=lambda number: load[number])[
            : len(rows)
        ]
        team[rows] = np.array(free)[shuffled(range(len(rows)), seed, _STEP, area, str(each), "turn")]
        load[free] += 1
    return term, team
