"""The search for rows that equal the sum of the rows before them, and the probability that this is a coincidence.

A summed run is a run of consecutive rows that is followed by its total. A sequence is several summed runs end to end,
perhaps with the totals of higher levels between them. One summed run is often a coincidence, and a long sequence
hardly ever is. This is a heuristic of this program, and has no published source.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.core.codes import Floats, Ints

_MAX_SINGLE_ROW_RUNS = 20  # in succession; they are no evidence, and equal sizes would give an endless sequence
_MAX_BREAKDOWN_ROWS = 4
_MAX_HIGHER_TOTALS = 8


@dataclass(frozen=True)
class SummedRun:
    start: int
    end: int  # the row after the run
    total_row: int  # the same as `end`, unless a breakdown of the total comes first
    is_exact: bool
    coincidence_probability: float

    def __len__(self) -> int:
        return self.end - self.start


@dataclass(frozen=True)
class RunSequence:
    runs: list[SummedRun]  # only those of two rows or more
    total_rows: list[int]  # of every level
    start: int
    end: int


class _Continuation(NamedTuple):
    """A way to extend a sequence by one run. The fields are in order of priority, so the greatest is the best."""

    can_continue: bool
    is_exact: bool
    next_start: int
    end: int
    total_row: int


def as_integers(sizes: Floats) -> Ints:
    """The sizes in units of their last digit, so that sums are exact. Sizes that would overflow are scaled down.

    For figures that are all rounded to hundreds, that unit is 100.
    """
    for decimals in range(7):
        scaled = sizes * 10.0**decimals
        are_whole = (np.abs(scaled - scaled.round()) < 1e-7).all()
        if are_whole or scaled.sum() > 2.0**58:
            break
    shrinkage = min(1, 2.0**61 / scaled.sum())
    integers: Ints = np.maximum((scaled * shrinkage).round(), 1).astype(np.int64)
    while len(integers) and not (integers % 10).any():
        integers //= 10
    return integers


def rounding_tolerance(row_count: Ints, total: Ints) -> Floats:
    """How far the sum of n rounded figures may be from their rounded total.

    It is 0.7 √n, rounded up, and at most 5% of the mean figure. A single figure must equal its total.
    """
    rounding_error = np.ceil(0.7 * np.sqrt(row_count))
    limit = 0.05 * total / np.maximum(row_count, 1)
    return np.where(row_count > 1, np.minimum(rounding_error, limit), 0)


class RunSearch:
    """The summed runs among positive sizes, in the order given."""

    def __init__(self, sizes: Ints) -> None:
        self._sizes = sizes
        self._cumulative = np.concatenate([[0], np.cumsum(sizes)])  # the sum of the sizes before each row

        # Each row is tried as a total: its run starts where the sum comes nearest to its size.
        rows = np.arange(len(sizes))
        target = self._cumulative[:-1] - sizes
        starts = self._nearest_rows(target)
        self._discrepancy = np.abs(self._cumulative[starts] - target)
        adds_up = (starts < rows) & (self._discrepancy <= rounding_tolerance(rows - starts, sizes))
        total_rows = np.flatnonzero(adds_up)

        # A run is a column of three numbers: its start, its end and the row of its total.
        direct_runs = np.array([starts[total_rows], total_rows, total_rows])
        runs = np.concatenate([direct_runs, self._runs_before_breakdowns(starts[total_rows], total_rows)], axis=1)
        self._runs = runs[:, np.argsort(runs[0], kind="stable")]
        run_starts, run_ends, _ = self._runs
        self._first_run_from = np.searchsorted(run_starts, np.arange(len(sizes) + 2))
        self._starts_of_long_runs = np.unique(run_starts[run_ends - run_starts > 1])

        # For each length, the number of rows that are large enough to be the total of a run of that length.
        lengths = rows - np.minimum(starts, rows)
        self._large_enough = np.cumsum(np.bincount(lengths)[::-1])[::-1]

    def _nearest_rows(self, target: Ints) -> Ints:
        """The rows at which the cumulative size is nearest to each target."""
        later = np.searchsorted(self._cumulative, target)
        earlier = np.maximum(later - 1, 0)
        is_earlier_nearer = target - self._cumulative[earlier] < self._cumulative[later] - target
        return np.where(is_earlier_nearer, earlier, later)

    def _runs_before_breakdowns(self, starts: Ints, total_rows: Ints) -> Ints:
        """A short run with the same sum as a longer run just before it is a breakdown, such as urban and rural."""
        lengths = total_rows - starts
        is_short = (lengths > 1) & (lengths <= _MAX_BREAKDOWN_ROWS) & (self._discrepancy[total_rows] == 0)
        breakdown_starts = starts[is_short]
        breakdown_totals = total_rows[is_short]
        target = self._cumulative[breakdown_starts] - self._sizes[breakdown_totals]
        run_starts = np.searchsorted(self._cumulative, target)
        has_same_sum = self._cumulative[run_starts] == target
        is_longer = breakdown_starts - run_starts > lengths[is_short]
        runs = np.array([run_starts, breakdown_starts, breakdown_totals])
        return runs[:, has_same_sum & is_longer]

    def sequences(self, first_rows: Ints) -> Iterator[RunSequence]:
        """Sequences that do not overlap. `first_rows` are the first rows of the stacked files or sheets.

        A sequence begins with a run of two rows or more. In a first row, or after a grand total there, one row will do.
        """
        table_starts = np.minimum([*first_rows, *first_rows + 1], len(self._sizes))
        covered_until = 0
        for start in np.union1d(self._starts_of_long_runs, table_starts).tolist():
            if start < covered_until:
                continue
            sequence = self._sequence_from(start)
            if sequence.runs:
                covered_until = sequence.end
                yield sequence

    def _sequence_from(self, first_row: int) -> RunSequence:
        runs: list[SummedRun] = []
        total_rows: list[int] = []
        start = first_row
        size_so_far = 0
        sizes_at_boundaries = {0}
        single_row_runs = 0
        while single_row_runs < _MAX_SINGLE_ROW_RUNS:
            best = max(self._continuations(start, size_so_far, sizes_at_boundaries), default=None)
            if best is None:
                break
            if best.end - start == 1:
                single_row_runs += 1
            else:
                single_row_runs = 0
                runs.append(self._summed_run(start, best.end, best.total_row))
            total_rows.extend(range(best.end, best.next_start))
            size_so_far += int(self._sizes[best.total_row])
            sizes_at_boundaries.add(size_so_far)
            start = best.next_start
        return RunSequence(runs, total_rows, start=first_row, end=start)

    def _continuations(self, start: int, size_so_far: int, sizes_at_boundaries: set[int]) -> Iterator[_Continuation]:
        """Each run from this row, first alone and then with each total of a higher level that follows it."""
        for _, end, total_row in self._runs_from(start):
            is_exact = not self._discrepancy[total_row]
            size_with_run = size_so_far + int(self._sizes[total_row])
            for next_start in range(total_row + 1, total_row + _MAX_HIGHER_TOTALS + 2):
                is_end_of_table = next_start == len(self._sizes)
                can_continue = is_end_of_table or bool(self._runs_from(next_start))
                yield _Continuation(can_continue, is_exact, next_start, end, total_row)
                # A higher total is the sum of all runs since some earlier boundary between runs.
                if is_end_of_table or size_with_run - int(self._sizes[next_start]) not in sizes_at_boundaries:
                    break

    def _runs_from(self, start: int) -> list[list[int]]:
        runs: list[list[int]] = self._runs[:, self._first_run_from[start] : self._first_run_from[start + 1]].T.tolist()
        return runs

    def _summed_run(self, start: int, end: int, total_row: int) -> SummedRun:
        """The run, with the probability that a row is large enough and that a running sum happens to hit it.

        The running sum moves in steps of the mean size m. It hits a given value with probability (g + 2d) / m, where
        g is the greatest common divisor of the sizes and d is the discrepancy. A breakdown needs a second hit.
        """
        run = self._sizes[start:end]
        total = int(self._sizes[total_row])
        discrepancy = int(self._discrepancy[total_row])
        divisor = math.gcd(*run[:30].tolist(), total)
        hit_probability = min(1.0, (divisor + 2 * discrepancy) * len(run) / total)
        length = min(len(run), len(self._large_enough) - 1)
        share_large_enough = self._large_enough[length] / len(self._sizes)
        probability = hit_probability * share_large_enough
        if end != total_row:
            probability *= hit_probability
        return SummedRun(start, end, total_row, is_exact=discrepancy == 0, coincidence_probability=probability)
