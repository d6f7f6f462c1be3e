"""Checking totals against the rows that are left: a table balances if each of those is counted in some total."""

from dataclasses import dataclass

import numpy as np

from engine.core.codes import Flags, Ints
from engine.frame.subtotals.search import rounding_tolerance


@dataclass(frozen=True, eq=False)
class Balance:
    is_total: Flags
    agrees: Flags  # the totals that equal the sum of the units that they head or follow, or of all units
    first_row: Ints  # for each total that agrees, the rows that it spans
    last_row: Ints

    def spanned_by(self, totals: Flags) -> Flags:
        chosen = totals & self.agrees
        length = len(chosen) + 1
        starts = np.bincount(self.first_row[chosen], minlength=length)
        ends = np.bincount(self.last_row[chosen] + 1, minlength=length)
        return np.cumsum(starts - ends)[:-1] > 0

    @property
    def is_uncounted(self) -> Flags:
        """The units that are in no total."""
        return ~self.is_total & ~self.spanned_by(self.is_total)

    @property
    def is_complete(self) -> bool:
        return not self.is_uncounted.any()


def balance_of(sizes: Ints, is_total: Flags, *, end_anywhere: bool = False) -> Balance:
    """The sizes must be positive. The units of a total end at another total, or at an end of the table.

    With `end_anywhere` they need not, since the total at which they end may not have been found.
    """
    totals = np.flatnonzero(is_total)
    units = np.flatnonzero(~is_total)
    cumulative = np.concatenate([[0], np.cumsum(sizes[units])])
    # A position is a number of units from the top.
    positions = np.searchsorted(units, totals)
    boundaries = np.arange(len(units) + 1) if end_anywhere else np.unique([0, *positions, len(units)])
    # Totals that stand beside the units, with no unit between, are spanned too.
    row_before = np.concatenate([[-1], units])
    row_after = np.concatenate([units, [len(sizes)]])

    def nearest_boundary(target: Ints) -> Ints:
        sums = cumulative[boundaries]
        later = np.searchsorted(sums, target).clip(max=len(sums) - 1)
        earlier = np.maximum(later - 1, 0)
        return boundaries[np.where(target - sums[earlier] < sums[later] - target, earlier, later)]

    def adds_up_to(start: Ints, end: Ints) -> Flags:
        discrepancy = np.abs(cumulative[end] - cumulative[start] - sizes[totals])
        return np.asarray(discrepancy <= rounding_tolerance(end - start, sizes[totals]))

    spans = [
        (positions, nearest_boundary(cumulative[positions] + sizes[totals])),
        (nearest_boundary(cumulative[positions] - sizes[totals]), positions),
        (np.zeros_like(positions), np.full_like(positions, len(units))),
    ]
    agrees = np.zeros(len(sizes), bool)
    first_row = np.zeros(len(sizes), np.int64)
    last_row = np.zeros(len(sizes), np.int64)
    if end_anywhere:  # a total may then agree with the wrong side by chance, so the side that most agree with prevails
        spans[:2] = sorted(spans[:2], key=lambda span: np.count_nonzero(adds_up_to(*span)))
    for start, end in spans:
        adds_up = adds_up_to(start, end)
        agrees[totals[adds_up]] = True
        first_row[totals[adds_up]] = row_before[start[adds_up]] + 1
        last_row[totals[adds_up]] = row_after[end[adds_up]] - 1
    return Balance(is_total, agrees, first_row, last_row)
