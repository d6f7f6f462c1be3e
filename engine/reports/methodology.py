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


def _changes_by_hand(survey: Survey) -> Iterator[tuple[str, str]]:
    """Each with its reason. They come from the plan and the field's records, since a batch run has no history."""
    plan = survey.plan
    for level in plan.allocation:
        for override in level.overrides:
            change = tr("{stratum} was set by hand to {n} PSUs.", stratum=override.stratum, n=override.psus)
            yield change, override.reason
    if replacements := survey.current(REPLACEMENTS):
        for psu, reserve, reason in replacements.table[["psu", "reserve", "reason"]].to_numpy():
            yield tr("PSU {old} was replaced by {new}.", old=psu, new=reserve), reason
    if plan.schedule:
        for swap in plan.schedule.swaps:
            yield tr("{one} and {other} were swapped.", one=swap.psus[0], other=swap.psus[1]), swap.reason
    if fieldwork := survey.current(FIELD):
        for psu, record in fieldwork.records.items():
            for superseded in record.superseded:
                yield tr("The households of PSU {psu} were selected again.", psu=psu), superseded.reason


def _amendments(survey: Survey, history: Sequence[Event]) -> Iterator[ReportPart]:
    changes_by_hand = list(_changes_by_hand(survey))
    amendments = [
        (short_time(event), f"{event.action}. {event.detail}".strip(), event.reason)
        for event in history
        if event.reason
    ]
    if not (amendments or changes_by_hand or survey.current(SAMPLE)):
        return
    yield Heading(tr("Amendments"))
    draws = {event.draw for event in history if event.draw}
    if len(draws) > 1:
        yield tr(
            "The project's history holds {n} different draws. This report is of draw {name}.",
            n=len(draws),
            name=survey.outcome(SAMPLE).name if survey.has(SAMPLE) else "–",
        )
    if not (amendments or changes_by_hand):
        yield tr("No amendment is recorded.")
    headings = [tr("What changed"), tr("Reason")]
    yield from _text_tables(changes_by_hand, headings, tr("Changes by hand that stand"))
    yield from _text_tables(amendments, [tr("When"), *headings], tr("Changes that needed a reason"))


def _text_tables(rows: Sequence[Sequence[str]], headings: list[str], caption: str) -> Iterator[ReportTable]:
    """As many tables as it takes to leave no row out."""
    for first in range(0, len(rows), MOST_ROWS):
        table = pd.DataFrame(rows[first : first + MOST_ROWS], columns=headings, dtype="str")
        yield ReportTable.of(Sheet("", table), caption)


def _inputs(survey: Survey) -> Iterator[ReportPart]:
    if survey.sources:
        yield Heading(tr("Input files"))
        yield tr("The project file holds these files whole. Verify replays it from them.")
        rows = [(source.name, source.sha256[:32]) for source in survey.sources.values()]
        yield from _text_tables(rows, [tr("File"), tr("SHA-256, first half")], tr("Input files"))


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
