"""What the estimates give to the output tables, the workbooks and the methodology report."""

import pandas as pd

from engine.language import tr
from engine.reports.analysis_sheets import analysis_sheets, annex_sheets, notes_sheet
from engine.reports.estimates.achieved import achieved_of_step, achieved_table
from engine.reports.estimates.section import estimates_section
from engine.reports.estimates.tables import current_outcomes, estimate_tables, estimates_table
from engine.reports.estimates.wording import estimate_phrase, variance_phrase
from engine.reports.step_report import StepReport, StepWorkbook, Tables
from engine.reports.weights.report import weighting_notes
from engine.steps.estimates import ESTIMATES, EstimatesT, estimates_of
from engine.steps.poverty import POVERTY
from engine.steps.step import Step
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet


def joint_tables(survey: Survey) -> Tables:
    """The tables that hold the rows of both the Estimates step and the Poverty step."""
    outcomes = current_outcomes(survey)
    return {
        "estimates": estimates_table(survey),
        "achieved": achieved_table(survey),
        "differences": pd.concat([outcome.differences for outcome in outcomes], ignore_index=True),
        "single_psus": pd.concat([outcome.single_psus for outcome in outcomes], ignore_index=True),
    }


def sampling_error_sheets(survey: Survey, step: Step[EstimatesT]) -> list[Sheet]:
    """The sampling errors, as the annex of a survey's report gives them."""
    outcome = survey.outcome(step)
    other_tables = estimate_tables(outcome)
    del other_tables["estimates"]
    other_tables["achieved"] = achieved_of_step(survey, step)
    sheets = [*annex_sheets(outcome.table), *analysis_sheets(other_tables)]
    notes = weighting_notes(survey)
    notes.append((tr("Standard errors"), variance_phrase(survey.plan.variance)))
    for estimate in estimates_of(survey.plan, of_poverty=step.name == POVERTY.name):
        notes.append((estimate.name, estimate_phrase(estimate)))
    return [notes_sheet(survey.plan, notes, outcome.findings, sheets), *sheets]


ESTIMATES_REPORT = StepReport(
    step=ESTIMATES,
    tables=joint_tables,
    workbook=StepWorkbook(
        file_name="sampling-errors.xlsx", sheets=lambda survey: sampling_error_sheets(survey, ESTIMATES)
    ),
    section=estimates_section,
)
