"""The schedule as tables of counts by period."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, encode, group_by, joined
from engine.language import format_date, tr
from engine.reports.columns import period_name
from engine.schedule.periods import Schedule
from engine.selection.sample import Sample
from engine.tables.sheet import Sheet


def subtotal_choices(schedule: Schedule) -> list[tuple[str, ...]]:
    """The groupings that consist of whole strata, and that have several groups, but fewer than there are strata."""
    cells = schedule.cells
    strata = group_by(cells, schedule.by)
    constant_in_strata = {column for column in cells if not len(strata.varying(encode(cells[column]).ranks))}
    single_columns = [(column,) for column in cells.columns]
    choices = []
    for columns in dict.fromkeys([*schedule.balance, *single_columns]):
        if columns and constant_in_strata.issuperset(columns) and 1 < len(group_by(cells, columns)) < len(strata):
            choices.append(columns)
    return choices


def quarters_sheet(schedule: Schedule, subtotals: Sequence[str] = ()) -> Sheet:
    """Strata × periods. With the columns for `subtotals`, each group of strata is followed by its subtotal."""
    name = tr("Quarters") if schedule.periods == 4 else tr("Periods")
    strata = _counts_by(schedule, schedule.by)
    if not subtotals:
        return Sheet(name, strata, _headings(schedule), summed=tuple(strata.columns[1:]))

    group_of_cell = group_by(schedule.cells, subtotals).of_row
    strata["group"] = group_of_cell[group_by(schedule.cells, schedule.by).first_row]
    groups = _counts_by(schedule, subtotals)
    groups["stratum"] = [tr("{group}: subtotal", group=label) for label in groups["stratum"]]
    groups["group"] = groups.index
    total = _counts_by(schedule, ()).assign(stratum=tr("Total"), group=len(groups))

    # The sort is stable, so each subtotal stays after its strata.
    rows = pd.concat([strata, groups, total], ignore_index=True).sort_values("group", kind="stable")
    sum_rows = frozenset(position for position, index in enumerate(rows.index) if index >= len(strata))
    table = rows.drop(columns="group").reset_index(drop=True)
    return Sheet(name, table, _headings(schedule), strong_rows=sum_rows)


def balance_sheet(schedule: Schedule) -> Sheet:
    """Balance groups × periods, and then the whole sample."""
    parts = []
    for columns in (*schedule.balance, ()):
        part = _counts_by(schedule, columns)
        part.insert(0, "by", STRATUM_JOINER.join(columns))
        parts.append(part)
    headings = _headings(schedule) | {"by": tr("Balanced by"), "stratum": tr("Group")}
    return Sheet(tr("Balance"), pd.concat(parts, ignore_index=True), headings)


def calendar_of(sample: Sample, schedule: Schedule) -> pd.DataFrame:
    """The schedule's PSUs, with any reserves in the places of the PSUs that they replace."""
    return schedule.psus.assign(psu=sample.psus["psu"])


def calendar_sheet(psus: pd.DataFrame, terms: int) -> Sheet:
    """Teams × terms. Each cell names the PSU that the team visits."""
    teams = group_by(psus, ["team"])
    cells = np.full((len(teams), terms), "", object)
    cells[teams.of_row, psus["term"].to_numpy() - 1] = psus["psu"].to_numpy()
    table = pd.DataFrame(cells, columns=[str(term) for term in range(1, terms + 1)], dtype="str")
    table.insert(0, "psus", teams.counts())
    table.insert(0, "team", psus["team"].take(teams.first_row).array)

    first_days = dict(zip(psus["term"], psus["first_day"], strict=True)) if "first_day" in psus else {}
    headings = {}
    for term in range(1, terms + 1):
        heading = tr("Term {n}", n=str(term))
        if term in first_days:
            heading += "\n" + format_date(first_days[term])
        headings[str(term)] = heading
    return Sheet(tr("Calendar"), table, headings | {"team": tr("Team"), "psus": tr("PSUs")}, summed=("psus",))


def _headings(schedule: Schedule) -> dict[str, str]:
    periods = {str(period): period_name(period, schedule.periods) for period in range(1, schedule.periods + 1)}
    return periods | {"stratum": tr("Stratum"), "total": tr("Total")}


def _counts_by(schedule: Schedule, columns: Sequence[str]) -> pd.DataFrame:
    """A row for each group: its label in the column `stratum`, its PSUs in each period, and their total."""
    groups = group_by(schedule.cells, columns)
    table = schedule.counts.drop(columns="stratum").groupby(groups.of_row).sum()
    table["total"] = table.sum(axis=1)
    table.insert(0, "stratum", joined(schedule.cells.iloc[groups.first_row], columns, STRATUM_JOINER))
    return table
