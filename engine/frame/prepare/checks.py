"""The checks of a frame. They change nothing: each lists what a statistician should look at."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import Ints, group, group_by
from engine.core.table import Table
from engine.frame.frame import Frame
from engine.frame.prepare.control import against_control
from engine.frame.prepare.place_checks import Line, near_spellings, two_names, two_parents
from engine.language import format_number, listed, percent, tr, trn
from engine.plan.frame import ControlSettings

MOST_LINES = 1000  # of one check


@dataclass(frozen=True, eq=False)
class Checks:
    counts: pd.DataFrame  # check, title, found
    lines: pd.DataFrame  # check, subject, detail
    control: pd.DataFrame  # area, size, control, difference, percent

    @property
    def found(self) -> int:
        return int(self.counts["found"].sum())


def run_checks(frame: Frame, control: tuple[Table, ControlSettings] | None = None) -> Checks:
    checks: dict[str, tuple[str, Callable[[Frame], Iterator[Line]]]] = {
        "duplicates": (tr("Duplicates"), _duplicates),
        "two_names": (tr("One code, two names"), two_names),
        "two_parents": (tr("One area under two parents"), two_parents),
        "spellings": (tr("Near-identical spellings"), near_spellings),
        "outliers": (tr("Unusual sizes"), _outliers),
        "coverage": (tr("Population left uncovered"), _uncovered),
    }
    compared = pd.DataFrame()
    if control:
        compared, differences = against_control(frame, *control)
        checks["control"] = (tr("Totals against the control table"), lambda _: iter(differences))
    counts = list[tuple[str, str, int]]()
    lines = list[tuple[str, str, str]]()
    for name, (title, check) in checks.items():
        progress.report(tr("Checking the frame"), len(counts) / len(checks))
        found = list(check(frame))
        counts.append((name, title, len(found)))
        lines += [(name, *describe()) for describe in found[:MOST_LINES]]
    return Checks(
        pd.DataFrame(counts, columns=["check", "title", "found"]),
        pd.DataFrame(lines, columns=["check", "subject", "detail"], dtype="str"),
        compared,
    )


def _duplicates(frame: Frame) -> Iterator[Line]:
    """Ids that a remedy settled, and rows that differ in nothing but their id."""

    def settled(unit: str, places: str) -> tuple[str, str]:
        return unit, tr("This id stands in {rows}.", rows=places)

    def twins(rows: Ints) -> tuple[str, str]:
        return listed(frame.names(rows)), tr("Alike in everything but the id.")

    yield from (partial(settled, *row) for row in frame.duplicates.to_numpy().tolist())
    others = [name for name in frame.columns if name not in frame.id_columns]
    if frame.is_totals or len(frame.quantities) < 2:  # the size alone agrees too often by chance
        return
    alike = group([frame.groups(frame.geography).of_row, pd.factorize(frame.sizes)[0]], len(frame))
    rows = np.flatnonzero(alike.counts()[alike.of_row] > 1)
    rows = rows[frame.records[others].take(rows).duplicated(keep=False).to_numpy()]
    for members in group_by(frame.records.take(rows), others).members() if len(rows) else ():
        yield partial(twins, rows[members])


def _outliers(frame: Frame) -> Iterator[Line]:
    """Tukey's outer fences, three interquartile ranges out, on the logarithm of the size."""
    low, median, high = np.quantile(logs := np.log(frame.sizes), [0.25, 0.5, 0.75])
    reach = max(3 * (high - low), np.log(3))
    rows = np.flatnonzero((logs > high + reach) | (logs < low - reach)) if not frame.is_totals else np.zeros(0, int)
    # Large units first: they weigh more in a draw.
    rows = rows[np.lexsort((-np.abs(logs[rows] - median), logs[rows] < median))]
    usual = format_number(float(np.median(frame.sizes)))
    names = frame.names(rows[:MOST_LINES])

    def line(number: int) -> tuple[str, str]:
        return names[number], tr(
            "Size {size}, where the median is {usual}.", size=format_number(frame.sizes[rows[number]]), usual=usual
        )

    for number in range(len(rows)):
        yield partial(line, number)


def _uncovered(frame: Frame) -> Iterator[Line]:
    def share(measure: str, amount: float, whole: float) -> str:
        part = percent(amount / whole, 2) if amount >= 1e-4 * whole else tr("under {share}", share=percent(1e-4, 2))
        return tr(
            "{n} of {whole} in {column} ({percent})",
            n=format_number(amount),
            whole=format_number(whole),
            column=measure,
            percent=part,
        )

    def line(reason: str, rows: pd.DataFrame) -> tuple[str, str]:
        shares = [share(row.measure, row.amount, row.whole) for row in rows.to_records() if row.amount]
        left_out = trn("{n} row was left out", "{n} rows were left out", int(rows["rows"].iloc[0]))
        return reason, f"{left_out}: {'; '.join(shares) or tr('the file does not say how many people live there')}."

    for reason, rows in frame.coverage.groupby("reason", sort=False) if len(frame.coverage) else ():
        yield partial(line, str(reason), rows)
