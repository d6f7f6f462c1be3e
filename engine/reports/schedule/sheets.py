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
    """The groupings that are made of whole strata, and fewer than they."""
    strata = group_by(schedule.cells, schedule.by)
    whole = {name for name in schedule.cells if not len(strata.varying(encode(schedule.cells[name]).ranks))}
    groupings = dict.fromkeys([*schedule.balance, *((name,) for name in schedule.cells.columns)])
    return [g for g in groupings if g and whole.issuperset(g) and 1 < len(group_by(schedule.cells, g)) < len(strata)]


def _headings(schedule: Schedule) -> dict[str, str]:
    periods = {str(n): period_name(n, schedule.periods) for n in range(1, schedule.periods + 1)}
    return periods | {"stratum": tr("Stratum"), "total": tr("Total")}


def _sums(schedule: Schedule, columns: Sequence[str]) -> pd.DataFrame:
    groups = group_by(schedule.cells, columns)
    table = schedule.counts.drop(columns="stratum").groupby(groups.of_row).sum()
    table["total"] = table.sum(axis=1)
    table.insert(0, "stratum", joined(schedule.cells.iloc[groups.first_row], columns, STRATUM_JOINER))
    return table


def quarters_sheet(schedule: Schedule, subtotals: Sequence[str] = ()) -> Sheet:
    """Stratum × period, each group of strata followed by its subtotal."""
    table = _sums(schedule, schedule.by)
    name = tr("Quarters") if schedule.periods == 4 else tr("Periods")
    if not subtotals:
        return Sheet(name, table, _headings(schedule), summed=tuple(table.columns[1:]))
    table["group"] = group_by(schedule.cells, subtotals).of_row[group_by(schedule.cells, schedule.by).first_row]
    sums = _sums(schedule, subtotals)
    sums["stratum"] = [tr("{group}: subtotal", group=label) for label in sums["stratum"]]
    whole = _sums(schedule, ()).assign(stratum=tr("Total"), group=len(sums))
    rows = pd.concat([table, sums.assign(group=sums.index), whole], ignore_index=True)
    rows = rows.sort_values("group", kind="stable")
    strong = frozenset(place for place, index in enumerate(rows.index) if index >= len(table))
    return Sheet(name, rows.drop(columns="group").reset_index(drop=True), _headings(schedule), strong_rows=strong)


def balance_sheet(schedule: Schedule) -> Sheet:
    """Every balance group × period, and the whole."""
    parts = [_sums(schedule, names).assign(by=STRATUM_JOINER.join(names)) for names in (*schedule.balance, ())]
    table = pd.concat(parts, ignore_index=True)
    headings = _headings(schedule) | {"by": tr("Balanced by"), "stratum": tr("Group")}
    return Sheet(tr("Balance"), table[["by", *table.columns[:-1]]], headings)


def calendar_of(sample: Sample, schedule: Schedule) -> pd.DataFrame:
    """With any reserves in the places of the PSUs that they replace."""
    return schedule.psus.assign(psu=sample.psus["psu"])


def calendar_sheet(psus: pd.DataFrame, terms: int) -> Sheet:
    """Team × term, each cell naming its PSU."""
    teams = group_by(psus, ["team"])
    cells = np.full((len(teams), terms), "", object)
    cells[teams.of_row, psus["term"].to_numpy() - 1] = psus["psu"].to_numpy()
    table = pd.DataFrame(cells, columns=[str(term) for term in range(1, terms + 1)], dtype="str")
    days = dict(zip(psus["term"], psus["first_day"], strict=True)) if "first_day" in psus else {}
    headings = {
        name: "\n".join(filter(None, [tr("Term {n}", n=name), format_date(days.get(int(name), ""))]))
        for name in table.columns
    }
    table.insert(0, "psus", teams.counts())
    table.insert(0, "team", psus["team"].take(teams.first_row).array)
    return Sheet(tr("Calendar"), table, headings | {"team": tr("Team"), "psus": tr("PSUs")}, summed=("psus",))
