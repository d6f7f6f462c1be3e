"""The calendar of a schedule, and swaps by hand."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Groups, Ints, group_by, joined
from engine.findings import Finding, refusal
from engine.language import listed, quoted, tr
from engine.plan.schedule import ScheduleSettings
from engine.schedule.terms import deal_terms, teams_needed


def check_calendar(settings: ScheduleSettings, has_psus: bool) -> None:
    others = settings.term_days or settings.first_day or settings.teams_by or settings.teams
    if others and not settings.terms:
        raise refusal("missing_key", tr("Dates and teams need the number of terms."), tr("Give terms in [schedule]."))
    if settings.first_day and not settings.term_days:
        raise refusal("missing_key", tr("Dates need the length of a term."), tr("Give term_days in [schedule]."))
    if settings.swaps and not has_psus:
        raise refusal("plan_value", tr("Stratum totals have no PSUs to swap."), tr("Remove the swaps."))


def with_calendar(
    psus: pd.DataFrame, values: pd.DataFrame, by: Sequence[str], settings: ScheduleSettings, seed: int | None
) -> tuple[pd.DataFrame, list[Finding]]:
    assert settings.terms
    areas = group_by(values, by)
    quarters = psus["quarter"].to_numpy() - 1
    labels = joined(values.iloc[areas.first_row], by, STRATUM_JOINER).tolist()
    term = np.zeros(len(psus), np.int64)
    team = np.empty(len(psus), object)
    short = []
    extra = []
    for label, rows in zip(labels, areas.members(), strict=True):
        counts = np.bincount(quarters[rows], minlength=settings.periods)
        needed = teams_needed(counts, settings.terms)
        cited = tr(
            "{area} needs {n} for its {psus} PSUs ({counts} by period)",
            area=label,
            n=needed,
            psus=len(rows),
            counts=listed(list(map(str, counts))),
        )
        if settings.teams and needed > settings.teams:
            short.append(cited)
            continue
        extra += [cited] * (not settings.teams and needed > -(-len(rows) // settings.terms))
        term[rows], numbers = deal_terms(
            quarters[rows], settings.periods, settings.terms, settings.teams or needed, label, seed
        )
        team[rows] = [f"{label}{STRATUM_JOINER}{n + 1}" if by else str(n + 1) for n in numbers]
    if short:
        message = tr(
            "{n} teams are too few, with one PSU a team in each term: {areas}.",
            n=settings.teams,
            areas=listed(short, 4),
        )
        raise refusal("too_few_teams", message, tr("Add teams or terms, or let the program count the teams."))
    psus = psus.assign(term=term + 1, team=pd.Series(team, dtype="str"))
    if settings.first_day and settings.term_days:
        try:
            for name, offset in (("first_day", 0), ("last_day", settings.term_days - 1)):
                days = [
                    str(settings.first_day + timedelta(n * settings.term_days + offset)) for n in range(settings.terms)
                ]
                psus[name] = pd.Series(np.array(days)[term], dtype="str")
        except OverflowError:
            raise refusal("plan_value", tr("The last term ends after the year 9999."), tr("Check the dates.")) from None
    message = tr("The periods do not line up with the terms, which costs a team: {areas}.", areas=listed(extra, 4))
    return psus, [Finding("extra_teams", message, tr("Another number of terms may save it."))] if extra else []


def with_swaps(psus: pd.DataFrame, areas: Ints, settings: ScheduleSettings) -> tuple[pd.DataFrame, list[Finding]]:
    """Two PSUs exchange their period, term and team."""
    row_of = {psu: row for row, psu in enumerate(psus["psu"])}
    source = np.arange(len(psus))
    findings = []
    for swap in settings.swaps:
        for psu in set(swap.psus) - set(row_of):
            message = tr("A swap names {psu}, which is not in the sample.", psu=quoted(psu))
            raise refusal("unknown_psu", message, tr("Remove that swap."))
        rows = [row_of[psu] for psu in swap.psus]
        source[rows] = source[rows[::-1]]
        if areas[rows[0]] != areas[rows[1]]:
            message = tr(
                "Swapping {one} and {other} sends two teams outside their own areas.",
                one=swap.psus[0],
                other=swap.psus[1],
            )
            findings.append(Finding("swap_across_areas", message))
        message = tr(
            "{one} and {other} were swapped by hand: {reason}", one=swap.psus[0], other=swap.psus[1], reason=swap.reason
        )
        findings.append(Finding("swap", message, level="note"))
    return psus.take(source).reset_index(drop=True).assign(psu=psus["psu"]), findings


def broken_balance(
    values: pd.DataFrame, quarters: Ints, groupings: Sequence[Sequence[str]], periods: int
) -> Iterator[Finding]:
    uneven = []
    for names in groupings:
        groups = group_by(values, names)
        counts = counts_by_period(groups, quarters, periods)
        labels = joined(values.iloc[groups.first_row], names, STRATUM_JOINER)
        uneven += [
            f"{labels[g]} ({listed(list(map(str, counts[g])))})"
            for g in np.flatnonzero(np.ptp(counts, axis=1) > 1).tolist()
        ]
    if uneven:
        message = tr(
            "The swaps break the balance of the periods in: {areas}.", areas=listed(list(dict.fromkeys(uneven)), 6)
        )
        yield Finding("balance_broken", message, tr("Swap within a stratum, or within a period, to keep it."))


def counts_by_period(groups: Groups, quarters: Ints, periods: int) -> Ints:
    return np.bincount(groups.of_row * periods + quarters - 1, minlength=len(groups) * periods).reshape(-1, periods)
