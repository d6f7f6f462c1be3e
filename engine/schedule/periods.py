"""Making the schedule: each stratum's number of PSUs in each period, and each selected PSU's period."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Groups, Ints, encode, group, group_by, joined
from engine.core.names import find_column
from engine.design.allocation import Allocation
from engine.findings import Finding, Refusal, refusal
from engine.frame.frame import Frame
from engine.frame.guess import district_column
from engine.language import listed, quoted, tr, trn
from engine.plan.schedule import ScheduleSettings
from engine.schedule.balance import TeamCapacity, balanced_counts, deal_periods
from engine.schedule.calendar import check_calendar, with_calendar
from engine.schedule.swaps import balance_findings, counts_by_period, with_swaps
from engine.schedule.terms import period_spans
from engine.selection.sample import Sample

# The constraints on the teams' capacity grow with the square of the number of periods.
_MAX_PERIODS_WITH_CAPACITY = 24


@dataclass(frozen=True, eq=False)
class Schedule:
    # A row for each cell, with the columns of the strata, the balance groups and the wider areas.
    cells: pd.DataFrame
    # Row for row with the cells: stratum, then the number of PSUs in the periods "1", "2", ...
    counts: pd.DataFrame
    # In the sample's order: psu, quarter, and any term, team, first_day, last_day. It is empty for stratum totals.
    psus: pd.DataFrame
    by: tuple[str, ...]  # the columns of the strata
    balance: tuple[tuple[str, ...], ...]  # the columns of each grouping that is balanced besides the strata
    findings: tuple[Finding, ...] = ()

    @property
    def periods(self) -> int:
        return len(self.counts.columns) - 1

    def by_stratum(self) -> pd.DataFrame:
        return self.counts.groupby("stratum", sort=False).sum()


@dataclass(frozen=True, kw_only=True)
class _ScheduledRows:
    """What is spread over the periods: a row for each selected PSU or, without a sample, for each stratum."""

    attributes: pd.DataFrame  # the columns of the strata, the balance groups and the teams' areas
    strata: "pd.Series[str]"
    psu_counts: Ints


@dataclass(frozen=True, kw_only=True)
class _ScheduleCells:
    """A balance group that is finer than the strata, or cuts across them, divides them into cells."""

    rows: Groups
    labels: list[str]
    psu_counts: Ints
    ranks: dict[str, Ints]  # for each column, the rank of each cell's value

    def grouped_by(self, columns: Sequence[str]) -> Ints:
        """The group of each cell."""
        return group([self.ranks[column] for column in columns], len(self.rows)).of_row


def make_schedule(
    frame: Frame, allocation: Allocation, sample: Sample | None, settings: ScheduleSettings, seed: int | None
) -> Schedule:
    """The teams' areas are balanced too, where that is possible."""
    check_calendar(settings, has_psus=sample is not None)
    balance = tuple(_resolve_columns(frame, allocation, names) for names in settings.balance)
    teams_by = _resolve_columns(frame, allocation, settings.teams_by)
    if teams_by and teams_by not in balance:
        with suppress(Refusal):
            return _schedule(frame, allocation, sample, settings, seed, balance=(*balance, teams_by), teams_by=teams_by)
    return _schedule(frame, allocation, sample, settings, seed, balance=balance, teams_by=teams_by)


def likely_balance(frame: Frame, allocation: Allocation) -> list[tuple[str, ...]]:
    """The balance groups that a wizard offers: the first two columns of crossed strata, or else the districts."""
    if len(allocation.by) > 1:
        return [(column,) for column in allocation.by[:2]]
    district = district_column(frame.geography)
    if district and district not in allocation.by:
        return [(district,)]
    return []


def _schedule(
    frame: Frame,
    allocation: Allocation,
    sample: Sample | None,
    settings: ScheduleSettings,
    seed: int | None,
    *,
    balance: tuple[tuple[str, ...], ...],
    teams_by: tuple[str, ...],
) -> Schedule:
    groupings = [allocation.by, *balance]
    columns = list(dict.fromkeys(column for names in (*groupings, teams_by) for column in names))
    rows = _rows_of_strata(frame, allocation, columns) if sample is None else _rows_of_sample(sample, columns)
    cells = _form_cells(rows, columns)
    counts = balanced_counts(
        totals=cells.psu_counts,
        labels=cells.labels,
        groupings=[cells.grouped_by(names) for names in groupings],
        periods=settings.periods,
        seed=seed,
        capacity=_team_capacity(cells, teams_by, settings),
    )

    cell_strata = rows.strata.take(cells.rows.first_row)
    psus_by_stratum = np.bincount(cells.grouped_by(allocation.by), cells.psu_counts).astype(np.int64)
    findings = list(_period_findings(cell_strata.unique().tolist(), psus_by_stratum, sample, settings))

    psus = pd.DataFrame()
    if sample is not None:
        psus = pd.DataFrame({"psu": sample.psus["psu"], "quarter": _period_of_each_psu(cells, counts, seed)})
        if settings.terms:
            psus, calendar_findings = with_calendar(psus, rows.attributes, teams_by, settings, seed)
            findings += calendar_findings
        if settings.swaps:
            psus, swap_findings = with_swaps(psus, group_by(rows.attributes, teams_by).of_row, settings.swaps)
            period_of_psu = psus["quarter"].to_numpy()
            counts = counts_by_period(cells.rows, period_of_psu, settings.periods)
            findings += swap_findings
            findings += balance_findings(rows.attributes, period_of_psu, groupings, settings.periods)

    count_table = pd.DataFrame(counts, columns=[str(period + 1) for period in range(settings.periods)])
    count_table.insert(0, "stratum", cell_strata.reset_index(drop=True))
    cell_table = rows.attributes.iloc[cells.rows.first_row].reset_index(drop=True)
    for column, area_of_stratum in _wider_areas(frame, allocation).items():
        cell_table[column] = count_table["stratum"].map(area_of_stratum).astype("str")
    return Schedule(
        cells=cell_table,
        counts=count_table,
        psus=psus,
        by=tuple(allocation.by),
        balance=balance,
        findings=tuple(findings),
    )


def _resolve_columns(frame: Frame, allocation: Allocation, names: Sequence[str]) -> tuple[str, ...]:
    """The name "stratum" stands for the columns of the strata, unless the frame has a column of that name."""
    columns: list[str] = []
    for name in names:
        if name.lower() == "stratum" and not find_column(name, frame.columns):
            columns.extend(allocation.by)
        else:
            columns.append(frame.column(name))
    return tuple(columns)


def _rows_of_sample(sample: Sample, columns: Sequence[str]) -> _ScheduledRows:
    attributes = {}
    for column in columns:
        table = sample.records if column in sample.records else sample.psus
        attributes[column] = table[column]
    return _ScheduledRows(
        attributes=pd.DataFrame(attributes, index=sample.psus.index),
        strata=sample.psus["stratum"],
        psu_counts=np.ones(len(sample.psus), np.int64),
    )


def _rows_of_strata(frame: Frame, allocation: Allocation, columns: Sequence[str]) -> _ScheduledRows:
    strata = frame.groups(allocation.by)
    for column in columns:
        mixed_strata = strata.varying(frame.codes(column).ranks)
        if len(mixed_strata):
            message = tr(
                "The periods cannot be balanced by {name}: it has several values within {strata}.",
                name=quoted(column),
                strata=listed(allocation.strata["stratum"].take(mixed_strata).tolist(), 6),
            )
            raise refusal("balance_varies", message, tr("Add it to the strata, or balance without it."), frame.where)
    return _ScheduledRows(
        attributes=frame.values(columns, strata.first_row),
        strata=allocation.strata["stratum"],
        psu_counts=allocation.strata["psus"].to_numpy(),
    )


def _form_cells(rows: _ScheduledRows, columns: Sequence[str]) -> _ScheduleCells:
    ranks = {column: encode(rows.attributes[column]).ranks for column in columns}
    cells = group(list(ranks.values()), len(rows.attributes))
    return _ScheduleCells(
        rows=cells,
        labels=joined(rows.attributes.iloc[cells.first_row], columns, STRATUM_JOINER).tolist(),
        psu_counts=cells.sums(rows.psu_counts).astype(np.int64),
        ranks={column: ranks[column][cells.first_row] for column in columns},
    )


def _team_capacity(cells: _ScheduleCells, teams_by: Sequence[str], settings: ScheduleSettings) -> TeamCapacity | None:
    """An area has ⌈PSUs / terms⌉ teams, or the plan's number if that is larger. Each visits one PSU in a term."""
    if not settings.terms or settings.periods > _MAX_PERIODS_WITH_CAPACITY:
        return None
    area_of_cell = cells.grouped_by(teams_by)
    psus_by_area = np.bincount(area_of_cell, cells.psu_counts)
    teams = np.maximum(np.ceil(psus_by_area / settings.terms), settings.teams or 0)
    spans = list(period_spans(settings.periods, settings.terms))
    includes_period = np.zeros((len(spans), settings.periods))
    for row, span in enumerate(spans):
        includes_period[row, span.periods] = 1
    return TeamCapacity(
        area_of_cell=area_of_cell,
        spans=includes_period,
        max_psus=teams[:, None] * np.array([span.terms for span in spans]),
    )


def _period_of_each_psu(cells: _ScheduleCells, counts: Ints, seed: int | None) -> Ints:
    """The periods are counted from 1."""
    period_of_psu = np.zeros(len(cells.rows.of_row), np.int64)
    for rows, cell_counts, label in zip(cells.rows.members(), counts, cells.labels, strict=True):
        period_of_psu[rows] = deal_periods(cell_counts, label, seed) + 1
    return period_of_psu


def _wider_areas(frame: Frame, allocation: Allocation) -> dict[str, dict[str, str]]:
    """For each level of the geography that is made of whole strata, each stratum's area. Subtotals use them."""
    strata = frame.groups(allocation.by)
    levels = [level for level in frame.geography if not len(strata.varying(frame.codes(level).ranks))]
    areas = frame.values(levels, strata.first_row)
    return {level: dict(zip(allocation.strata["stratum"], areas[level], strict=True)) for level in levels}


def _period_findings(
    strata: Sequence[str], psus_by_stratum: Ints, sample: Sample | None, settings: ScheduleSettings
) -> Iterator[Finding]:
    thin_strata = [name for name, psus in zip(strata, psus_by_stratum, strict=True) if 0 < psus < settings.periods]
    if thin_strata:
        message = trn(
            "{n} stratum has fewer PSUs than there are periods, so some periods miss it: {strata}.",
            "{n} strata have fewer PSUs than there are periods, so some periods miss them: {strata}.",
            len(thin_strata),
            strata=listed(thin_strata),
        )
        hint = tr("For estimates by period, allocate a minimum of {n} PSUs.", n=settings.periods)
        yield Finding("thin_strata", message, hint)
    if sample is not None and (sample.psus["hits"] > 1).any():
        message = tr("A PSU that was hit several times is visited in one period, and counts once here.")
        yield Finding("hits_in_one_period", message, level="note")
    if sample is None and settings.terms:
        yield Finding("no_calendar", tr("Terms and teams need drawn PSUs; stratum totals give only the periods."))
