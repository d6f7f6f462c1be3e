"""The checks of a frame. They change nothing: each lists what a statistician should look at."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import Floats, Ints, group, group_by
from engine.core.table import Table
from engine.frame.frame import Frame
from engine.frame.prepare.control import compare_with_control, control_differences
from engine.frame.prepare.place_checks import CheckLine, near_spellings, two_names, two_parents
from engine.language import format_number, listed, percent, tr, trn
from engine.plan.frame import ControlSettings

MAX_LINES = 1000  # of one check
_SMALLEST_SHARE = 1e-4  # that is stated as a figure


@dataclass(frozen=True, eq=False)
class Checks:
    counts: pd.DataFrame  # check, title, found
    lines: pd.DataFrame  # check, subject, detail
    control: pd.DataFrame  # area, size, control, difference, percent

    @property
    def found(self) -> int:
        """The number of things to look at, over all checks."""
        return int(self.counts["found"].sum())


class _Check(NamedTuple):
    name: str
    title: str
    run: Callable[[Frame], Iterable[CheckLine]]


def run_checks(frame: Frame, control: tuple[Table, ControlSettings] | None = None) -> Checks:
    checks = [
        _Check("duplicates", tr("Duplicates"), _duplicates),
        _Check("two_names", tr("One code, two names"), two_names),
        _Check("two_parents", tr("One area under two parents"), two_parents),
        _Check("spellings", tr("Near-identical spellings"), near_spellings),
        _Check("outliers", tr("Unusual sizes"), _outliers),
        _Check("coverage", tr("Population left uncovered"), _undercoverage),
    ]
    comparison = pd.DataFrame()
    if control:
        control_table, settings = control
        comparison = compare_with_control(frame, control_table, settings)
        differences = control_differences(comparison, settings.tolerance)
        checks.append(_Check("control", tr("Totals against the control table"), lambda _: differences))

    counts = []
    lines: list[tuple[str, str, str]] = []
    for number, check in enumerate(checks):
        progress.report(tr("Checking the frame"), number / len(checks))
        check_lines = list(check.run(frame))
        counts.append((check.name, check.title, len(check_lines)))
        lines.extend((check.name, *describe()) for describe in check_lines[:MAX_LINES])
    return Checks(
        counts=pd.DataFrame(counts, columns=["check", "title", "found"]),
        lines=pd.DataFrame(lines, columns=["check", "subject", "detail"], dtype="str"),
        control=comparison,
    )


def _duplicates(frame: Frame) -> Iterator[CheckLine]:
    """Duplicate ids that a remedy settled, and rows that differ in nothing but their id."""

    def describe_id(unit: str, row_names: str) -> tuple[str, str]:
        return unit, tr("This id stands in {rows}.", rows=row_names)

    def describe_identical(rows: Ints) -> tuple[str, str]:
        return listed(frame.names(rows)), tr("Alike in everything but the id.")

    for unit, row_names in frame.duplicates.to_numpy().tolist():
        yield partial(describe_id, unit, row_names)
    for rows in _identical_rows(frame):
        yield partial(describe_identical, rows)


def _identical_rows(frame: Frame) -> list[Ints]:
    if frame.is_totals or len(frame.quantities) < 2:  # the size alone is too often equal by coincidence
        return []
    # Only rows with the same area and size are compared in full, which is much quicker.
    area_and_size = group([frame.groups(frame.geography).of_row, pd.factorize(frame.sizes)[0]], len(frame))
    candidates = np.flatnonzero(area_and_size.counts()[area_and_size.of_row] > 1)
    compared_columns = [name for name in frame.columns if name not in frame.id_columns]
    is_repeated = frame.records[compared_columns].take(candidates).duplicated(keep=False).to_numpy()
    rows = candidates[is_repeated]
    if not len(rows):
        return []
    return [rows[members] for members in group_by(frame.records.take(rows), compared_columns).members()]


def outlying_rows(sizes: Floats) -> Ints:
    """The sizes outside Tukey's outer fences on the logarithmic scale (Tukey 1977, Exploratory Data Analysis).

    The fences are Q1 - 3 IQR and Q3 + 3 IQR, and at least a factor of three from the quartiles.
    Large units come first, because they matter more in a PPS sample. On each side, the most extreme comes first.
    """
    log_sizes = np.log(sizes)
    q1, median, q3 = np.quantile(log_sizes, [0.25, 0.5, 0.75])
    distance = max(3 * (q3 - q1), np.log(3))
    rows = np.flatnonzero((log_sizes > q3 + distance) | (log_sizes < q1 - distance))
    is_small = log_sizes[rows] < median
    deviation = np.abs(log_sizes[rows] - median)
    return rows[np.lexsort((-deviation, is_small))]


def _outliers(frame: Frame) -> Iterator[CheckLine]:
    if frame.is_totals:
        return
    rows = outlying_rows(frame.sizes)
    names = frame.names(rows[:MAX_LINES])
    median = format_number(float(np.median(frame.sizes)))

    def describe(position: int) -> tuple[str, str]:
        size = format_number(frame.sizes[rows[position]])
        return names[position], tr("Size {size}, where the median is {usual}.", size=size, usual=median)

    for position in range(len(rows)):
        yield partial(describe, position)


def _undercoverage(frame: Frame) -> Iterator[CheckLine]:
    if len(frame.coverage):
        for reason, measures in frame.coverage.groupby("reason", sort=False):
            yield partial(_describe_undercoverage, str(reason), measures)


def _describe_undercoverage(reason: str, measures: pd.DataFrame) -> tuple[str, str]:
    left_out = trn("{n} row was left out", "{n} rows were left out", int(measures["rows"].iloc[0]))
    shares = [_describe_share(row.measure, row.amount, row.whole) for row in measures.to_records() if row.amount]
    extent = "; ".join(shares) or tr("the file does not say how many people live there")
    return reason, f"{left_out}: {extent}."


def _describe_share(measure: str, amount: float, population: float) -> str:
    if amount >= _SMALLEST_SHARE * population:
        share = percent(amount / population, decimals=2)
    else:
        share = tr("under {share}", share=percent(_SMALLEST_SHARE, decimals=2))
    return tr(
        "{n} of {whole} in {column} ({percent})",
        n=format_number(amount),
        whole=format_number(population),
        column=measure,
        percent=share,
    )
