"""Which rows of a table are totals, and which others may be.

Leaving out only some of the totals gives a frame that looks mended and is not. So the search goes on from the totals
that add up to the rows that look like them. Those count as totals if the table balances without them. Otherwise they
are doubtful, and the user must decide.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.core.table import Table
from engine.frame.subtotals.balance import Balance, balance_of
from engine.frame.subtotals.detection import find_subtotals
from engine.frame.subtotals.markers import Marker, find_markers
from engine.frame.subtotals.names import called_total
from engine.frame.subtotals.search import as_integers

_MOST_ALIKE = 3  # small rows with the look of a total, for each known total; if there are more, units have it too
_MOST_MISS = 0.3  # by which a mistyped total differs from its sum, as a share
_FEWEST_FOR_LOOK = 3  # totals


@dataclass(frozen=True, eq=False)
class Diagnosis:
    is_total: Flags
    is_doubtful: Flags
    is_balanced: bool = False  # every other row is counted in some total
    is_uncounted: Flags | None = None  # the rows that are in no total, where other rows are


def diagnose(table: Table, sizes: Floats, id_columns: Sequence[str] = (), geography: Sequence[str] = ()) -> Diagnosis:
    is_named = called_total(table, sizes, [*id_columns, *geography])
    is_total = _known_totals(table, sizes, is_named, id_columns, geography)
    has_size = sizes > 0
    is_doubtful = np.zeros(len(table), bool)
    if not (is_total & has_size).any() or is_total[has_size].all():
        return Diagnosis(is_total, is_doubtful)

    # The arithmetic is done on the rows that have a size.
    integers = as_integers(sizes[has_size])
    markers = find_markers(table, is_total, has_size)
    marks = [marker.is_marked[has_size] for marker in markers]
    balance = _best_balance(integers, is_total[has_size], marks)
    is_total[has_size] = balance.is_total
    if not balance.is_complete:
        is_doubtful[has_size] = _doubtful_rows(integers, balance, markers, marks)
    if not balance.is_complete and is_named.sum() >= max(_FEWEST_FOR_LOOK, 0.8 * is_total.sum()):
        # Where totals are called so, a row with another name may have added up by chance.
        is_small = integers <= integers[~balance.is_total].max()
        is_chance = balance.is_total & ~is_named[has_size] & (is_small | ~balance.agrees)
        is_doubtful[has_size] |= is_chance
        is_total[has_size] &= ~is_chance
    for marker in markers:
        # The total of an empty area has no size, so only its look shows it.
        if marker.is_category and "" not in marker.values and len(marker.values) < is_total.sum() / 2:
            is_total |= marker.is_marked & ~has_size
    is_uncounted = np.zeros(len(table), bool)
    is_uncounted[has_size] = balance.is_uncounted & balance.agrees.any()
    return Diagnosis(is_total, is_doubtful, balance.is_complete, is_uncounted)


def _known_totals(
    table: Table, sizes: Floats, is_named: Flags, id_columns: Sequence[str], geography: Sequence[str]
) -> Flags:
    is_total = np.zeros(len(table), bool)
    is_total[find_subtotals(table, sizes, id_columns, geography)] = True
    if (is_named & ~is_total & (sizes > 0)).any():  # these may have hidden other sums
        is_total |= is_named
        is_total[find_subtotals(table, np.where(is_total, 0, sizes), id_columns, geography)] = True
    return is_total | is_named


def _best_balance(sizes: Ints, is_total: Flags, marks: list[Flags]) -> Balance:
    """The balance with the fewest marked rows that make it complete, or else that of the known totals alone."""
    known = balance_of(sizes, is_total)
    if known.is_complete:
        return known
    for is_marked in sorted(marks, key=np.count_nonzero):
        is_added = is_marked & ~is_total
        if not is_added.any() or (is_marked | is_total).all():
            continue
        balance = balance_of(sizes, is_total | is_marked)
        # An added row must add up itself, or else have kept a total from adding up.
        is_explained = balance.agrees | balance.spanned_by(~known.agrees)
        are_few = (is_added & ~balance.agrees).sum() <= _MOST_ALIKE * is_total.sum()
        if balance.is_complete and is_explained[is_added].all() and are_few:
            return balance
    return known


def _doubtful_rows(sizes: Ints, balance: Balance, markers: list[Marker], marks: list[Flags]) -> Flags:
    """The rows with the one marker that brings the table nearest to balance, and those that stand like totals."""
    trials = [
        balance_of(sizes, balance.is_total | is_marked)
        for marker, is_marked in zip(markers, marks, strict=True)
        if _is_telling(marker, is_marked, sizes, balance)
    ]
    best = min(trials, key=lambda trial: int(trial.is_uncounted.sum()), default=balance)
    stands_out = _stand_like_totals(sizes, best)
    if trials:  # a row that lacks the marker must at least be as large as a total
        stands_out &= sizes >= np.median(sizes[best.is_total])
    return (best.is_total | stands_out) & ~balance.is_total


def _is_telling(marker: Marker, is_marked: Flags, sizes: Ints, balance: Balance) -> bool:
    """Whether the other rows with this marker may be totals. Units may lack coordinates too, or have a round code."""
    is_alike = is_marked & ~balance.is_total
    is_unlike = ~is_marked & ~balance.is_total
    if not (is_alike & balance.is_uncounted).any() or not is_unlike.any():
        return False
    if marker.is_category:
        return True
    if (is_alike & ~balance.is_uncounted).sum() > is_alike.sum() / 2:  # most are known to be units
        return False
    total_count = balance.is_total.sum()
    are_few = total_count >= _FEWEST_FOR_LOOK and is_alike.sum() <= _MOST_ALIKE * total_count
    are_large = np.median(sizes[is_alike]) >= 2 * np.median(sizes[is_unlike])
    return bool(are_large or (are_few and len(marker.values) == 1))


def _stand_like_totals(sizes: Ints, balance: Balance) -> Flags:
    """Where much of a table has totals, the rows that nearly are the sums of the rest, as after a typing error."""
    balance = balance_of(sizes, balance.is_total, end_anywhere=True)
    is_uncounted = balance.is_uncounted
    is_counted = ~is_uncounted & ~balance.is_total
    stands_out = np.zeros(len(sizes), bool)
    if not is_counted.any() or is_counted.sum() < is_uncounted.sum() / 2:
        return stands_out
    largest_unit = sizes[is_counted].max()
    rows = np.flatnonzero(is_uncounted)
    for block in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
        readings = [_near_sums(sizes, order, largest_unit) for order in (block, block[::-1])]
        stands_out[max(readings, key=len)] = True
        if len(block) > 2:
            stands_out[block] |= sizes[block] > 2 * largest_unit
    # A total of a higher level stands alone between those that were found.
    is_alone = is_uncounted & ~np.roll(is_uncounted, 1) & ~np.roll(is_uncounted, -1)
    stands_out |= is_alone & balance_of(sizes, balance.is_total | is_alone).agrees
    # A grand total holds at least as much as the totals that were found.
    if balance.agrees.sum() > 1:
        stands_out |= is_uncounted & (sizes >= 0.9 * sizes[is_counted].sum())
    return stands_out


def _near_sums(sizes: Ints, block: Ints, largest_unit: int) -> list[int]:
    """The totals, if these rows divide into runs that are each headed by nearly their sum."""
    totals: list[int] = []
    while len(block):
        head = int(block[0])
        rest = block[1:]
        misses = np.abs(np.cumsum(sizes[rest]) / sizes[head] - 1)
        is_of_higher_level = len(rest) > 2 and sizes[head] > max(largest_unit, sizes[rest].sum() / 2)
        if len(rest) > 1 and misses[-1] <= _MOST_MISS:
            block = rest[:0]
        elif is_of_higher_level and sizes[rest[0]] > sizes[rest[1:3]].sum() * (1 - _MOST_MISS):
            block = rest
        elif len(rest) > 1 and misses[1:].min() <= _MOST_MISS:
            block = rest[misses[1:].argmin() + 2 :]
        else:
            return totals if len(totals) > 1 else []
        totals.append(head)
    return totals
