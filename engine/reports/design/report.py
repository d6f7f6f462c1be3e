"""What the design gives to the output tables, the workbooks and the methodology report."""

from engine.reports.design.section import design_section
from engine.reports.design.tables import allocation_table
from engine.reports.step_report import StepReport, Tables, no_tables
from engine.steps.design import ALLOCATION, PARAMETERS
from engine.steps.survey import Survey


def _allocation_tables(survey: Survey) -> Tables:
    allocation = survey.outcome(ALLOCATION)
    return {"allocation": allocation_table(allocation), "cost_curve": allocation.curve}


# The parameters are written by stratum, among the tables that follow from the design (`design_tables`).
PARAMETERS_REPORT = StepReport(
    step=PARAMETERS,
    tables=no_tables,
    workbook=None,
    section=None,
)

ALLOCATION_REPORT = StepReport(
    step=ALLOCATION,
    tables=_allocation_tables,
    workbook=None,
    section=design_section,
)
