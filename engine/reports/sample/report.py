"""What the sample gives to the output tables, the workbooks and the methodology report."""

from engine.reports.sample.section import sample_section
from engine.reports.sample.tables import reserve_and_master_tables, sample_table
from engine.reports.step_report import StepReport, Tables, no_tables
from engine.steps.sample import MASTER, REPLACEMENTS, SAMPLE, USED
from engine.steps.schedule import SCHEDULE
from engine.steps.survey import Survey


def _sample_tables(survey: Survey) -> Tables:
    """These include the tables of the master sample and of the replacements."""
    return {
        "selection": survey.fielded.strata,
        "sample": sample_table(survey.fielded, survey.current(SCHEDULE)),
        **reserve_and_master_tables(survey.outcome(SAMPLE), survey.current(MASTER), survey.current(REPLACEMENTS)),
    }


SAMPLE_REPORT = StepReport(
    step=SAMPLE,
    tables=_sample_tables,
    workbook=None,
    section=sample_section,
)

MASTER_REPORT = StepReport(
    step=MASTER,
    tables=no_tables,
    workbook=None,
    section=None,
)

USED_REPORT = StepReport(
    step=USED,
    tables=no_tables,
    workbook=None,
    section=None,
)

REPLACEMENTS_REPORT = StepReport(
    step=REPLACEMENTS,
    tables=no_tables,
    workbook=None,
    section=None,
)
