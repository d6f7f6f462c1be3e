"""Rows that equal the sum of a run of their neighbours, and how likely that is by chance.

A link is a run of rows followed by their sum. A chain is links end to end, with the totals of
higher levels between them. Chance makes single links often, and long chains hardly ever.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Floats, Ints

_MOST_SINGLES = 20  # runs of one row show nothing, and equal sizes would give no end of them
_MOST_PARTS = 4
_MOST_HIGHER = 8


@dataclass(frozen=True)
class SubtotalLink:
    start: int
    end: int  # the row after the run
    total: int  # that row, unless a breakdown of the total stands between
    is_exact: bool
    chance: float

    def __len__(self) -> int:
        return self.end - self.start


@dataclass(frozen=True)
class SubtotalChain:
    links: list[SubtotalLink]  # those of two rows or more
    totals: list[int]  # of every level
    start: int
    end: int


def as_whole(sizes: Floats) -> Ints:
    """In units of their last decimal, so that sums are exact."""
    for decimals in range(7):
        scaled = sizes * 10.0**decimals
        if (np.abs(scaled - scaled.round()) < 1e-7).all() or scaled.sum() > 2.0**58:
            break
    return np.maximum((scaled * min(1, 2.0**61 / scaled.sum())).round(), 1).astype(np.int64)


def rounding_slack(rows: Ints, total: Ints) -> Floats:
    """How far a sum of rounded figures may miss its rounded total."""
    return np.where(rows > 2, np.minimum(np.ceil(0.7 * np.sqrt(rows)), 0.05 * total / np.maximum(rows, 1)), 0)


class Runs:
    """The links among sizes above zero, in the order given."""

    def __init__(self, sizes: Ints) -> None:
        self._sizes = sizes
        self._before = np.concatenate([[0], np.cumsum(sizes)])
        rows = np.arange(len(sizes))
        wanted = self._before[:-1] - sizes
        fitting = np.searchsorted(self._before, wanted)
        earlier = np.maximum(fitting - 1, 0)
        starts = np.where(wanted - self._before[earlier] < self._before[fitting] - wanted, earlier, fitting)
        self._miss = np.abs(self._before[starts] - wanted)
        found = np.flatnonzero((starts < rows) & (self._miss <= rounding_slack(rows - starts, sizes)))
        # A few rows that add up to the same as the run before them are a breakdown, such as urban and rural.
        short = found[(found - starts[found] > 1) & (found - starts[found] <= _MOST_PARTS) & (self._miss[found] == 0)]
        again = np.searchsorted(self._before, self._before[starts[short]] - sizes[short])
        repeats = (self._before[again] == self._before[starts[short]] - sizes[short]) & (
            starts[short] - again > short - starts[short]
        )
        links = np.concatenate(
            [[starts[found], found, found], [again[repeats], starts[short[repeats]], short[repeats]]], axis=1
        )
        self._links = links[:, np.argsort(links[0], kind="stable")]  # start, end, total
        self._first_link = np.searchsorted(self._links[0], np.arange(len(sizes) + 2))
        self._long_starts = np.unique(links[0][links[1] - links[0] > 1])
        # For each length, the rows that are large enough to be the sum of such a run.
        self._large_enough = np.cumsum(np.bincount(rows - np.minimum(starts, rows))[::-1])[::-1]

    def chains(self, firsts: Ints) -> Iterator[SubtotalChain]:
        """`firsts` begin a table. There, or after a grand total there, a chain may also begin with a run of one."""
        end = 0
        for start in np.union1d(self._long_starts, np.minimum([*firsts, *firsts + 1], len(self._sizes))).tolist():
            if start >= end and (chain := self._chain_from(start)).links:
                end = chain.end
                yield chain

    def _link(self, start: int, end: int, total: int) -> SubtotalLink:
        run = self._sizes[start:end]
        miss = int(self._miss[total])
        size = int(self._sizes[total])
        meets = min(1.0, (math.gcd(*run[:30].tolist(), size) + 2 * miss) * len(run) / size)
        is_large = self._large_enough[min(len(run), len(self._large_enough) - 1)] / len(self._sizes)
        return SubtotalLink(start, end, total, not miss, meets * is_large * (1 if end == total else meets))

    def _from(self, start: int) -> list[list[int]]:
        links: list[list[int]] = self._links[:, self._first_link[start] : self._first_link[start + 1]].T.tolist()
        return links

    def _chain_from(self, first: int) -> SubtotalChain:
        links: list[SubtotalLink] = []
        totals: list[int] = []
        start = first
        units = 0
        singles = 0
        edges = {0}
        while singles < _MOST_SINGLES and (ways := list(self._ways_on(start, units, edges))):
            *_, after, end, total = max(ways)
            singles = singles + 1 if end - start == 1 else 0
            links += [] if singles else [self._link(start, end, total)]
            totals += range(end, after)
            start = after
            units = units + int(self._sizes[total])
            edges.add(units)
        return SubtotalChain(links, totals, first, start)

    def _ways_on(self, start: int, units: int, edges: set[int]) -> Iterator[tuple[bool, bool, int, int, int]]:
        """Each link from here, with any higher totals after it. The best is one from which the chain goes on."""
        for _, end, total in self._from(start):
            after = total + 1
            reached = units + int(self._sizes[total])
            while True:
                is_end = after == len(self._sizes)
                yield is_end or bool(self._from(after)), not self._miss[total], after, end, total
                if is_end or reached - int(self._sizes[after]) not in edges or after > total + _MOST_HIGHER:
                    break
                after += 1
