"""What the weights give to the output tables, the workbooks and the methodology report."""

from engine.language import tr
from engine.reports.analysis_sheets import analysis_sheets, notes_sheet
from engine.reports.step_report import StepReport, StepWorkbook, Tables
from engine.reports.weights.export import has_own_weights, weights_table
from engine.reports.weights.section import weights_section
from engine.reports.weights.tables import weight_tables
from engine.reports.weights.wording import step_phrase
from engine.steps.survey import Survey
from engine.steps.weights import WEIGHTS, weights_sentence
from engine.tables.sheet import Sheet


def _tables(survey: Survey) -> Tables:
    if not has_own_weights(survey):
        return {}
    return {"weights": weights_table(survey), **weight_tables(survey.outcome(WEIGHTS))}


def weighting_notes(survey: Survey) -> list[tuple[str, str]]:
    """How the weights were made, as subjects and texts for a workbook's first sheet."""
    notes = [(tr("Weights"), weights_sentence(survey.outcome(WEIGHTS)))]
    for number, step in enumerate(survey.plan.weighting, 1):
        notes.append((tr("Weighting step {n}", n=number), step_phrase(step)))
    return notes


def _auditors_sheets(survey: Survey) -> list[Sheet]:
    weights = survey.outcome(WEIGHTS)
    tables = weight_tables(weights)
    sheets = analysis_sheets({"psu_weights": tables["psu_weights"], **tables})  # the base weights come first
    notes = weighting_notes(survey)
    if len(weights.psus):
        notes.append((tr("Base weight"), tr("The product of the factors before it on the sheet By PSU.")))
    return [notes_sheet(survey.plan, notes, weights.findings, sheets), *sheets]


WEIGHTS_REPORT = StepReport(
    step=WEIGHTS,
    tables=_tables,
    workbook=StepWorkbook(file_name="weighting.xlsx", sheets=_auditors_sheets, is_written=has_own_weights),
    section=weights_section,
)
