"""The calendar of a schedule: the term, the team and the dates of each PSU."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Ints, group_by, joined
from engine.findings import Finding, refusal
from engine.language import listed, tr
from engine.plan.schedule import ScheduleSettings
from engine.schedule.terms import deal_terms, divide_rounding_up, teams_needed


def check_calendar(settings: ScheduleSettings, *, has_psus: bool) -> None:
    needs_terms = settings.term_days or settings.first_day or settings.teams_by or settings.teams
    if needs_terms and not settings.terms:
        raise refusal("missing_key", tr("Dates and teams need the number of terms."), tr("Give terms in [schedule]."))
    if settings.first_day and not settings.term_days:
        raise refusal("missing_key", tr("Dates need the length of a term."), tr("Give term_days in [schedule]."))
    if settings.swaps and not has_psus:
        raise refusal("plan_value", tr("Stratum totals have no PSUs to swap."), tr("Remove the swaps."))


def with_calendar(
    psus: pd.DataFrame, attributes: pd.DataFrame, teams_by: Sequence[str], settings: ScheduleSettings, seed: int | None
) -> tuple[pd.DataFrame, list[Finding]]:
    """Add the term, the team and any dates. `attributes` has the columns `teams_by`, row for row with the PSUs."""
    assert settings.terms
    areas = group_by(attributes, teams_by)
    area_labels = joined(attributes.iloc[areas.first_row], teams_by, STRATUM_JOINER).tolist()
    period_of_psu = psus["quarter"].to_numpy() - 1
    term_of_psu = np.zeros(len(psus), np.int64)
    team_of_psu = np.empty(len(psus), object)
    understaffed = []
    with_extra_team = []
    for area, rows in zip(area_labels, areas.members(), strict=True):
        psus_by_period = np.bincount(period_of_psu[rows], minlength=settings.periods)
        needed = teams_needed(psus_by_period, settings.terms)
        if settings.teams and needed > settings.teams:
            understaffed.append(_describe_need(area, needed, psus_by_period))
            continue
        if not settings.teams and needed > divide_rounding_up(len(rows), settings.terms):
            with_extra_team.append(_describe_need(area, needed, psus_by_period))
        term_of_psu[rows], teams = deal_terms(
            period_of_psu[rows],
            periods=settings.periods,
            terms=settings.terms,
            teams=settings.teams or needed,
            area=area,
            seed=seed,
        )
        prefix = f"{area}{STRATUM_JOINER}" if teams_by else ""
        team_of_psu[rows] = [f"{prefix}{team + 1}" for team in teams]
    if understaffed:
        message = tr(
            "{n} teams are too few, with one PSU a team in each term: {areas}.",
            n=settings.teams,
            areas=listed(understaffed, 4),
        )
        raise refusal("too_few_teams", message, tr("Add teams or terms, or let the program count the teams."))

    psus = psus.assign(term=term_of_psu + 1, team=pd.Series(team_of_psu, dtype="str"))
    if settings.first_day and settings.term_days:
        for column, day_of_term in (("first_day", 0), ("last_day", settings.term_days - 1)):
            offsets = [term * settings.term_days + day_of_term for term in range(settings.terms)]
            dates = _dates_after(settings.first_day, offsets)
            psus[column] = pd.Series(np.array(dates)[term_of_psu], dtype="str")

    findings = []
    if with_extra_team:
        message = tr(
            "The periods do not line up with the terms, which costs a team: {areas}.", areas=listed(with_extra_team, 4)
        )
        findings.append(Finding("extra_teams", message, tr("Another number of terms may save it.")))
    return psus, findings


def _describe_need(area: str, teams: int, psus_by_period: Ints) -> str:
    return tr(
        "{area} needs {n} for its {psus} PSUs ({counts} by period)",
        area=area,
        n=teams,
        psus=int(psus_by_period.sum()),
        counts=listed([str(count) for count in psus_by_period]),
    )


def _dates_after(first_day: date, offsets: Sequence[int]) -> list[str]:
    try:
        return [str(first_day + timedelta(days=offset)) for offset in offsets]
    except OverflowError:
        raise refusal("plan_value", tr("The last term ends after the year 9999."), tr("Check the dates.")) from None
