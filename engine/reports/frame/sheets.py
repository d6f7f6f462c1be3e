"""The sheets of a frame, of its preparations and of its checks."""

from collections.abc import Mapping, Sequence
from typing import assert_never

import numpy as np
import pandas as pd

from engine.core.names import with_user_columns
from engine.findings import Finding
from engine.frame.describe import sizes_by_area
from engine.frame.frame import Frame
from engine.frame.list_frame import ListFrame
from engine.frame.prepare.checks import MAX_LINES, Checks
from engine.frame.prepare.lookup import Matching
from engine.language import format_number, in_sentence, listed, tr, trn
from engine.plan.frame import Classes, JoinSmall, NewColumn, PartOfCode, Recode
from engine.reports.columns import make_sheet, with_numbers
from engine.reports.frame.numbers import list_number_columns, number_columns
from engine.tables.sheet import Sheet

_MAX_EXAMPLES = 5


def units_sheet(frame: Frame) -> Sheet:
    records = with_numbers(frame.records, frame.quantities if frame.is_totals else number_columns(frame))
    if frame.is_totals:
        return make_sheet(tr("Totals"), records, frame.columns, summed=[frame.size_column])
    table = with_user_columns(frame.units, records)
    user_columns = table.columns[len(frame.units.columns) :]
    return make_sheet(tr("Frame"), table, user_columns, summed=["size"])


def areas_sheet(frame: Frame, by: Sequence[str]) -> Sheet:
    table = sizes_by_area(frame, by)
    user_columns = table.columns[: len(by)]
    return make_sheet(tr("By area"), table, user_columns, summed=["units", "total"] if by else [])


def list_frame_sheet(list_frame: ListFrame) -> Sheet:
    table = with_user_columns(list_frame.units, with_numbers(list_frame.records, list_number_columns(list_frame)))
    user_columns = table.columns[len(list_frame.units.columns) :]
    return make_sheet(tr("List frame"), table, user_columns)


def before_and_after_sheet(before: Frame, after: Frame, minimum_size: float) -> Sheet:
    """The effect of forming PSUs in each of the largest areas, as Tables 2 and 3 of Maligalig and Martinez 2013."""
    under = tr("Under {size}", size=format_number(minimum_size))
    headings = {
        "a": f"\n{tr('Area')}",
        "b": f"{tr('Before')}\n{tr('Units')}",
        "c": f"{tr('Before')}\n{under}",
        "d": f"{tr('Before')}\n{tr('Smallest')}",
        "e": f"{tr('After')}\n{tr('PSUs')}",
        "f": f"{tr('After')}\n{under}",
        "g": f"{tr('After')}\n{tr('Smallest')}",
    }
    halves = [_small_units_by_area(before, minimum_size), _small_units_by_area(after, minimum_size)]
    table = pd.concat(halves, axis=1).reset_index().set_axis(list(headings), axis=1)
    return Sheet(tr("Before and after"), table, headings, summed=("b", "c", "e", "f"))


def _small_units_by_area(frame: Frame, minimum_size: float) -> pd.DataFrame:
    top_level = frame.geography[:1]
    areas = frame.groups(top_level)
    small_units = areas.sums(frame.sizes < minimum_size)
    smallest_sizes = pd.Series(frame.sizes).groupby(areas.of_row).min().to_numpy()
    figures = np.column_stack([areas.counts(), small_units, smallest_sizes])
    return pd.DataFrame(figures, index=frame.labels(top_level, areas.first_row))


def joined_sheet(frame: Frame) -> Sheet:
    """The units of each PSU that has more than one."""
    members = frame.members if len(frame.members) else pd.DataFrame({"psu": [], "unit": [], "size": []})
    is_joined = members["psu"].duplicated(keep=False) & (members["psu"] != "")
    table = members[is_joined][["psu", "unit", "size"]].reset_index(drop=True)
    return make_sheet(tr("Joined units"), table, summed=["size"])


def new_column_sheet(frame: Frame, step: NewColumn) -> Sheet:
    """What this preparation has made."""
    column = frame.column(step.name)
    match step:
        case Classes() | JoinSmall():
            return classes_sheet(frame, column)
        case PartOfCode() | Recode():
            return values_sheet(frame, column, source=frame.column(step.column))
        case _:
            assert_never(step)


def classes_sheet(frame: Frame, column: str | None = None) -> Sheet:
    """The classes of one column, or of all."""
    table = frame.classes
    if column is not None:
        table = table[table["column"] == column].drop(columns="column")
    return make_sheet(tr("Classes"), table.dropna(axis=1, how="all").reset_index(drop=True))


def values_sheet(frame: Frame, column: str, source: str) -> Sheet:
    """Each value of a new column, with some of the values of the source column that it comes from."""
    new_values = frame.groups([column])
    pairs = frame.groups([column, source])
    new_value_of_pair = new_values.of_row[pairs.first_row]
    source_counts = np.bincount(new_value_of_pair)
    position_of_pair = pd.Series(new_value_of_pair).groupby(new_value_of_pair).cumcount().to_numpy()
    example_rows = pairs.first_row[position_of_pair < _MAX_EXAMPLES]
    examples = pd.Series(frame.labels([source], example_rows)).groupby(new_values.of_row[example_rows]).agg(list)
    sources = [listed(values, _MAX_EXAMPLES, count) for values, count in zip(examples, source_counts, strict=True)]
    table = pd.DataFrame(
        {
            "value": frame.labels([column], new_values.first_row),
            "units": new_values.counts(),
            "size": new_values.sums(frame.sizes),
            "from": sources,
        }
    )
    headings = {"value": column, "units": tr("Units"), "size": tr("Size"), "from": tr("From {column}", column=source)}
    return Sheet(column, table, headings, summed=("units", "size"))


def matches_sheet(matching: Matching, confirmed: Mapping[str, str]) -> Sheet:
    """The keys that need the user's attention come first."""
    unmatched = [key for key in matching.unmatched if key not in confirmed]
    suggestions = matching.suggestions(unmatched)
    rows = []
    for key in unmatched:
        if key in suggestions:
            rows.append((key, suggestions[key], tr("Suggested: please confirm")))
        else:
            rows.append((key, "", tr("No match")))
    rows.extend((key, match, tr("Confirmed")) for key, match in confirmed.items())
    rows.extend((key, match, tr("Matched")) for key, match in matching.automatic.items() if key not in confirmed)
    table = pd.DataFrame(rows, columns=[tr("In the frame"), tr("In the table"), tr("State")], dtype="str")
    return Sheet(tr("Matches"), table)


def checks_sheet(checks: Checks) -> Sheet:
    """Each check's verdict, followed by what it found."""
    rows: list[list[str]] = []
    title_rows = set()
    for name, title, count in checks.counts.to_numpy().tolist():
        title_rows.add(len(rows))
        rows.append([title, _verdict(count)])
        lines = checks.lines[checks.lines["check"] == name]
        rows.extend(lines[["subject", "detail"]].to_numpy().tolist())
    table = pd.DataFrame(rows, columns=["subject", "detail"], dtype="str")
    headings = {"subject": tr("Check"), "detail": tr("Finding")}
    return Sheet(tr("Checks"), table, headings, strong_rows=frozenset(title_rows))


def _verdict(count: int) -> str:
    if not count:
        return tr("Nothing found")
    verdict = trn("{n} to look at", "{n} to look at", count)
    if count > MAX_LINES:
        verdict += tr("; the first {n} follow", n=format_number(MAX_LINES))
    return verdict


def control_sheet(checks: Checks) -> Sheet:
    return make_sheet(tr("Control totals"), checks.control, summed=["size", "control", "difference"])


def checks_findings(checks: Checks, where: str) -> list[Finding]:
    """One note that sums up the checks, if they found anything."""
    summaries = []
    for _, title, count in checks.counts.to_numpy().tolist():
        if count:
            summaries.append(f"{in_sentence(title)} ({format_number(count)})")
    if not summaries:
        return []
    message = tr("The checks of the frame found things to look at: {checks}.", checks=", ".join(summaries))
    return [Finding("checks", message, tr("See the table of checks."), where, level="note")]
