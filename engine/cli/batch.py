"""`samplewright run`."""

import argparse
from functools import partial
from pathlib import Path

import pandas as pd

from engine.cli.console import Desktop, tell
from engine.cli.field import field_writers, unlisted, with_field_if_asked
from engine.cli.projects import report_writers
from engine.core.names import with_user_columns
from engine.editing.next_round import next_round
from engine.findings import Finding, refusal
from engine.language import listed, tr
from engine.plan.files import input_paths
from engine.project.plan_file import import_plan, read_plan_file
from engine.project.project import check_unused, write_project
from engine.reports.columns import with_numbers
from engine.reports.design.tables import design_tables
from engine.reports.frame.numbers import list_number_columns, number_columns
from engine.reports.frame.sheets import checks_findings
from engine.reports.registry import output_tables, step_workbook_writers
from engine.reports.sample.lists import LISTS_NAME, psu_lists
from engine.reports.sample.sheets import worksheet_sheet
from engine.reports.sample.tables import reserve_and_master_tables, sample_table
from engine.reports.weights.export import has_own_weights, weight_writers
from engine.reports.workbook import WORKBOOK_NAME, workbook_writer
from engine.selection.worksheet import worksheet
from engine.steps.frame import FRAME, LIST_FRAME
from engine.steps.outcomes import Outcomes
from engine.steps.sample import MASTER, SAMPLE
from engine.steps.schedule import SCHEDULE
from engine.steps.survey import Survey
from engine.tables.saving import Writer, save_files
from engine.tables.writers import sheets_writer, table_writers

EXPORT_NAME = "survey-weights"


def run_plan(options: argparse.Namespace, desktop: Desktop) -> int:
    survey = with_field_if_asked(import_plan(options.plan), options)
    folder = options.out
    findings: list[Finding] = []
    writers: dict[Path, Writer] = {}
    if options.format != "xlsx":
        writers |= table_writers(_tables(survey, options.format), folder, options.format)
    if survey.has(FRAME) or options.area or options.quarter or options.worksheet is not None:
        writers |= _sample_writers(survey, options, desktop, findings)
    writers |= field_writers(survey, options, desktop, findings)
    if options.format == "xlsx":
        writers |= step_workbook_writers(survey, folder)
    for step in survey.steps_with_results:
        for finding in survey.outcome(step).findings:
            if finding not in findings:
                findings.append(finding)
    is_export_asked = options.export or options.merged or options.replicates
    if is_export_asked or (options.format == "xlsx" and has_own_weights(survey)):
        writers |= weight_writers(
            survey, folder / f"{EXPORT_NAME}.{options.format}", options.merged, options.replicates
        )
    if options.report:
        writers |= report_writers(survey, (), folder, desktop, findings)
    writers |= _project_writers(survey, options)
    _refuse_to_overwrite_inputs(options.plan, list(writers))
    save_files(writers)
    tell(findings)
    for step in survey.steps_with_results:
        print(step.sentence(survey.outcome(step)))
    file_names = listed([path.name for path in writers], most=30)
    print(tr("Written to {folder}: {files}", folder=folder, files=file_names))
    return 0


def _tables(survey: Survey, file_format: str) -> dict[str, pd.DataFrame]:
    tables = output_tables(survey)
    if file_format == "csv":  # only Stata and SPSS tell numbers from text
        return tables
    if "sample" in tables:
        numbers = number_columns(survey.outcome(FRAME))
        tables["sample"] = sample_table(survey.fielded, survey.current(SCHEDULE), numbers)
        tables |= reserve_and_master_tables(survey.outcome(SAMPLE), survey.current(MASTER), None, numbers)
    if list_frame := survey.current(LIST_FRAME):
        records = with_numbers(list_frame.records, list_number_columns(list_frame))
        tables["list_frame"] = with_user_columns(list_frame.units, records)
    return tables


def _project_writers(survey: Survey, options: argparse.Namespace) -> dict[Path, Writer]:
    writers: dict[Path, Writer] = {}
    if options.project:
        check_unused(options.project)
        writers[options.project] = partial(write_project, survey=survey)
    if options.next_round:
        check_unused(options.next_round)
        writers[options.next_round] = partial(write_project, survey=next_round(survey, options.next_round.stem))
    return writers


def _refuse_to_overwrite_inputs(plan_path: Path, outputs: list[Path]) -> None:
    inputs = [plan_path, *input_paths(read_plan_file(plan_path), plan_path).values()]
    for path in outputs:
        if path.exists() and any(path.samefile(given) for given in inputs):
            message = tr("This result would be written over one of the plan's own input files.")
            raise refusal("would_overwrite_input", message, tr("Choose another folder for --out."), str(path))


def _sample_writers(
    survey: Survey, options: argparse.Namespace, desktop: Desktop, findings: list[Finding]
) -> dict[Path, Writer]:
    """The sample's workbook and lists, or the tables that follow from the design; and any worksheet."""
    outcomes = survey.outcomes()
    folder = options.out
    derived_tables, design_findings = design_tables(survey)
    findings += outcomes.findings
    findings += checks_findings(survey.checks, outcomes.frame.where)
    findings += design_findings
    findings += unlisted(survey)
    worksheets = None if options.worksheet is None else _worksheets(outcomes, options.worksheet)
    if options.format == "xlsx":
        writers = formatted_writers(survey, folder, desktop, findings, options.area, options.quarter)
        if worksheets is not None:
            writers[folder / "worksheet.xlsx"] = sheets_writer([worksheet_sheet(worksheets)])
        return writers
    if options.area or (options.quarter and not options.papers):
        message = tr("--area and --quarter choose among the printed lists, which this format does not write.")
        raise refusal("bad_option", message, tr("Leave out --format."))
    tables = {name: table for name, table in derived_tables.items() if len(table)}
    if worksheets is not None:
        tables["worksheet"] = worksheets
    return table_writers(tables, folder, options.format)


def formatted_writers(
    survey: Survey, folder: Path, desktop: Desktop, findings: list[Finding], areas: list[str], periods: list[int]
) -> dict[Path, Writer]:
    """The workbook and the lists. What printing has to say is added to `findings`."""
    writers = {folder / WORKBOOK_NAME: workbook_writer(survey)}
    if survey.outcomes().sample:
        document = psu_lists(survey.outcomes(), survey.plan.lists, areas, periods)
        writers[folder / LISTS_NAME] = lambda path: findings.extend(desktop.write_pdf(document, path))
    return writers


def _worksheets(outcomes: Outcomes, strata: list[str]) -> pd.DataFrame:
    if not (outcomes.allocation and outcomes.sample):
        raise refusal(
            "no_sample", tr("The plan draws no sample, so it has no worksheet."), tr("Leave out --worksheet.")
        )
    worksheet_of = partial(worksheet, outcomes.frame, outcomes.allocation, outcomes.plan.selection, outcomes.plan.seed)
    if not strata:
        return worksheet_of()
    return pd.concat([worksheet_of(stratum) for stratum in strata], ignore_index=True)
