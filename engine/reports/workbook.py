"""The sample's workbook, which holds the steps from the frame to the field."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import pandas as pd

from engine import __version__
from engine.findings import Finding
from engine.language import tr
from engine.reports.columns import glossary, make_sheet
from engine.reports.design.sheets import named_sheet
from engine.reports.design.tables import allocation_table, design_tables
from engine.reports.design.wording import levels_phrase, search_sentence
from engine.reports.field.sheets import field_sheet, field_tables
from engine.reports.frame.numbers import number_columns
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


WORKBOOK_NAME = "sample.xlsx"


def workbook_writer(survey: Survey) -> Writer:
    return sheets_writer(workbook_sheets(survey), survey.plan.title, survey.plan.lists.paper)


def workbook_sheets(survey: Survey) -> list[Sheet]:
    outcomes = survey.outcomes()
    frame = outcomes.frame
    checks = survey.checks
    further_tables, design_findings = design_tables(survey)
    further_tables |= reserve_and_master_tables(
        outcomes.drawn, outcomes.master, outcomes.replacements, number_columns(frame)
    )

    data_sheets = list(_data_sheets(outcomes))
    explained_columns = list(dict.fromkeys(column for sheet in data_sheets for column in sheet.explanations))
    # These sheets go on to Stata or R, so their headers are the names of the CSV tables.
    sheets = [replace(sheet, headings={}) for sheet in data_sheets]
    after_the_sample = 2 if outcomes.sample else 1
    sheets[after_the_sample:after_the_sample] = _schedule_sheets(outcomes)
    sheets += [named_sheet(name, table, frame.columns) for name, table in further_tables.items() if len(table)]
    if len(frame.classes):
        sheets.append(classes_sheet(frame))
    sheets.append(checks_sheet(checks))
    if len(checks.control):
        sheets.append(control_sheet(checks))
    sheets += _field_sheets(outcomes)

    summary_lines = [
        *_frame_lines(outcomes, survey.sources),
        *_design_lines(outcomes),
        *_notes(outcomes.findings + design_findings, explained_columns),
    ]
    return [_summary_sheet(summary_lines), *sheets]


def _data_sheets(outcomes: Outcomes) -> Iterator[Sheet]:
    frame = outcomes.frame
    if outcomes.allocation:
        summed = ["size", "exact_households", "psus", "households"]
        yield make_sheet(tr("Allocation"), allocation_table(outcomes.allocation), summed=summed)
    if outcomes.sample:
        yield replace(sample_sheet(outcomes.sample, outcomes.schedule, number_columns(frame)), summed=())
        yield selection_sheet(outcomes.sample)
    if outcomes.list_frame:
        yield list_frame_sheet(outcomes.list_frame)
    if len(frame.members):
        yield joined_sheet(frame)
    if len(frame.excluded):
        yield make_sheet(tr("Excluded"), frame.excluded, frame.columns)


def _schedule_sheets(outcomes: Outcomes) -> Iterator[Sheet]:
    schedule = outcomes.schedule
    settings = outcomes.plan.schedule
    if schedule is None or settings is None:
        return
    subtotals_by = next(iter(subtotal_choices(schedule)), ())
    yield quarters_sheet(schedule, subtotals_by)
    if schedule.balance:
        yield balance_sheet(schedule)
    if outcomes.sample and settings.terms:
        yield calendar_sheet(calendar_of(outcomes.sample, schedule), settings.terms)


def _field_sheets(outcomes: Outcomes) -> Iterator[Sheet]:
    if outcomes.field is None or not outcomes.field.records:
        return
    user_columns = list(outcomes.field.columns)
    if outcomes.people:
        user_columns += list(outcomes.people.records.columns)
    for name, table in field_tables(outcomes.field, outcomes.people, date.today()).items():
        yield field_sheet(name, table, user_columns)


def _summary_sheet(lines: list[Line]) -> Sheet:
    subjects, values = zip(*lines, strict=True)
    table = pd.DataFrame({"name": subjects, "value": pd.Series(values, dtype=object)})
    captions = frozenset(row for row, value in enumerate(values) if value is None)
    return Sheet(tr("Summary"), table, {"name": tr("Subject"), "value": tr("Value")}, strong_rows=captions)


def _frame_lines(outcomes: Outcomes, sources: Sources) -> Iterator[Line]:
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


def _design_lines(outcomes: Outcomes) -> Iterator[Line]:
    plan = outcomes.plan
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
        yield tr("Method"), selection_phrase(plan.selection, sort_columns(outcomes.frame, plan.selection))
        yield tr("Draw"), sample.name
        if plan.selection.start is None:
            yield tr("Seed"), str(sample.seed)
        else:
            yield tr("Start"), plan.selection.start
    if outcomes.master:
        yield tr("Master sample"), master_sentence(outcomes.master)
    if schedule := outcomes.schedule:
        yield tr("Schedule"), None
        yield tr("Periods"), schedule.periods
        balanced_groups = [tr("each stratum"), *map(" × ".join, schedule.balance), tr("the whole")]
        yield tr("Balanced in"), "; ".join(balanced_groups)


def _notes(findings: list[Finding], terms: list[str]) -> Iterator[Line]:
    if findings:
        yield tr("Findings"), None
    for finding in findings:
        yield tr("Note") if finding.level == "note" else tr("Warning"), finding.message
    if terms:
        yield tr("Columns"), None
    for term in terms:
        yield term, glossary()[term][1]
