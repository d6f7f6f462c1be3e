"""What poverty gives to the output tables, the workbooks and the methodology report."""

from engine.reports.estimates.report import joint_tables, sampling_error_sheets
from engine.reports.poverty.section import poverty_section
from engine.reports.poverty.tables import poverty_tables
from engine.reports.step_report import StepReport, StepWorkbook, Tables
from engine.steps.estimates import ESTIMATES
from engine.steps.poverty import POVERTY
from engine.steps.survey import Survey


def _tables(survey: Survey) -> Tables:
    tables = poverty_tables(survey.outcome(POVERTY))
    if survey.current(ESTIMATES):  # its report gives the joint tables
        return tables
    return {**joint_tables(survey), **tables}


POVERTY_REPORT = StepReport(
    step=POVERTY,
    tables=_tables,
    workbook=StepWorkbook(file_name="poverty.xlsx", sheets=lambda survey: sampling_error_sheets(survey, POVERTY)),
    section=poverty_section,
)
