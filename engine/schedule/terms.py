"""Terms and teams (Ahmed et al. 2017, section 7). A team visits at most one PSU in a term.

The terms and the periods divide the same length of time. Here periods, terms and teams are all counted from 0.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.core.codes import Ints
from engine.core.random import random_fraction, shuffled

_RANDOM_LABEL = "calendar"  # part of every random number, so it must never change


class PeriodSpan(NamedTuple):
    """Consecutive periods."""

    periods: slice
    terms: int  # the number of terms that overlap them


def divide_rounding_up(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)


def terms_of(period: int, periods: int, terms: int) -> range:
    """The terms that overlap a period. A term that straddles two periods belongs to both."""
    return range(period * terms // periods, divide_rounding_up((period + 1) * terms, periods))


def period_spans(periods: int, terms: int) -> Iterator[PeriodSpan]:
    for first in range(periods):
        first_term = terms_of(first, periods, terms).start
        for last in range(first, periods):
            yield PeriodSpan(slice(first, last + 1), terms_of(last, periods, terms).stop - first_term)


def teams_needed(psus_by_period: Ints, terms: int) -> int:
    """The fewest teams for an area: the maximum, over all spans of periods, of ⌈its PSUs / its terms⌉."""
    cumulative = np.concatenate([[0], np.cumsum(psus_by_period)])
    needed = 0
    for span in period_spans(len(psus_by_period), terms):
        psus = int(cumulative[span.periods.stop] - cumulative[span.periods.start])
        needed = max(needed, divide_rounding_up(psus, span.terms))
    return needed


def deal_terms(
    period_of_psu: Ints, *, periods: int, terms: int, teams: int, area: str, seed: int | None
) -> tuple[Ints, Ints]:
    """The term and the team of each of an area's PSUs.

    The area has terms × teams slots, in order of time. A period's PSUs, in random order, are spread evenly over its
    slots. In each term the PSUs go to the teams with the least work so far, and ties are broken at random.
    """
    random_order = shuffled(range(len(period_of_psu)), seed, _RANDOM_LABEL, area)
    order = sorted(random_order, key=lambda row: period_of_psu[row])
    slots = _even_slots(np.bincount(period_of_psu, minlength=periods), terms=terms, teams=teams, area=area, seed=seed)

    # A PSU may have been pushed past the last term of its period. Going backwards, pull each such PSU back.
    next_slot = terms * teams
    for position in reversed(range(len(slots))):
        period = period_of_psu[order[position]]
        last_slot_of_period = terms_of(period, periods, terms).stop * teams - 1
        slots[position] = min(slots[position], next_slot - 1, last_slot_of_period)
        next_slot = slots[position]

    term_of_psu = np.zeros(len(order), np.int64)
    term_of_psu[order] = np.array(slots) // teams
    return term_of_psu, _assign_teams(term_of_psu, teams, area, seed)


def _even_slots(psus_by_period: Ints, *, terms: int, teams: int, area: str, seed: int | None) -> list[int]:
    """Increasing slots, equally spaced within each period. A PSU whose slot is occupied takes the next free one."""
    periods = len(psus_by_period)
    random_start = 1 - random_fraction(seed, _RANDOM_LABEL, area, "shift")
    slots = []
    first_free = 0
    for period, count in enumerate(psus_by_period.tolist()):
        for number in range(count):
            share_of_time = (period + (number + random_start) / count) / periods
            slot = max(math.floor(share_of_time * terms * teams), first_free)
            slots.append(slot)
            first_free = slot + 1
    return slots


def _assign_teams(term_of_psu: Ints, teams: int, area: str, seed: int | None) -> Ints:
    team_of_psu = np.zeros(len(term_of_psu), np.int64)
    workload = np.zeros(teams, np.int64)
    for term in np.unique(term_of_psu).tolist():
        rows = np.flatnonzero(term_of_psu == term)
        random_teams = shuffled(range(teams), seed, _RANDOM_LABEL, area, str(term))
        least_busy = sorted(random_teams, key=lambda team: workload[team])[: len(rows)]
        permutation = shuffled(range(len(rows)), seed, _RANDOM_LABEL, area, str(term), "turn")
        team_of_psu[rows] = np.array(least_busy)[permutation]
        workload[least_busy] += 1
    return team_of_psu
