"""The Weights page."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QMenu

from engine.estimates.methods import VARIANCE_METHODS
from engine.language import tr
from engine.plan.settings import Plan
from engine.reports.analysis_sheets import analysis_sheets
from engine.reports.estimates.wording import variance_phrase
from engine.reports.weights.charts import weight_charts
from engine.reports.weights.export import weight_writers
from engine.reports.weights.tables import weight_figures, weight_tables
from engine.steps.field import FIELD
from engine.steps.weights import WEIGHTS
from engine.tables.saving import save_files
from engine.weights.weights import Weights
from gui import dialogs
from gui.help import HelpTopic
from gui.steps.analysis_page import AnalysisPage, export_formats
from gui.steps.weights.wizard import StepsWizard, SurveyWizard
from gui.widgets.basics import label
from gui.widgets.fields import CheckBox, Choice
from gui.widgets.form import Form
from gui.wizard.base import Wizard
from gui.workspace import Workspace


class WeightsPage(AnalysisPage[Weights]):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "The weights follow from the draw that this project recorded. "
            "A survey that was drawn elsewhere needs only its own file."
        )
        help_topic = HelpTopic("analysis", "weights")
        super().__init__(workspace, WEIGHTS, tr("Load the survey…"), tr("Change steps…"), purpose, help_topic)
        self.add_second_start(tr("Use the field's results alone…"), StepsWizard)

        exports = QMenu(self)
        exports.addAction(tr("The weights, for Stata, R, SPSS or Excel…"), self.export_weights)
        exports.addAction(tr("The auditor's workbook…"), partial(self.export_workbook, tr("weighting")))
        self.add_exports(exports)

        more = QMenu(self)
        more.addAction(tr("Change the survey's file and design…"), partial(self.open_kind, SurveyWizard))
        self.add_menu(tr("More"), more)

    def make_wizard(self) -> Wizard:
        if self.workspace.survey.last(WEIGHTS):
            return StepsWizard(self, self.workspace)
        return SurveyWizard(self, self.workspace)

    def offers_tools(self) -> bool:
        return self.workspace.survey.last(WEIGHTS) is not None

    def fill(self) -> None:
        super().fill()
        self.second_start.setVisible(self.workspace.is_editable and self._has_field_results())

    def _has_field_results(self) -> bool:
        fieldwork = self.workspace.survey.current(FIELD)
        return fieldwork is not None and any(record.results for record in fieldwork.records.values())

    def show_outcome(self, weights: Weights) -> Mapping[str, str]:
        tables = {"weighting": weights.steps, "weights": weights.table, **weight_tables(weights)}
        self.tabs.show_sheets(analysis_sheets(tables))
        self.chart.show_charts(weight_charts(weights))
        return weight_figures(weights)

    def export_weights(self) -> None:
        survey = self.workspace.survey
        form = _export_form(survey.plan)
        note_text = tr("Beside it go the lines that declare the design in Stata, R, SPSS and svy.")
        note = label(note_text, "muted", wrap=True)
        if not dialogs.Question(self, tr("Export the weights"), [form, note], tr("Save…")).answer():
            return
        suffix = form.get("suffix")
        suggested_path = self.workspace.folder / f"survey-weights{suffix}"
        path = dialogs.choose_target(self, tr("Export the weights"), suggested_path, {suffix: export_formats()[suffix]})
        if path:
            writers = partial(
                weight_writers, survey, path, merged=form.get("merged"), replicates=form.get("replicates")
            )
            self.workspace.write(self, path, lambda: save_files(writers()))


def _export_form(plan: Plan) -> Form:
    form = Form()
    form.add("suffix", tr("Format"), Choice(export_formats()))
    form.add("merged", "", CheckBox(tr("Merged onto the survey's microdata")))
    help = variance_phrase(plan.variance) + tr(". The method is chosen on the Estimates page.")
    replicates = form.add("replicates", "", CheckBox(tr("With replicate weights")), help)
    replicates.setEnabled(VARIANCE_METHODS[plan.variance.method].is_replicated)
    has_microdata = plan.survey is not None and bool(plan.survey.file)
    form.reveal(merged=has_microdata)
    return form
