"""What the simulations give to the output tables, the workbooks and the methodology report."""

from engine.language import tr
from engine.reports.analysis_sheets import notes_sheet
from engine.reports.simulation.section import design_test_section, modules_section
from engine.reports.simulation.sheets import simulation_sheets
from engine.reports.simulation.tables import simulation_tables
from engine.reports.step_report import StepReport, StepWorkbook
from engine.steps.simulation import MODEL, SIMULATION, VILLAGE
from engine.steps.step import AnyStep
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet


def _workbook(step: AnyStep, file_name: str) -> StepWorkbook:
    def with_notes(survey: Survey) -> list[Sheet]:
        study = survey.outcome(step)
        sheets = simulation_sheets(study)
        notes = [(tr("Result"), step.sentence(study))]
        return [notes_sheet(survey.plan, notes, study.findings, sheets), *sheets]

    return StepWorkbook(file_name=file_name, sheets=with_notes)


SIMULATION_REPORT = StepReport(
    step=SIMULATION,
    tables=lambda survey: simulation_tables(survey.outcome(SIMULATION)),
    workbook=_workbook(SIMULATION, "simulation.xlsx"),
    section=design_test_section,
)

VILLAGE_REPORT = StepReport(
    step=VILLAGE,
    tables=lambda survey: simulation_tables(survey.outcome(VILLAGE)),
    workbook=_workbook(VILLAGE, "modules.xlsx"),
    section=modules_section,
)

MODEL_REPORT = StepReport(
    step=MODEL,
    tables=lambda survey: simulation_tables(survey.outcome(MODEL)),
    workbook=_workbook(MODEL, "model.xlsx"),
    section=None,
)
