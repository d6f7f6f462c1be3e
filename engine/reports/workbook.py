"""What the workbook holds."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import pandas as pd

from engine import __version__
from engine.findings import Finding
from engine.frame.prepare.checks import Checks
from engine.language import tr
from engine.reports.columns import glossary, make_sheet
from engine.reports.design.sheets import named_sheet
from engine.reports.design.tables import allocation_table, design_tables
from engine.reports.design.wording import levels_phrase, search_sentence
from engine.reports.field.sheets import field_sheet, field_tables
from engine.reports.frame.sheets import checks_sheet, classes_sheet, control_sheet, joined_sheet, list_frame_sheet
from engine.reports.frame.wording import forming_phrase, preparation_phrase
from engine.reports.sample.sheets import sample_sheet, selection_sheet
from engine.reports.sample.tables import reserve_and_master_tables
from engine.reports.sample.wording import selection_phrase
from engine.reports.schedule.sheets import balance_sheet, calendar_of, calendar_sheet, quarters_sheet, subtotal_choices
from engine.selection.order import sort_columns
from engine.steps.frame import list_frame_sentence
from engine.steps.outcomes import Outcomes
from engine.steps.sample import master_sentence
from engine.steps.survey import Survey
from engine.tables.saving import Writer
from engine.tables.sheet import Sheet
from engine.tables.source import Sources
from engine.tables.writers import sheets_writer

Line = tuple[str, object]  # a caption has the value None


def workbook_sheets(
    outcomes: Outcomes, sources: Sources, checks: Checks, design: dict[str, pd.DataFrame], notes: list[Finding]
) -> list[Sheet]:
    frame = outcomes.frame
    sheets = []
    if outcomes.allocation:
        summed = ["size", "exact_households", "psus", "households"]
        sheets.append(make_sheet(tr("Allocation"), allocation_table(outcomes.allocation), summed=summed))
    if outcomes.sample:
        sheets.append(replace(sample_sheet(outcomes.sample, outcomes.schedule, frame.quantities), summed=()))
        sheets.append(selection_sheet(outcomes.sample))
    if outcomes.list_frame:
        sheets.append(list_frame_sheet(outcomes.list_frame))
    if len(frame.members):
        sheets.append(joined_sheet(frame))
    if len(frame.excluded):
        sheets.append(make_sheet(tr("Excluded"), frame.excluded, frame.columns))
    # These sheets go on to Stata or R, so their headers are the names of the CSV tables.
    terms = list(dict.fromkeys(column for sheet in sheets for column in sheet.explanations))
    sheets = [replace(sheet, headings={}) for sheet in sheets]
    if schedule := outcomes.schedule:
        periods = [quarters_sheet(schedule, next(iter(subtotal_choices(schedule)), ()))]
        periods += [balance_sheet(schedule)] if schedule.balance else []
        periods += (
            [calendar_sheet(calendar_of(outcomes.sample, schedule), outcomes.plan.schedule.terms)]
            if outcomes.sample and outcomes.plan.schedule and outcomes.plan.schedule.terms
            else []
        )
        place = 2 if outcomes.sample else 1
        sheets[place:place] = periods
    sheets += [
        named_sheet(name, table, frame.columns)
        for name, table in (
            design | reserve_and_master_tables(outcomes.drawn, outcomes.master, outcomes.replacements)
        ).items()
        if len(table)
    ]
    sheets += [classes_sheet(frame)] if len(frame.classes) else []
    sheets += [checks_sheet(checks), *([control_sheet(checks)] if len(checks.control) else [])]
    lines = [*_design_lines(outcomes, sources), *_notes(outcomes.findings + notes, terms)]
    summary = pd.DataFrame(
        {"name": [name for name, _ in lines], "value": pd.Series([v for _, v in lines], dtype=object)}
    )
    captions = frozenset(row for row, (_, value) in enumerate(lines) if value is None)
    return [Sheet(tr("Summary"), summary, {"name": tr("Subject"), "value": tr("Value")}, strong_rows=captions), *sheets]


def _design_lines(outcomes: Outcomes, sources: Sources) -> Iterator[Line]:
    plan = outcomes.plan
    frame = outcomes.frame
    yield tr("Survey"), plan.title
    yield tr("Written by"), f"Samplewright {__version__}"
    yield tr("Frame"), None
    yield tr("Source"), frame.where
    for source in sources.values():
        yield tr("SHA-256 of {file}", file=source.name), source.sha256
    yield tr("Units read"), frame.rows_read
    if not frame.is_totals:
        yield tr("PSUs in the frame"), len(frame)
    yield tr("Measure of size"), frame.size_column
    yield tr("Total size"), float(frame.sizes.sum())
    if plan.frame and plan.frame.merge_small:
        yield tr("Forming PSUs"), forming_phrase(plan.frame.merge_small)
    for number, step in enumerate(plan.prepare, 1):
        yield tr("Preparation {n}", n=number), preparation_phrase(step)
    if outcomes.list_frame:
        yield tr("List frame"), list_frame_sentence(outcomes.list_frame)
    if allocation := outcomes.allocation:
        yield tr("Allocation"), None
        yield tr("Method"), levels_phrase(plan.allocation)
        yield tr("Strata"), len(allocation.strata)
        yield tr("PSUs"), allocation.psus
        yield tr("Take (households per PSU)"), allocation.take
        yield tr("Households"), allocation.households
        yield tr("Weighting effect"), round(allocation.weighting_effect, 4)
        if allocation.search:
            yield tr("Optimiser"), search_sentence(allocation, plan.costs is not None)
    if sample := outcomes.sample:
        yield tr("Selection"), None
        yield tr("Method"), selection_phrase(plan.selection, sort_columns(frame, plan.selection))
        yield tr("Draw"), sample.name
        yield ((tr("Seed"), str(sample.seed)) if plan.selection.start is None else (tr("Start"), plan.selection.start))
    if outcomes.master:
        yield tr("Master sample"), master_sentence(outcomes.master)
    if schedule := outcomes.schedule:
        yield tr("Schedule"), None
        yield tr("Periods"), schedule.periods
        yield (tr("Balanced in"), "; ".join([tr("each stratum"), *map(" × ".join, schedule.balance), tr("the whole")]))


def _notes(findings: list[Finding], terms: list[str]) -> Iterator[Line]:
    if findings:
        yield tr("Findings"), None
    for finding in findings:
        yield tr("Note") if finding.level == "note" else tr("Warning"), finding.message
    if terms:
        yield tr("Columns"), None
    for term in terms:
        yield term, glossary()[term][1]


WORKBOOK_NAME = "sample.xlsx"


def workbook_writer(survey: Survey) -> Writer:
    outcomes = survey.outcomes()
    sheets = workbook_sheets(outcomes, survey.sources, survey.checks, *design_tables(survey))
    if outcomes.field and outcomes.field.records:
        own = [*outcomes.field.columns, *(outcomes.people.records.columns if outcomes.people else ())]
        sheets += [
            field_sheet(name, table, own)
            for name, table in field_tables(outcomes.field, outcomes.people, date.today()).items()
        ]
    return sheets_writer(sheets, survey.plan.title, survey.plan.lists.paper)
