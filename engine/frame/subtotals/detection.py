"""Deciding which rows are subtotals or totals. The arithmetic decides, whatever the rows are called.

A pattern of sums is accepted if very few such patterns are expected by coincidence in a table of this length.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.core.codes import Floats, Ints, arrow, encode, group, matches
from engine.core.numbers import probe_numbers
from engine.core.table import Table
from engine.findings import Refusal
from engine.frame.guess import amount_columns
from engine.frame.subtotals.search import RunSearch, RunSequence, SummedRun, as_integers, rounding_tolerance

# A pattern is accepted if the expected number of such coincidences in the table is under this threshold.
_THRESHOLD = 1e-4
_THRESHOLD_AMONG_SUBTOTALS = 0.05  # for a long run, in a table that is already known to hold subtotals
_THRESHOLD_OF_NESTED = 2e-5  # for the product of two expectations, which is small more often than one is
_UNIQUE_MARK_PROBABILITY = 0.004  # given to a mark that only the total has
_MIN_ROWS_OF_GRAND_TOTAL = 5
_LONG_RUN = 20  # rows
_SHORT_TABLE = 2000  # rows; a second search of it takes no time
_MAX_LEVELS = 6
_MAX_EXAMINED = 12  # doubtful sequences, for which the other columns are read

# The marks that set a total apart from the rows of its run.
_TOTAL_WORDS = r"(?i)\b(sub-?)?(totale?s?|totaux|sum|suma|soma|ensemble|all|jumlah|jumla)\b|মোট|कुल|مجموع|итого|всего"
_BLANK = "^$"
_NO_DIGIT = "^[^0-9]*$"


def find_subtotals(table: Table, sizes: Floats, id_columns: Sequence[str] = (), geography: Sequence[str] = ()) -> Ints:
    """The rows that are sums of other rows. When one level of subtotals is set aside, the next may be found."""
    evidence = _Evidence(table, sizes, id_columns, geography)
    rows = np.flatnonzero(sizes > 0)
    subtotals: list[int] = []
    for _ in range(_MAX_LEVELS):
        if len(rows) < 3:
            break
        level = _next_level(rows, sizes, evidence, has_subtotals=bool(subtotals))
        if not level:
            break
        subtotals.extend(level)
        rows = np.setdiff1d(rows, level)
    return np.unique(np.array(subtotals, np.int64))


class _Pattern(NamedTuple):
    """A sequence of summed runs, in rows of the table."""

    totals: list[int]
    first_row: int
    last_row: int
    expected: float  # the number of such coincidences in the table
    is_accepted: bool


def _next_level(rows: Ints, sizes: Floats, evidence: "_Evidence", has_subtotals: bool) -> list[int]:
    integers = as_integers(sizes[rows])
    # Totals may follow their runs or head them.
    orders = (slice(None), slice(None, None, -1))
    patterns = [_patterns(rows[order], integers[order], evidence, has_subtotals) for order in orders]
    level = max(map(_accepted_totals, patterns), key=len) or _totals_of_groups(rows, integers, evidence, has_subtotals)
    if level or not (has_subtotals or len(rows) <= _SHORT_TABLE):
        return level
    nested = [
        _nested_totals(rows[order], integers[order], doubtful, evidence)
        for order, doubtful in zip(orders, patterns, strict=True)
    ]
    return max(nested, key=len)


def _accepted_totals(patterns: list[_Pattern]) -> list[int]:
    return [row for pattern in patterns if pattern.is_accepted for row in pattern.totals]


def _nested_totals(rows: Ints, sizes: Ints, doubtful: list[_Pattern], evidence: "_Evidence") -> list[int]:
    """A lone subtotal hides the total above it. It is accepted if that total adds up once it is set aside."""
    inner_patterns = doubtful[:_MAX_EXAMINED]
    is_left = ~np.isin(rows, [row for inner in inner_patterns for row in inner.totals])
    if is_left.all() or is_left.sum() < 3:
        return []
    totals = []
    for outer in _patterns(rows[is_left], sizes[is_left], evidence, has_subtotals=False):
        enclosed = [inner for inner in inner_patterns if _encloses(outer, inner)]
        if enclosed and outer.expected * math.prod(inner.expected for inner in enclosed) < _THRESHOLD_OF_NESTED:
            totals += outer.totals
            totals += [row for inner in enclosed for row in inner.totals]
    return totals


def _encloses(outer: _Pattern, inner: _Pattern) -> bool:
    """The inner total is not among the outer rows, so it may stand one row beyond them."""
    return outer.first_row - 1 <= inner.first_row and inner.last_row <= outer.last_row + 1


def _patterns(rows: Ints, sizes: Ints, evidence: "_Evidence", has_subtotals: bool) -> list[_Pattern]:
    """The totals that follow their runs when the rows are read in this order, unless chance explains them well."""
    first_rows = np.flatnonzero(np.diff(evidence.table.places.part[rows], prepend=-1))
    table_edges = {*first_rows.tolist(), len(rows)}

    def expected_coincidences(sequence: RunSequence) -> float:
        return len(rows) * math.prod(run.coincidence_probability for run in sequence.runs)

    patterns = []
    examined = 0
    for sequence in sorted(RunSearch(sizes).sequences(first_rows), key=expected_coincidences):
        spans_table = sequence.start in table_edges and sequence.end in table_edges
        is_complete = spans_table and all(run.is_exact for run in sequence.runs)
        expected = 0.0 if is_complete and _has_several_totals(sequence) else expected_coincidences(sequence)

        is_doubtful = _THRESHOLD <= expected < (2 if is_complete else 1)
        if is_doubtful and examined < _MAX_EXAMINED:
            examined += 1
            probability = math.prod(evidence.coincidence_probability(rows, run) for run in sequence.runs[:3])
            if is_complete and probability <= _UNIQUE_MARK_PROBABILITY:
                expected = 0.0
            else:
                expected *= probability

        if expected < 1:
            is_long = len(sequence.runs[0]) >= _LONG_RUN
            threshold = _THRESHOLD_AMONG_SUBTOTALS if has_subtotals and is_long else _THRESHOLD
            first_row, last_row = sorted(rows[[sequence.start, sequence.end - 1]].tolist())
            totals = rows[sequence.total_rows].tolist()
            patterns.append(_Pattern(totals, first_row, last_row, expected, is_accepted=expected < threshold))
    return patterns


def _has_several_totals(sequence: RunSequence) -> bool:
    if len(sequence.runs) > 1:
        return True
    return len(sequence.total_rows) > 1 and len(sequence.runs[0]) > 2


def _totals_of_groups(rows: Ints, sizes: Ints, evidence: "_Evidence", has_subtotals: bool) -> list[int]:
    """The totals in any order of rows: a row whose size is half of its table, of its sheet, or of its area."""
    for grouping in evidence.groupings():
        groups = group([ranks[rows] for ranks in grouping.ranks], len(rows))
        largest = np.zeros(len(groups), np.int64)
        np.maximum.at(largest, groups.of_row, sizes)
        other_rows = groups.counts() - 1
        may_be_rounded = (other_rows >= _LONG_RUN) | (has_subtotals and not grouping.is_by_area)
        tolerance = np.where(may_be_rounded, rounding_tolerance(other_rows, largest), 0)
        adds_up = np.abs(groups.sums(sizes) - 2 * largest) <= tolerance
        has_enough_rows = other_rows >= (2 if grouping.is_by_area else _MIN_ROWS_OF_GRAND_TOTAL)
        has_total = adds_up & has_enough_rows
        # One small area may add up by coincidence, so most of the areas must.
        groups_needed = max(3, 0.6 * has_enough_rows.sum()) if grouping.is_by_area else 1
        if has_total.sum() >= groups_needed:
            is_total = has_total[groups.of_row] & (sizes == largest[groups.of_row])
            totals: list[int] = rows[is_total].tolist()
            return totals
    return []


class _Grouping(NamedTuple):
    ranks: list[Ints]  # of the columns that define the groups
    is_by_area: bool


class _Evidence:
    """What the columns other than the size say about a possible total."""

    def __init__(self, table: Table, sizes: Floats, id_columns: Sequence[str], geography: Sequence[str]) -> None:
        self.table = table
        self._sizes = sizes
        self._id_columns = id_columns
        self._area_columns = geography[:2]

    def groupings(self) -> Iterator[_Grouping]:
        """The whole table, its stacked files or sheets, and the two highest levels of its geography."""
        yield _Grouping([], is_by_area=False)
        if len(self.table.places.parts) > 1:
            yield _Grouping([self.table.places.part], is_by_area=False)
        for depth in range(len(self._area_columns)):
            yield _Grouping(self._area_ranks[: depth + 1], is_by_area=True)

    @cached_property
    def _area_ranks(self) -> list[Ints]:
        return [encode(self.table.cells[name]).ranks for name in self._area_columns]

    @cached_property
    def _amount_columns(self) -> list[str]:
        return amount_columns(self.table.cells.head(1000))[:6]

    def coincidence_probability(self, rows: Ints, run: SummedRun) -> float:
        """The probability that an ordinary row would be marked like this total, and add up in another column too."""
        run_rows = np.append(rows[run.start : run.end], rows[run.total_row])
        run_table = self.table.take(run_rows)
        mark_probability = self._mark_probability(run_table, len(rows))
        sum_probabilities = [_sum_probability(run_table, name, self._sizes[run_rows]) for name in self._amount_columns]
        return mark_probability * min(sum_probabilities, default=1.0)

    def _mark_probability(self, run_table: Table, row_count: int) -> float:
        """The share of all rows that have the rarest mark that sets the total, in the last row, apart from its run."""
        marks = [(name, pattern) for name in run_table.columns[:20] for pattern in (_BLANK, _TOTAL_WORDS)]
        if self._id_columns:
            marks.append((self._id_columns[-1], _NO_DIGIT))
        shares = []
        for name, pattern in marks:
            is_marked = matches(arrow(run_table.cells[name]), pattern)
            if is_marked[-1] and not is_marked[:-1].any():
                shares.append(float(matches(arrow(self.table.cells[name]), pattern).mean()))
        if not shares:
            return 1.0
        rarest = min(shares)
        # In a short table no mark can be rare. It is still strong evidence if only one row has it.
        if rarest * row_count < 1.5:
            return min(rarest, _UNIQUE_MARK_PROBABILITY)
        return rarest


def _sum_probability(run_table: Table, column: str, sizes: Floats) -> float:
    """The probability that this column adds up by coincidence, given that the size does. It is 1 if it does not add up.

    A column that is proportional to the size always adds up with it. So only the residuals e from that ratio count:
    their sum is zero with a probability of about g / √(2π Σe²), where g is the greatest common divisor of the values.
    """
    try:
        values = np.nan_to_num(probe_numbers(run_table, column))
    except Refusal:
        return 1.0
    total = values[-1]
    if not total or not math.isclose(values[:-1].sum(), total):
        return 1.0
    residuals = values - sizes * total / sizes[-1]
    divisor = math.gcd(*values[:30].astype(np.int64).tolist()) or 1
    spread = 2.5 * math.sqrt((residuals**2).sum())
    return min(1.0, divisor / max(spread, 1e-9))
