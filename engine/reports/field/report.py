"""What the fieldwork gives to the output tables, the workbooks and the methodology report."""

from datetime import date

from engine.reports.field.section import field_section
from engine.reports.field.sheets import field_tables
from engine.reports.step_report import StepReport, Tables, no_tables
from engine.steps.field import FIELD, PEOPLE
from engine.steps.survey import Survey


def _field_tables(survey: Survey) -> Tables:
    """They include the table of the selected people."""
    fieldwork = survey.outcome(FIELD)
    if not fieldwork.records:
        return {}
    return field_tables(fieldwork, survey.current(PEOPLE), date.today())


FIELD_REPORT = StepReport(
    step=FIELD,
    tables=_field_tables,
    workbook=None,
    section=field_section,
)

PEOPLE_REPORT = StepReport(
    step=PEOPLE,
    tables=no_tables,
    workbook=None,
    section=None,
)
