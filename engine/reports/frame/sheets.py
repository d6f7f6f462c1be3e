"""A frame's preparations and checks, in words and tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.core.names import beside
from engine.findings import Finding
from engine.frame.frame import Frame
from engine.frame.list_frame import ListFrame
from engine.frame.prepare.checks import MOST_LINES, Checks
from engine.frame.prepare.lookup import Matching
from engine.language import figure, in_sentence, listed, tr, trn
from engine.plan.frame import Classes, JoinSmall, Part, Preparation, Recode
from engine.plan.settings import MergeSmall
from engine.reports.columns import shown
from engine.tables.sheet import Sheet


def _within(names: Sequence[str]) -> str:
    return tr(" within {areas}", areas=" × ".join(names)) if names else ""


def forming_phrase(rule: MergeSmall) -> str:
    text = tr("Units under {size} join a neighbour", size=figure(rule.below))
    text += tr(" of the same {columns}", columns=", ".join(rule.same)) if rule.same else ""
    return text + (tr(" within {areas}", areas=tr(", then ").join(rule.within)) if rule.within else "")


def preparation_phrase(step: Preparation) -> str:
    if isinstance(step, Part):
        what = tr(
            "characters {first} to {last} of {column}",
            first=step.first,
            last=step.first + step.length - 1,
            column=step.column,
        )
    elif isinstance(step, Recode):
        what = tr("values of {column} grouped as {groups}", column=step.column, groups=listed(list(step.groups), 4))
    elif isinstance(step, Classes):
        method = {"quantiles": tr("quantiles"), "root_frequency": tr("cumulative √f"), "given": tr("given bounds")}
        count = len(step.bounds) + 1 if step.bounds else step.classes
        what = tr("{n} classes of {column} by {method}", n=count, column=step.column, method=method[step.method])
        what += _within(step.within)
        what += "".join(tr(", where {column} is {values}", column=c, values=listed(v, 3)) for c, v in step.only.items())
    elif isinstance(step, JoinSmall):
        limit = tr("the sampling interval") if step.below is None else figure(step.below)
        what = tr("{column}, joined where under {limit}", column=step.column, limit=limit) + _within(step.within)
    else:
        text = tr(
            "{columns}: looked up in {file} by {key}",
            columns=listed(step.columns, 4),
            file=listed(step.files, 2),
            key=", ".join(step.match),
        )
        return text + (
            trn(", with {n} confirmed match", ", with {n} confirmed matches", len(step.matches)) if step.matches else ""
        )
    return f"{step.name}: {what}"


def before_and_after_sheet(before: Frame, after: Frame, below: float) -> Sheet:
    """By the largest areas, as Tables 2 and 3 of Maligalig and Martinez 2013."""
    sides = []
    for frame in (before, after):
        by = frame.geography[:1]
        areas, sizes = frame.groups(by), pd.Series(frame.sizes)
        figures = [areas.counts(), areas.sums(frame.sizes < below), sizes.groupby(areas.of_row).min().to_numpy()]
        sides.append(pd.DataFrame(np.column_stack(figures), frame.labels(by, areas.first_row)))
    table = pd.concat(sides, axis=1).reset_index().set_axis(list("abcdefg"), axis=1)
    under = tr("Under {size}", size=figure(below))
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
    return shown(tr("Joined units"), joint[["psu", "unit", "size"]].reset_index(drop=True), summed=["size"])


def classes_sheet(frame: Frame, column: str | None = None) -> Sheet:
    table = frame.classes if column is None else frame.classes[frame.classes["column"] == column].drop(columns="column")
    return shown(tr("Classes"), table.dropna(axis=1, how="all").reset_index(drop=True))


def values_sheet(frame: Frame, column: str, source: str) -> Sheet:
    """Each value of a new column, with some of the old values that it holds."""
    groups, old = frame.groups([column]), frame.groups([column, source])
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
    return shown(tr("List frame"), table, table.columns[len(units.units.columns) :])


def checks_sheet(checks: Checks) -> Sheet:
    """Each check's verdict, and under it what it found."""
    rows, strong = list[tuple[str, str]](), set()
    for name, title, found in checks.counts.to_numpy().tolist():
        verdict = trn("{n} to look at", "{n} to look at", found) if found else tr("Nothing found")
        strong.add(len(rows))
        rows.append(
            (title, verdict + (tr("; the first {n} follow", n=figure(MOST_LINES)) if found > MOST_LINES else ""))
        )
        rows += map(tuple, checks.lines[checks.lines["check"] == name][["subject", "detail"]].to_numpy().tolist())
    table = pd.DataFrame(rows, columns=["subject", "detail"], dtype="str")
    return Sheet(tr("Checks"), table, {"subject": tr("Check"), "detail": tr("Finding")}, strong_rows=frozenset(strong))


def control_sheet(checks: Checks) -> Sheet:
    return shown(tr("Control totals"), checks.control, summed=["size", "control", "difference"])


def checks_findings(checks: Checks, where: str) -> list[Finding]:
    found = [f"{in_sentence(title)} ({figure(n)})" for _, title, n in checks.counts.to_numpy().tolist() if n]
    message = tr("The checks of the frame found things to look at: {checks}.", checks=", ".join(found))
    return [Finding("checks", message, tr("See the table of checks."), where, "note")] if found else []
