"""What the schedule gives to the output tables, the workbooks and the methodology report."""

from engine.reports.schedule.section import schedule_section
from engine.reports.schedule.tables import quarters_table
from engine.reports.step_report import StepReport
from engine.steps.schedule import SCHEDULE

SCHEDULE_REPORT = StepReport(
    step=SCHEDULE,
    tables=lambda survey: {"quarters": quarters_table(survey.outcome(SCHEDULE))},
    workbook=None,
    section=schedule_section,
)
