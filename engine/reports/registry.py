"""The reports of all steps, and the tables and workbooks that they give together."""

from pathlib import Path

import pandas as pd

from engine.reports.design.report import ALLOCATION_REPORT, PARAMETERS_REPORT
from engine.reports.estimates.report import ESTIMATES_REPORT
from engine.reports.field.report import FIELD_REPORT, PEOPLE_REPORT
from engine.reports.frame.report import FRAME_REPORT, LIST_FRAME_REPORT
from engine.reports.poverty.report import POVERTY_REPORT
from engine.reports.sample.report import MASTER_REPORT, REPLACEMENTS_REPORT, SAMPLE_REPORT, USED_REPORT
from engine.reports.schedule.report import SCHEDULE_REPORT
from engine.reports.simulation.report import MODEL_REPORT, SIMULATION_REPORT, VILLAGE_REPORT
from engine.reports.step_report import StepReport
from engine.reports.weights.report import WEIGHTS_REPORT
from engine.steps.step import AnyStep
from engine.steps.survey import Survey
from engine.tables.saving import Writer

# A test holds this to engine.steps.registry.STEPS.
REPORTS = (
    FRAME_REPORT,
    LIST_FRAME_REPORT,
    PARAMETERS_REPORT,
    ALLOCATION_REPORT,
    SAMPLE_REPORT,
    MASTER_REPORT,
    USED_REPORT,
    REPLACEMENTS_REPORT,
    SCHEDULE_REPORT,
    FIELD_REPORT,
    PEOPLE_REPORT,
    WEIGHTS_REPORT,
    ESTIMATES_REPORT,
    POVERTY_REPORT,
    SIMULATION_REPORT,
    VILLAGE_REPORT,
    MODEL_REPORT,
)


def current_reports(survey: Survey) -> list[StepReport]:
    """Those of the steps that are up to date."""
    return [report for report in REPORTS if survey.status(report.step) == "done"]


def output_tables(survey: Survey) -> dict[str, pd.DataFrame]:
    """The tables of all steps that are up to date."""
    tables: dict[str, pd.DataFrame] = {}
    for report in current_reports(survey):
        tables |= report.tables(survey)
    return {name: table for name, table in tables.items() if len(table)}


def step_workbook_writer(survey: Survey, step: AnyStep) -> Writer:
    survey.up_to_date(step)
    [workbook] = [report.workbook for report in REPORTS if report.step is step and report.workbook]
    return workbook.writer(survey)


def step_workbook_writers(survey: Survey, folder: Path) -> dict[Path, Writer]:
    """For the steps that have a workbook of their own."""
    workbooks = [report.workbook for report in current_reports(survey) if report.workbook]
    return {
        folder / workbook.file_name: workbook.writer(survey) for workbook in workbooks if workbook.is_written(survey)
    }
