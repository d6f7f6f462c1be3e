"""`samplewright run`."""

import argparse
from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd

from engine.cli.console import Desktop, tell
from engine.cli.field import field_writers, unlisted, with_field_if_asked
from engine.cli.projects import report_writers
from engine.editing.next_round import next_round
from engine.findings import Finding, refusal
from engine.language import listed, tr
from engine.plan.files import input_paths
from engine.plan.toml import read_plan
from engine.project.plan_file import import_plan
from engine.project.project import check_unused, write_project
from engine.reports.analysis_files import WORKBOOKS, analysis_findings, analysis_tables, analysis_workbooks
from engine.reports.design.tables import design_tables
from engine.reports.exports import LISTS_NAME, WORKBOOK_NAME, sheets_writer, table_writers, workbook_writer
from engine.reports.field.sheets import field_tables
from engine.reports.frame.sheets import checks_findings
from engine.reports.sample.lists import psu_lists
from engine.reports.sheets import worksheet_sheet
from engine.reports.tables import output_tables
from engine.reports.weights.export import weight_writers
from engine.selection.worksheet import worksheet
from engine.steps.outcomes import Outcomes
from engine.steps.registry import STEPS
from engine.steps.survey import Survey
from engine.tables.saving import Writer, save_files

EXPORT_NAME = "survey-weights"


def run_plan(options: argparse.Namespace, desktop: Desktop) -> int:
    survey, folder = with_field_if_asked(import_plan(options.plan), options), options.out
    findings = list[Finding]()
    is_asked = options.area or options.quarter or options.worksheet is not None
    writers = _sample_writers(survey, options, desktop, findings) if survey.last("frame") or is_asked else {}
    writers |= field_writers(survey, options, desktop, findings)
    findings += analysis_findings(survey)
    if options.format == "xlsx":
        writers |= analysis_workbooks(survey, folder)
    else:
        writers |= table_writers(analysis_tables(survey), folder, options.format)
    if options.export or options.merged or options.replicates or folder / WORKBOOKS["weights"] in writers:
        writers |= weight_writers(
            survey, folder / f"{EXPORT_NAME}.{options.format}", options.merged, options.replicates
        )
    if options.report:
        writers |= report_writers(survey, (), folder, desktop, findings)
    if options.project:
        check_unused(options.project)
        writers[options.project] = partial(write_project, survey=survey)
    if options.next_round:
        check_unused(options.next_round)
        writers[options.next_round] = partial(write_project, survey=next_round(survey, options.next_round.stem))
    inputs = [options.plan, *input_paths(read_plan(options.plan.read_bytes()), options.plan).values()]
    for path in writers:
        if path.exists() and any(path.samefile(given) for given in inputs):
            message = tr("This result would be written over one of the plan's own input files.")
            raise refusal("would_overwrite_input", message, tr("Choose another folder for --out."), str(path))
    save_files(writers)
    tell(findings)
    print(*(STEPS[name].sentence(result.outcome) for name, result in survey.results.items()), sep="\n")
    print(tr("Written to {folder}: {files}", folder=folder, files=listed([path.name for path in writers], 30)))
    return 0


def _sample_writers(
    survey: Survey, options: argparse.Namespace, desktop: Desktop, findings: list[Finding]
) -> dict[Path, Writer]:
    outcomes, folder = survey.outcomes(), options.out
    derived, notes = design_tables(survey)
    findings += outcomes.findings + checks_findings(survey.checks, outcomes.frame.where) + notes + unlisted(survey)
    if outcomes.field and outcomes.field.records:
        derived |= field_tables(outcomes.field, outcomes.people, date.today())
    extra = {} if options.worksheet is None else {"worksheet": _worksheets(outcomes, options.worksheet)}
    if options.format == "xlsx":
        writers = formatted_writers(survey, folder, desktop, findings, options.area, options.quarter)
        return writers | {folder / f"{name}.xlsx": sheets_writer([worksheet_sheet(t)]) for name, t in extra.items()}
    if options.area or (options.quarter and not options.papers):
        message = tr("--area and --quarter choose among the printed lists, which this format does not write.")
        raise refusal("bad_option", message, tr("Leave out --format."))
    quantities = outcomes.frame.quantities if options.format != "csv" else ()
    checks = {"checks": survey.checks.lines, "control": survey.checks.control} | derived
    tables = output_tables(outcomes, quantities) | {name: table for name, table in checks.items() if len(table)}
    return table_writers(tables | extra, folder, options.format)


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
    one = partial(worksheet, outcomes.frame, outcomes.allocation, outcomes.plan.selection, outcomes.plan.seed)
    return pd.concat(map(one, strata), ignore_index=True) if strata else one()
