"""Giving each stratum its PSUs by period, and each drawn PSU its period."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Ints, encode, group, group_by, joined
from engine.core.names import find_column
from engine.design.allocation import Allocation
from engine.findings import Finding, Refusal, refusal
from engine.frame.frame import Frame
from engine.frame.guess import district_column
from engine.language import listed, quoted, tr, trn
from engine.plan.schedule import ScheduleSettings
from engine.schedule.balance import Room, balanced_counts, dealt
from engine.schedule.calendar import broken_balance, check_calendar, counts_by_period, with_calendar, with_swaps
from engine.schedule.terms import stretches
from engine.selection.sample import Sample

_MOST_PERIODS_FITTED = 24


@dataclass(frozen=True, eq=False)
class Schedule:
    cells: pd.DataFrame  # a row a cell: the columns of the strata, the balance groups and the wider areas
    counts: pd.DataFrame  # row for row: stratum, then the PSUs in periods "1", "2", ...
    psus: pd.DataFrame  # psu, quarter, and any term, team, first_day, last_day, in the sample's order; empty for totals
    by: tuple[str, ...]
    balance: tuple[tuple[str, ...], ...]
    findings: tuple[Finding, ...] = ()

    @property
    def periods(self) -> int:
        return len(self.counts.columns) - 1

    def by_stratum(self) -> pd.DataFrame:
        return self.counts.groupby("stratum", sort=False).sum()


def make_schedule(
    frame: Frame, allocation: Allocation, sample: Sample | None, settings: ScheduleSettings, seed: int | None
) -> Schedule:
    """The teams' areas are balanced too, where that can be done."""
    check_calendar(settings, sample is not None)
    balance = tuple(tuple(_columns(frame, allocation, names)) for names in settings.balance)
    teams_by = tuple(_columns(frame, allocation, settings.teams_by))
    if teams_by and teams_by not in balance:
        with suppress(Refusal):
            return _schedule(frame, allocation, sample, settings, seed, (*balance, teams_by), teams_by)
    return _schedule(frame, allocation, sample, settings, seed, balance, teams_by)


def _room(areas: Ints, totals: Ints, settings: ScheduleSettings) -> Room | None:
    if not settings.terms or settings.periods > _MOST_PERIODS_FITTED:
        return None
    runs = list(stretches(settings.periods, settings.terms))
    teams = np.maximum(np.ceil(np.bincount(areas, totals) / settings.terms), settings.teams or 0)
    marks = np.array([np.isin(np.arange(settings.periods), range(settings.periods)[run]) for run, _ in runs], float)
    return areas, marks, teams[:, None] * np.array([terms for _, terms in runs])


def _schedule(
    frame: Frame,
    allocation: Allocation,
    sample: Sample | None,
    settings: ScheduleSettings,
    seed: int | None,
    balance: tuple[tuple[str, ...], ...],
    teams_by: tuple[str, ...],
) -> Schedule:
    columns = list(dict.fromkeys([*allocation.by, *(name for names in balance for name in names), *teams_by]))
    if sample is None:
        values = _stratum_values(frame, allocation, columns)
        strata = allocation.strata["stratum"]
        weights = allocation.strata["psus"].to_numpy()
    else:
        values = pd.DataFrame(
            {name: (sample.records if name in sample.records else sample.psus)[name] for name in columns},
            index=sample.psus.index,
        )
        strata = sample.psus["stratum"]
        weights = np.ones(len(values), np.int64)
    ranks = {name: encode(values[name]).ranks for name in columns}
    # A group that is finer than the strata, or cuts across them, divides them into cells.
    cells = group(list(ranks.values()), len(values))
    first = cells.first_row
    labels = joined(values.iloc[first], columns, STRATUM_JOINER).tolist()
    groupings = [
        group([ranks[name][first] for name in names], len(cells)).of_row for names in (allocation.by, *balance)
    ]
    totals = cells.sums(weights).astype(np.int64)
    room = _room(group([ranks[name][first] for name in teams_by], len(cells)).of_row, totals, settings)
    counts = balanced_counts(totals, labels, groupings, settings.periods, seed, room)
    psus = pd.DataFrame()
    notes = list[Finding]()
    if sample is not None:
        quarters = np.zeros(len(values), np.int64)
        for rows, row_counts, label in zip(cells.members(), counts, labels, strict=True):
            quarters[rows] = dealt(row_counts, label, seed) + 1
        psus = pd.DataFrame({"psu": sample.psus["psu"], "quarter": quarters})
        psus, notes = with_calendar(psus, values, teams_by, settings, seed) if settings.terms else (psus, notes)
        if settings.swaps:
            psus, swaps = with_swaps(psus, group_by(values, teams_by).of_row, settings)
            counts = counts_by_period(cells, quarters := psus["quarter"].to_numpy(), settings.periods)
            notes += [*swaps, *broken_balance(values, quarters, [allocation.by, *balance], settings.periods)]
    elif settings.terms:
        notes.append(
            Finding("no_calendar", tr("Terms and teams need drawn PSUs; stratum totals give only the periods."))
        )
    table = pd.DataFrame(counts, columns=[str(period + 1) for period in range(settings.periods)])
    table.insert(0, "stratum", strata.take(first).array)
    per_stratum = np.bincount(groupings[0], cells.sums(weights)).astype(np.int64)
    findings = _findings(table["stratum"].unique().tolist(), per_stratum, settings.periods, sample)
    described = values.iloc[first].reset_index(drop=True)
    for name, of_stratum in _wider_areas(frame, allocation).items():
        described[name] = table["stratum"].map(of_stratum).astype("str")
    return Schedule(described, table, psus, tuple(allocation.by), balance, (*findings, *notes))


def _wider_areas(frame: Frame, allocation: Allocation) -> dict[str, dict[str, str]]:
    """The levels of the geography that hold whole strata, for subtotals: each stratum's area."""
    strata = frame.groups(allocation.by)
    names = [name for name in frame.geography if not len(strata.varying(frame.codes(name).ranks))]
    values = frame.values(names, strata.first_row)
    return {name: dict(zip(allocation.strata["stratum"], values[name], strict=True)) for name in names}


def likely_balance(frame: Frame, allocation: Allocation) -> list[tuple[str, ...]]:
    """Groups that a wizard can offer: the columns of crossed strata, and the districts, which print the lists."""
    groups: list[tuple[str, ...]] = [(name,) for name in allocation.by[:2]] if len(allocation.by) > 1 else []
    district = district_column(frame.geography)
    if district and district not in allocation.by and not groups:
        groups.append((district,))
    return groups


def _columns(frame: Frame, allocation: Allocation, names: Sequence[str]) -> Iterator[str]:
    for name in names:
        means_strata = name.lower() == "stratum" and not find_column(name, frame.columns)
        yield from allocation.by if means_strata else [frame.column(name)]


def _stratum_values(frame: Frame, allocation: Allocation, columns: Sequence[str]) -> pd.DataFrame:
    strata = frame.groups(allocation.by)
    for name in columns:
        if len(mixed := strata.varying(frame.codes(name).ranks)):
            message = tr(
                "The periods cannot be balanced by {name}: it has several values within {strata}.",
                name=quoted(name),
                strata=listed(allocation.strata["stratum"].take(mixed).tolist(), 6),
            )
            raise refusal("balance_varies", message, tr("Add it to the strata, or balance without it."), frame.where)
    return frame.values(columns, strata.first_row)


def _findings(strata: list[str], psus: Ints, periods: int, sample: Sample | None) -> Iterator[Finding]:
    if thin := [label for label, n in zip(strata, psus, strict=True) if 0 < n < periods]:
        message = trn(
            "{n} stratum has fewer PSUs than there are periods, so some periods miss it: {strata}.",
            "{n} strata have fewer PSUs than there are periods, so some periods miss them: {strata}.",
            len(thin),
            strata=listed(thin),
        )
        hint = tr("For estimates by period, allocate a minimum of {n} PSUs.", n=periods)
        yield Finding("thin_strata", message, hint)
    if sample is not None and (sample.psus["hits"] > 1).any():
        message = tr("A PSU that was hit several times is visited in one period, and counts once here.")
        yield Finding("hits_in_one_period", message, level="note")
