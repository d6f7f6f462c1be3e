"""The methodology report's section on the schedule."""

from collections.abc import Iterator

from engine.language import format_date, format_number, listed, tr
from engine.reports.prose import Heading, Picture, ReportPart, ReportTable
from engine.reports.schedule.charts import periods_chart
from engine.reports.schedule.sheets import quarters_sheet
from engine.reports.sections import remarks
from engine.steps.schedule import SCHEDULE, schedule_sentence
from engine.steps.survey import Survey


def schedule_section(survey: Survey) -> Iterator[ReportPart]:
    schedule = survey.outcome(SCHEDULE)
    settings = survey.plan.schedule
    assert settings
    yield Heading(tr("Schedule"))
    balance_groups = [" × ".join(columns) for columns in schedule.balance]
    method = tr(
        " They were dealt at random, so that the periods differ by at most one PSU in: {groups}.",
        groups=listed([tr("each stratum"), *balance_groups, tr("the whole")]),
    )
    yield schedule_sentence(schedule) + method
    if "team" in schedule.psus:
        yield tr(
            "The fieldwork has {terms} terms and {teams} teams. A team visits at most one PSU in a term.",
            terms=settings.terms,
            teams=format_number(schedule.psus["team"].nunique()),
        )
    if "first_day" in schedule.psus:
        yield tr(
            "It runs from {first} to {last}.",
            first=format_date(schedule.psus["first_day"].min()),
            last=format_date(schedule.psus["last_day"].max()),
        )
    yield from remarks(schedule.findings)
    if schedule.periods <= 12:
        yield ReportTable.of(quarters_sheet(schedule), tr("PSUs by period"))
    else:
        yield Picture.of(periods_chart(schedule), tr("PSUs by period"))
