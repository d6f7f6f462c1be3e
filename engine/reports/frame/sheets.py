"""A frame's preparations and checks, in words and tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.core.names import beside
from engine.findings import Finding
from engine.frame.describe import sizes_by_area
from engine.frame.frame import Frame
from engine.frame.list_frame import ListFrame
from engine.frame.prepare.checks import MOST_LINES, Checks
from engine.frame.prepare.lookup import Matching
from engine.language import format_number, in_sentence, listed, tr, trn
from engine.reports.columns import make_sheet, with_numbers
from engine.tables.sheet import Sheet


def before_and_after_sheet(before: Frame, after: Frame, below: float) -> Sheet:
    """By the largest areas, as Tables 2 and 3 of Maligalig and Martinez 2013."""
    sides = []
    for frame in (before, after):
        by = frame.geography[:1]
        areas = frame.groups(by)
        sizes = pd.Series(frame.sizes)
        figures = [areas.counts(), areas.sums(frame.sizes < below), sizes.groupby(areas.of_row).min().to_numpy()]
        sides.append(pd.DataFrame(np.column_stack(figures), frame.labels(by, areas.first_row)))
    table = pd.concat(sides, axis=1).reset_index().set_axis(list("abcdefg"), axis=1)
    under = tr("Under {size}", size=format_number(below))
    names = [tr("Units"), under, tr("Smallest"), tr("PSUs"), under, tr("Smallest")]
    headings = [f"{tr('Before') if n < 3 else tr('After')}\n{name}" for n, name in enumerate(names)]
    return Sheet(
        tr("Before and after"),
        table,
        dict(zip(table.columns, [f"\n{tr('Area')}", *headings], strict=True)),
        summed=("b", "c", "e", "f"),
    )


def joined_sheet(frame: Frame) -> Sheet:
    members = frame.members if len(frame.members) else pd.DataFrame({"psu": [], "unit": [], "size": []})
    joint = members[members["psu"].duplicated(keep=False) & (members["psu"] != "")]
    return make_sheet(tr("Joined units"), joint[["psu", "unit", "size"]].reset_index(drop=True), summed=["size"])


def classes_sheet(frame: Frame, column: str | None = None) -> Sheet:
    table = frame.classes if column is None else frame.classes[frame.classes["column"] == column].drop(columns="column")
    return make_sheet(tr("Classes"), table.dropna(axis=1, how="all").reset_index(drop=True))


def values_sheet(frame: Frame, column: str, source: str) -> Sheet:
    """Each value of a new column, with some of the old values that it holds."""
    groups = frame.groups([column])
    old = frame.groups([column, source])
    shown_old = old.first_row[
        pd.Series(groups.of_row[old.first_row]).groupby(groups.of_row[old.first_row]).cumcount().to_numpy() < 5
    ]
    examples = pd.Series(frame.labels([source], shown_old)).groupby(groups.of_row[shown_old]).agg(list)
    counts = np.bincount(groups.of_row[old.first_row])
    table = pd.DataFrame(
        {
            "value": frame.labels([column], groups.first_row),
            "units": groups.counts(),
            "size": groups.sums(frame.sizes),
            "from": [listed(values, 5, count) for values, count in zip(examples, counts, strict=True)],
        }
    )
    headings = {"value": column, "units": tr("Units"), "size": tr("Size"), "from": tr("From {column}", column=source)}
    return Sheet(column, table, headings, summed=("units", "size"))


def matches_sheet(matching: Matching, confirmed: Mapping[str, str]) -> Sheet:
    """What needs the user comes first."""
    missed = [key for key in matching.open if key not in confirmed]
    likely = matching.suggestions(missed[:500])
    rows = [
        (key, likely.get(key, ""), tr("Suggested: please confirm") if key in likely else tr("No match"))
        for key in missed
    ]
    rows += [(key, value, tr("Confirmed")) for key, value in confirmed.items()]
    rows += [(key, value, tr("Matched")) for key, value in matching.found.items() if key not in confirmed]
    return Sheet(
        tr("Matches"), pd.DataFrame(rows, columns=[tr("In the frame"), tr("In the table"), tr("State")], dtype="str")
    )


def list_frame_sheet(units: ListFrame) -> Sheet:
    table = beside(units.units, units.records)
    return make_sheet(tr("List frame"), table, table.columns[len(units.units.columns) :])


def checks_sheet(checks: Checks) -> Sheet:
    """Each check's verdict, and under it what it found."""
    rows = list[tuple[str, str]]()
    strong = set()
    for name, title, found in checks.counts.to_numpy().tolist():
        verdict = trn("{n} to look at", "{n} to look at", found) if found else tr("Nothing found")
        strong.add(len(rows))
        rows.append(
            (title, verdict + (tr("; the first {n} follow", n=format_number(MOST_LINES)) if found > MOST_LINES else ""))
        )
        rows += map(tuple, checks.lines[checks.lines["check"] == name][["subject", "detail"]].to_numpy().tolist())
    table = pd.DataFrame(rows, columns=["subject", "detail"], dtype="str")
    return Sheet(tr("Checks"), table, {"subject": tr("Check"), "detail": tr("Finding")}, strong_rows=frozenset(strong))


def control_sheet(checks: Checks) -> Sheet:
    return make_sheet(tr("Control totals"), checks.control, summed=["size", "control", "difference"])


def checks_findings(checks: Checks, where: str) -> list[Finding]:
    found = [f"{in_sentence(title)} ({format_number(n)})" for _, title, n in checks.counts.to_numpy().tolist() if n]
    message = tr("The checks of the frame found things to look at: {checks}.", checks=", ".join(found))
    return [Finding("checks", message, tr("See the table of checks."), where, "note")] if found else []


def units_sheet(frame: Frame) -> Sheet:
    records = with_numbers(frame.records, frame.quantities)
    if frame.is_totals:
        return make_sheet(tr("Totals"), records, frame.columns, [frame.size_column])
    table = beside(frame.units, records)
    return make_sheet(tr("Frame"), table, table.columns[2:], ["size"])


def areas_sheet(frame: Frame, by: Sequence[str]) -> Sheet:
    table = sizes_by_area(frame, by)
    return make_sheet(tr("By area"), table, table.columns[: len(by)], ["units", "total"] if by else [])
