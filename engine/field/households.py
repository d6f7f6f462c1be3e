"""Selecting the households of one PSU: a segment if the PSU was split, and then a systematic sample of the listing."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any, assert_never

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from engine.core.codes import Ints
from engine.core.names import without_capitals
from engine.core.random import random_fraction, random_integer
from engine.field.listing_values import ListingColumn, avoided_serials
from engine.field.records import Listing, Pick, Record, Selection
from engine.findings import refusal
from engine.language import listed, quoted, tr
from engine.plan.field import ListingSettings

ExactIntegers = NDArray[Any]  # 64-bit integers, or Python's integers where those would overflow

# The stratum of all households whose value has no take of its own. It is part of a random number's label.
_REMAINING_STRATUM = ""


@dataclass(frozen=True, kw_only=True)
class Psu:
    """What the selection of households needs to know about a PSU."""

    id: str
    size: float  # its measure of size in the frame
    hits: int  # how many times it was selected
    take: int  # households for each hit
    key: int | None  # it replaces the seed, which a field office must not have
    avoided: Collection[str] = ()  # the households of an earlier survey

    @property
    def total_take(self) -> int:
        return self.take * self.hits


def check_rules(rules: ListingSettings) -> None:
    if rules.takes and (rules.take == "self_weighting" or not rules.strata):
        message = tr("Takes for the strata of a listing need its strata column, and a fixed take.")
        raise refusal("plan_value", message, tr("Give strata, or remove the takes."))


def replays(psu: Psu, record: Record, rules: ListingSettings) -> bool:
    """Whether the rules give the stored selection, as they are read today or as release 0.1 read them."""
    return any(
        select_households(psu, record.listing, rules, literal=literal) == record.selection for literal in (True, False)
    )


def select_households(psu: Psu, listing: Listing, rules: ListingSettings, *, literal: bool = False) -> Selection:
    """Systematic sampling of the eligible households, in each stratum of the listing (Mitchell et al., Appendix A).

    Of N households, n = take × hits are selected at the interval N / n, so the inclusion probability is n / N.
    A self-weighting take has the interval (the PSU's size × the segment's probability) / n instead, and continues to
    the end of the listing (Maligalig and Martinez, equation 9). An interval below 1 selects every household.

    The reserves are the first of the other households, in random order. For `literal`, see `ListingColumn`.
    """
    segment = 0
    segment_probability = Fraction(1)
    if listing.segments:
        segment, segment_probability = select_segment(listing.segments, psu.key)

    rows = listing.rows or ()
    eligible = eligible_rows(psu, listing, rules, literal=literal)
    strata, stratum_takes = _stratify(psu, listing, rules, eligible, literal)
    avoided = psu.avoided if literal else avoided_serials(listing, psu.avoided)
    selected: list[Pick] = []
    unselected: list[Pick] = []
    # The remaining stratum comes last, because it gets what is left of the take.
    for stratum in sorted(strata, reverse=True):
        members = strata[stratum]
        match rules.take:
            case "fixed":
                take = stratum_takes.get(stratum) or max(psu.total_take - len(selected), 1)
                full_interval = Fraction(len(members), take)
            case "self_weighting":
                full_interval = _exact(psu.size) * segment_probability / psu.total_take
            case _:
                assert_never(rules.take)

        # An earlier survey selected its households with equal probability, so the others are a random subsample.
        # Selecting from them at a shorter interval leaves the inclusion probability as it was.
        candidates = [row for row in members if rows[row][0] not in avoided] or members
        interval = max(full_interval * len(candidates) / len(members), Fraction(1))
        inclusion_probability = float(len(candidates) / (interval * len(members)))

        start = random_fraction(psu.key, "households", stratum) if rules.start is None else _exact(rules.start)
        positions = set(fractional_interval(len(candidates), interval, start))
        for position, row in enumerate(candidates):
            if position in positions:
                selected.append(Pick(row, rows[row][0], chance=inclusion_probability, group=stratum))
            elif rules.reserves:
                unselected.append(Pick(row, rows[row][0], chance=inclusion_probability, group=stratum))

    selected.sort(key=lambda pick: pick.row)
    return Selection(
        picks=(*selected, *_select_reserves(unselected, rules.reserves, psu.key)),
        eligible=len(eligible),
        segment=segment,
        segment_chance=float(segment_probability),
    )


def select_segment(sizes: Sequence[float], key: int | None) -> tuple[int, Fraction]:
    """One segment with probability proportional to size: its number from 1, and its probability, size / Σ size."""
    exact_sizes = [_exact(size) for size in sizes]
    total = sum(exact_sizes)
    point = random_fraction(key, "segment") * total
    index = next(index for index, cumulative in enumerate(accumulate(exact_sizes)) if cumulative >= point)
    return index + 1, exact_sizes[index] / total


def fractional_intervals(
    units: ExactIntegers, intervals: tuple[ExactIntegers, ExactIntegers], starts: tuple[ExactIntegers, int]
) -> tuple[Ints, Ints]:
    """Systematic sampling with a fractional interval, from many lists at once (Mitchell et al., Appendix A).

    From a list of N units, with a start in (0, 1], the units ⌈(start + k) × interval⌉ are selected for k = 0, 1, ...
    That makes ⌊N / interval - start⌋ + 1 units, each with the inclusion probability 1 / interval.

    `units` has each list's N. The intervals and starts are (numerators, denominators), so the arithmetic is exact.
    Returns the list of each selected unit, and its position in that list from 0.
    """
    numerator, denominator = intervals
    start, start_denominator = starts
    largest_product = (int(units.max()) * int(denominator.max()) + int(numerator.max())) * start_denominator
    if largest_product >= 2**62:
        units = units.astype(object)
        numerator = numerator.astype(object)
        denominator = denominator.astype(object)
        start = start.astype(object)

    last_k = (units * denominator * start_denominator - start * numerator) // (numerator * start_denominator)
    sample_sizes = (last_k + 1).astype(np.int64)
    list_of_unit = np.repeat(np.arange(len(sample_sizes)), sample_sizes)
    first_of_list = np.cumsum(sample_sizes) - sample_sizes
    k = (np.arange(len(list_of_unit)) - np.repeat(first_of_list, sample_sizes)).astype(numerator.dtype)

    point_numerator = (start[list_of_unit] + k * start_denominator) * numerator[list_of_unit]
    point_denominator = (denominator * start_denominator)[list_of_unit]
    positions = (point_numerator - 1) // point_denominator  # for integers, ⌈a / b⌉ - 1 = (a - 1) // b
    return list_of_unit, positions.astype(np.int64)


def fractional_interval(units: int, interval: Fraction, start: Fraction) -> list[int]:
    """The positions, from 0, that `fractional_intervals` selects from a single list."""

    def as_array(number: int) -> ExactIntegers:
        return np.array([number], object)

    _, positions = fractional_intervals(
        as_array(units),
        intervals=(as_array(interval.numerator), as_array(interval.denominator)),
        starts=(as_array(start.numerator), start.denominator),
    )
    return list(positions.tolist())


def eligible_rows(psu: Psu, listing: Listing, rules: ListingSettings, *, literal: bool = False) -> list[int]:
    """The rules do not apply to a listing that is only a count, because that counts the eligible households."""
    rows = list(range(len(listing.rows or ())))
    if not listing.columns:
        return rows
    for name, accepted in rules.eligible.items():
        is_accepted = _has_one_of(accepted, _required_column(psu, listing, name, literal))
        rows = [row for row in rows if is_accepted[row]]
    for name, excluded in rules.ineligible.items():
        is_excluded = _has_one_of(excluded, _required_column(psu, listing, name, literal))
        rows = [row for row in rows if not is_excluded[row]]
    return rows


def _has_one_of(values: Sequence[str], column: ListingColumn) -> list[bool]:
    named = column.named_by(values)
    return [value in named for value in column.values]


def _required_column(psu: Psu, listing: Listing, name: str, literal: bool) -> ListingColumn:
    """A column of the listing that must be filled in for every household."""
    column = ListingColumn(listing, name, literal=literal)
    if not all(column.values):
        rows = listing.rows or ()
        message = tr(
            "In PSU {psu}, {name} is blank for these households: {households}.",
            psu=psu.id,
            name=quoted(name),
            households=listed([row[0] for row, value in zip(rows, column.values, strict=True) if not value]),
        )
        raise refusal("blank_in_listing", message, tr("The selection depends on it. Fill it in for every household."))
    return column


def _stratify(
    psu: Psu, listing: Listing, rules: ListingSettings, eligible: list[int], literal: bool
) -> tuple[dict[str, list[int]], dict[str, int]]:
    """The eligible rows of each stratum, and the take of each stratum that has its own.

    A value with a take of its own is an explicit stratum. The other values only sort the remaining stratum, which is
    implicit stratification.
    """
    if not (rules.strata and listing.columns):
        return ({_REMAINING_STRATUM: eligible} if eligible else {}), {}
    column = _required_column(psu, listing, rules.strata, literal)
    stratum_of_value: dict[str, str] = {}
    takes = {}
    for wanted, take in rules.takes.items():
        # The name is part of a random number's label, so it is the same whether the rule has the label or the code.
        stratum = without_capitals(next(iter(column.labels_named_by_code(wanted)), wanted))
        stratum_of_value |= dict.fromkeys(column.named_by([wanted]), stratum)
        takes[stratum] = take * psu.hits
    sort_keys = {value: without_capitals(value) for value in column.distinct}
    strata = defaultdict[str, list[int]](list)
    for row in sorted(eligible, key=lambda row: sort_keys[column.values[row]]):
        strata[stratum_of_value.get(column.values[row], _REMAINING_STRATUM)].append(row)
    return strata, takes


def _select_reserves(unselected: Sequence[Pick], count: int, key: int | None) -> list[Pick]:
    random_order = sorted(unselected, key=lambda pick: random_integer(key, "reserve", pick.household))
    return [replace(pick, reserve=rank) for rank, pick in enumerate(random_order[:count], start=1)]


def _exact(number: float) -> Fraction:
    """The decimal number as it is written, so that 0.1 is exactly 1/10."""
    return Fraction(repr(number))
