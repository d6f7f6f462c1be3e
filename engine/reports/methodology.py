"""The methodology report: a section for each step that was done, written from the project itself."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from engine import __version__, progress
from engine.findings import refusal
from engine.language import format_date, tr
from engine.project.history import Event, short_time
from engine.reports.prose import MOST_ROWS, Heading, Picture, Report, ReportPart, ReportTable
from engine.reports.registry import REPORTS, current_reports
from engine.steps.field import FIELD
from engine.steps.sample import REPLACEMENTS, SAMPLE
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet


def _amendments(survey: Survey, history: Sequence[Event]) -> Iterator[ReportPart]:
    """Also those that the plan and the field records hold, since a plan that is run anew has no history."""
    plan = survey.plan
    work = survey.current(FIELD)
    used = survey.current(REPLACEMENTS)
    rows = [
        (short_time(event), f"{event.action}. {event.detail}".strip(), event.reason)
        for event in history
        if event.reason
    ]
    standing = [
        (tr("{stratum} was set by hand to {n} PSUs.", stratum=each.stratum, n=each.psus), each.reason)
        for level in plan.allocation
        for each in level.overrides
    ]
    standing += [
        (tr("PSU {old} was replaced by {new}.", old=old, new=new), why)
        for old, new, why in (used.table[["psu", "reserve", "reason"]].to_numpy() if used else ())
    ]
    standing += [
        (tr("{one} and {other} were swapped.", one=each.psus[0], other=each.psus[1]), each.reason)
        for each in (plan.schedule.swaps if plan.schedule else ())
    ]
    standing += [
        (tr("The households of PSU {psu} were selected again.", psu=psu), each.reason)
        for psu, record in (work.records.items() if work else ())
        for each in record.superseded
    ]
    draws = [event.draw for event in history if event.draw]
    if not (rows or standing or survey.current(SAMPLE)):
        return
    yield Heading(tr("Amendments"))
    if len(set(draws)) > 1:
        yield tr(
            "The project's history holds {n} different draws. This report is of draw {name}.",
            n=len(set(draws)),
            name=survey.outcome(SAMPLE).name if survey.last(SAMPLE) else "–",
        )
    if not (rows or standing):
        yield tr("No amendment is recorded.")
    for found, headings, caption in (
        (standing, [tr("What changed"), tr("Reason")], tr("Changes by hand that stand")),
        (rows, [tr("When"), tr("What changed"), tr("Reason")], tr("Changes that needed a reason")),
    ):
        for first in range(0, len(found), MOST_ROWS):  # none may be left out
            yield ReportTable.of(
                Sheet("", pd.DataFrame(found[first : first + MOST_ROWS], columns=headings, dtype="str")), caption
            )


def _inputs(survey: Survey) -> Iterator[ReportPart]:
    if survey.sources:
        yield Heading(tr("Input files"))
        yield tr("The project file holds these files whole. Verify replays it from them.")
        rows = [(source.name, source.sha256[:32]) for source in survey.sources.values()]
        yield ReportTable.of(
            Sheet("", pd.DataFrame(rows, columns=[tr("File"), tr("SHA-256, first half")], dtype="str")),
            tr("Input files"),
        )


def _numbered(parts: Sequence[ReportPart]) -> Iterator[ReportPart]:
    counts = Counter[type]()
    for part in parts:
        counts[type(part)] += 1
        if isinstance(part, Heading):
            yield Heading(f"{counts[Heading]}.  {part.text}")
        elif isinstance(part, ReportTable):
            yield replace(part, caption=tr("Table {n}. {caption}", n=counts[ReportTable], caption=part.caption))
        elif isinstance(part, Picture):
            yield replace(part, caption=tr("Figure {n}. {caption}", n=counts[Picture], caption=part.caption))
        elif part:
            yield part


def methodology(survey: Survey, history: Sequence[Event]) -> Report:
    reports = [report for report in REPORTS if report.section and survey.has(report.step)]
    if not reports or survey.is_pack:
        raise refusal("step_missing", tr("No step has been done, so there is nothing to report."), tr("Do one first."))
    for step in survey.steps_with_results:
        if not step.is_study:  # a study that is out of date is left out
            survey.up_to_date(step)
    parts: list[ReportPart] = []
    for number, report in enumerate(current_reports(survey)):
        progress.report(tr("Writing the report"), number / len(survey.results))
        if report.section:
            parts += report.section(survey)
    parts += [*_amendments(survey, history), *_inputs(survey)]
    subtitle = tr(
        "Sample design and methods. Written by Samplewright {version} on {day}.",
        version=__version__,
        day=format_date(date.today()),
    )
    return Report(survey.plan.title or tr("Survey"), subtitle, tuple(_numbered(parts)), survey.plan.lists.paper)
