"""What the frame and the list frame give to the output tables, the workbooks and the methodology report."""

from engine.core.names import with_user_columns
from engine.reports.frame.section import frame_section
from engine.reports.frame.tables import summary_table
from engine.reports.step_report import StepReport, Tables
from engine.steps.frame import FRAME, LIST_FRAME
from engine.steps.survey import Survey


def _frame_tables(survey: Survey) -> Tables:
    frame = survey.outcome(FRAME)
    return {
        "summary": summary_table(survey.outcomes()),
        "frame": frame.members,
        "excluded": frame.excluded,
        "classes": frame.classes,
        "checks": survey.checks.lines,
        "control": survey.checks.control,
    }


def _list_frame_tables(survey: Survey) -> Tables:
    list_frame = survey.outcome(LIST_FRAME)
    return {"list_frame": with_user_columns(list_frame.units, list_frame.records)}


FRAME_REPORT = StepReport(
    step=FRAME,
    tables=_frame_tables,
    workbook=None,
    section=frame_section,
)

LIST_FRAME_REPORT = StepReport(
    step=LIST_FRAME,
    tables=_list_frame_tables,
    workbook=None,
    section=None,
)
