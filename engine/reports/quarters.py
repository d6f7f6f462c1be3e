"""The schedule as tables of counts by period."""

from collections.abc import Sequence

import pandas as pd

from ..core.codes import STRATUM_JOINER, encode, group_by, joined
from ..language import tr
from ..schedule.periods import Schedule
from ..tables.sheet import Sheet
from .columns import period_name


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
    table, name = _sums(schedule, schedule.by), tr("Quarters") if schedule.periods == 4 else tr("Periods")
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
