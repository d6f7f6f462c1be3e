"""Selecting the households of one PSU."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.codes import Ints
from engine.core.names import find_column, folded
from engine.core.random import random_fraction, random_integer
from engine.field.records import Listing, Pick, Row, Selection
from engine.findings import refusal
from engine.language import listed, quoted, tr
from engine.plan.field import ListingSettings

Whole = NDArray[Any]  # of integers, which may be too large for 64 bits


@dataclass(frozen=True)
class Psu:
    id: str
    size: float
    hits: int
    take: int
    key: int | None  # stands in for the seed, which a field office must not have
    avoided: Collection[str] = ()


def fractional_intervals(units: Whole, intervals: tuple[Whole, Whole], starts: tuple[Whole, int]) -> tuple[Ints, Ints]:
    """Of many lists at once, the units ⌈(start + k) × interval⌉, from 0, each with the chance 1 / interval (Mitchell,
    Appendix A). Intervals and starts are exact: a top and a bottom. Returns each taken unit's list, and its number.
    """
    (top, bottom) = intervals
    (start, steps) = starts
    if (int(units.max()) * int(bottom.max()) + int(top.max())) * steps >= 2**62:
        units, top, bottom, start = (each.astype(object) for each in (units, top, bottom, start))
    taken = ((units * bottom * steps - start * top) // (top * steps) + 1).astype(np.int64)
    of_unit = np.repeat(np.arange(len(taken)), taken)
    k = (np.arange(len(of_unit)) - np.repeat(np.cumsum(taken) - taken, taken)).astype(top.dtype)
    return of_unit, (((start[of_unit] + k * steps) * top[of_unit] - 1) // (bottom * steps)[of_unit]).astype(np.int64)


def fractional_interval(units: int, interval: Fraction, start: Fraction) -> list[int]:
    count, top, bottom, first = (np.array([n], object) for n in (units, *interval.as_integer_ratio(), start.numerator))
    numbers: list[int] = fractional_intervals(count, (top, bottom), (first, start.denominator))[1].tolist()
    return numbers


def draw_segment(sizes: Sequence[float], key: int | None) -> tuple[int, Fraction]:
    """One, in proportion to its size: its number from 1, and its chance."""
    exact = [Fraction(repr(size)) for size in sizes]
    point = random_fraction(key, "segment") * sum(exact)
    index = next(index for index, reached in enumerate(accumulate(exact)) if reached >= point)
    return index + 1, exact[index] / sum(exact)


def _values(psu: Psu, listing: Listing, name: str) -> list[str]:
    rows = listing.rows or ()
    column = find_column(name, listing.columns)
    place = 0 if column is None else listing.columns.index(column) + 1
    if blank := [row[0] for row in rows if not place or not row[place]]:
        message = tr(
            "In PSU {psu}, {name} is blank for these households: {households}.",
            psu=psu.id,
            name=quoted(name),
            households=listed(blank),
        )
        raise refusal("blank_in_listing", message, tr("The selection depends on it. Fill it in for every household."))
    return [folded(row[place]) for row in rows]


def eligible_rows(psu: Psu, listing: Listing, rules: ListingSettings) -> list[int]:
    """A bare count is a count of the eligible."""
    rows = list(range(len(listing.rows or ())))
    for rule, keeps in ((rules.eligible, True), (rules.ineligible, False)) if listing.columns else ():
        for name, wanted in rule.items():
            values = _values(psu, listing, name)
            folds = set(map(folded, wanted))
            rows = [row for row in rows if (values[row] in folds) == keeps]
    return rows


def select_households(psu: Psu, listing: Listing, rules: ListingSettings) -> Selection:
    segment, segment_chance = draw_segment(listing.segments, psu.key) if listing.segments else (0, Fraction(1))
    rows: Sequence[Row] = listing.rows or ()
    eligible = eligible_rows(psu, listing, rules)
    groups = defaultdict[str, list[int]](list)
    takes = {folded(name): take * psu.hits for name, take in rules.takes.items()}
    strata = _values(psu, listing, rules.strata) if rules.strata and rows and listing.columns else [""] * len(rows)
    for row in sorted(eligible, key=strata.__getitem__):
        groups[strata[row] if strata[row] in takes else ""].append(row)
    picks: list[Pick] = []
    spare: list[Pick] = []
    for name in sorted(groups, reverse=True):  # the unnamed last: they get what is left of the take
        members = groups[name]
        # Those of an earlier survey were drawn with equal chance, so the others stand for them too.
        fresh = [row for row in members if rows[row][0] not in psu.avoided] or members
        if rules.take == "self_weighting":
            whole = Fraction(repr(psu.size)) * segment_chance / (psu.take * psu.hits)
        else:
            whole = Fraction(len(members), takes.get(name) or max(psu.take * psu.hits - len(picks), 1))
        interval = max(whole * len(fresh) / len(members), Fraction(1))
        start = random_fraction(psu.key, "households", name) if rules.start is None else Fraction(repr(rules.start))
        taken = set(fractional_interval(len(fresh), interval, start))
        chance = float(len(fresh) / (interval * len(members)))
        for place, row in enumerate(fresh):
            if place in taken or rules.reserves:
                (picks if place in taken else spare).append(Pick(row, rows[row][0], chance, name))
    spare.sort(key=lambda pick: random_integer(psu.key, "reserve", pick.household))
    reserves = [
        Pick(pick.row, pick.household, pick.chance, pick.group, rank)
        for rank, pick in enumerate(spare[: rules.reserves], 1)
    ]
    return Selection(
        (*sorted(picks, key=lambda pick: pick.row), *reserves), len(eligible), segment, float(segment_chance)
    )


def check_rules(rules: ListingSettings) -> None:
    if rules.takes and (rules.take == "self_weighting" or not rules.strata):
        message = tr("Takes for the strata of a listing need its strata column, and a fixed take.")
        raise refusal("plan_value", message, tr("Give strata, or remove the takes."))
