"""Finding subtotal and total rows by their arithmetic, whatever they are called."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from engine.core.codes import Floats, Ints, arrow, encode, group, matches
from engine.core.numbers import read_numbers
from engine.core.table import Table
from engine.findings import Refusal
from engine.frame.guess import amount_columns
from engine.frame.subtotals.search import Runs, SubtotalChain, SubtotalLink, as_whole, rounding_slack

MANY = 5  # a row that is the sum of this many others, and of all others, is a grand total
_RARE = 1e-4  # a pattern counts if chance would make it in fewer of such tables
_RARE_AMONG_SUMS = 0.05  # for a long run, in a table that is known to hold sums
_LONE_MARK = 0.004  # the chance given to a mark that only the total bears
_TOTAL_WORDS = r"(?i)\b(sub-?)?(totale?s?|totaux|sum|suma|soma|ensemble|all|jumlah|jumla)\b|মোট|कुल|مجموع|итого|всего"
_BLANK = "^$"
_NO_DIGIT = "^[^0-9]*$"
_MOST_LEVELS = 6
_MOST_EXAMINED = 12


def find_subtotals(table: Table, sizes: Floats, ids: Sequence[str] = (), areas: Sequence[str] = ()) -> Ints:
    """The rows that are sums of others. Once one level is set aside, the next may show."""
    rows = np.flatnonzero(sizes > 0)
    found = list[int]()
    evidence = _Evidence(table, sizes, ids, areas)
    for _ in range(_MOST_LEVELS):
        if len(rows) < 3:
            break
        whole = as_whole(sizes[rows])
        # Read backwards, a total that heads its run follows it.
        ways = [_in_runs(rows[::step], whole[::step], evidence, bool(found)) for step in (1, -1)]
        level = max(ways, key=len) or _in_groups(rows, whole, evidence)
        if not level:
            break
        found += level
        rows = np.setdiff1d(rows, level)
    return np.unique(np.array(found, np.int64))


def _in_runs(rows: Ints, sizes: Ints, evidence: "_Evidence", has_sums: bool) -> list[int]:
    firsts = np.flatnonzero(np.diff(evidence.table.places.part[rows], prepend=-1))
    edges = {*firsts.tolist(), len(rows)}

    def by_chance(chain: SubtotalChain) -> float:
        return len(rows) * math.prod(link.chance for link in chain.links)

    found = []
    examined = 0
    for chain in sorted(Runs(sizes).chains(firsts), key=by_chance):
        is_complete = {chain.start, chain.end} <= edges and all(link.is_exact for link in chain.links)
        is_divided = len(chain.links) > 1 or (len(chain.totals) > 1 and len(chain.links[0]) > 2)
        expected = 0.0 if is_complete and is_divided else by_chance(chain)
        if _RARE <= expected < 1 + is_complete and (examined := examined + 1) <= _MOST_EXAMINED:
            looks = math.prod(evidence.chance_of(rows, link) for link in chain.links[:3])
            expected = 0.0 if is_complete and looks <= _LONE_MARK else expected * looks
        if expected < (_RARE_AMONG_SUMS if has_sums and len(chain.links[0]) >= 4 * MANY else _RARE):
            found += rows[chain.totals].tolist()
    return found


def _in_groups(rows: Ints, sizes: Ints, evidence: "_Evidence") -> list[int]:
    """In any order: a row that is half of its table, of its sheet, or of most areas."""
    for is_area, ranks in evidence.groupings():
        groups = group([column[rows] for column in ranks], len(rows))
        largest = np.zeros(len(groups), np.int64)
        others = groups.counts() - 1
        np.maximum.at(largest, groups.of_row, sizes)
        slack = rounding_slack(others, largest) * (others >= 4 * MANY)
        has_total = (np.abs(groups.sums(sizes) - 2 * largest) <= slack) & (others >= (2 if is_area else MANY))
        if is_area and has_total.sum() < max(3, 0.6 * (others >= 2).sum()):
            continue
        if has_total.any():
            return rows[has_total[groups.of_row] & (sizes == largest[groups.of_row])].tolist()  # type: ignore[no-any-return]
    return []


class _Evidence:
    """What the other columns say of a link."""

    def __init__(self, table: Table, sizes: Floats, ids: Sequence[str], areas: Sequence[str]) -> None:
        self.table = table
        self._sizes = sizes
        self._ids = ids
        self._areas = areas[:2]

    def groupings(self) -> Iterator[tuple[bool, list[Ints]]]:
        yield False, []
        if len(self.table.places.parts) > 1:
            yield False, [self.table.places.part]
        for depth in range(len(self._areas)):
            yield True, self._area_ranks[: depth + 1]

    @cached_property
    def _area_ranks(self) -> list[Ints]:
        return [encode(self.table.cells[name]).ranks for name in self._areas]

    @cached_property
    def _amounts(self) -> list[str]:
        return amount_columns(self.table.cells.head(1000))[:6]

    def chance_of(self, rows: Ints, link: SubtotalLink) -> float:
        """That the total would look unlike its run, and that another column would add up too."""
        own = np.append(rows[link.start : link.end], rows[link.total])
        part = self.table.take(own)
        marks = [(name, mark) for name in part.columns[:20] for mark in (_BLANK, _TOTAL_WORDS)]
        odd = [
            float(matches(arrow(self.table.cells[name]), mark).mean())
            for name, mark in [*marks, *((name, _NO_DIGIT) for name in self._ids[-1:])]
            if matches(arrow(part.cells[name]), mark).nonzero()[0].tolist() == [len(link)]
        ]
        # In a short table no mark can be rare, yet a total is still the only row to bear it.
        looks = min(min(odd), _LONE_MARK) if odd and min(odd) * len(rows) < 1.5 else min(odd, default=1.0)
        return looks * min((_adds_up(part, name, self._sizes[own]) for name in self._amounts), default=1.0)


def _adds_up(part: Table, name: str, sizes: Floats) -> float:
    """A column that merely follows the size adds up whenever the size does, and shows nothing."""
    try:
        values = np.nan_to_num(read_numbers(part, name))
    except Refusal:
        return 1.0
    if not values[-1] or not math.isclose(values[:-1].sum(), values[-1]):
        return 1.0
    residuals = values - sizes * values[-1] / sizes[-1]
    step = math.gcd(*values[:30].astype(np.int64).tolist()) or 1
    return min(1.0, step / max(2.5 * math.sqrt((residuals**2).sum()), 1e-9))
