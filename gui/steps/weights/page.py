"""The Weights page."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QMenu

from engine.language import tr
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
        super().__init__(
            workspace, WEIGHTS, tr("Load the survey…"), tr("Change steps…"), purpose, HelpTopic("analysis", "weights")
        )
        self.add_second_start(tr("Use the field's results alone…"), StepsWizard)
        menu = QMenu(self)
        exports = QMenu(self)
        menu.addAction(tr("Change the survey's file and design…"), partial(self.open_kind, SurveyWizard))
        exports.addAction(tr("The weights, for Stata, R, SPSS or Excel…"), self.export_weights)
        exports.addAction(tr("The auditor's workbook…"), partial(self.export_workbook, tr("weighting")))
        self.add_exports(exports)
        self.add_menu(tr("More"), menu)

    def make_wizard(self) -> Wizard:
        return (StepsWizard if self.workspace.survey.last(WEIGHTS) else SurveyWizard)(self, self.workspace)

    def offers_tools(self) -> bool:
        return self.workspace.survey.last(WEIGHTS) is not None

    def fill(self) -> None:
        super().fill()
        work = self.workspace.survey.current(FIELD)
        self.second_start.setVisible(
            bool(self.workspace.is_editable and work and any(each.results for each in work.records.values()))
        )

    def show_outcome(self, weights: Weights) -> Mapping[str, str]:
        self.tabs.show_sheets(
            analysis_sheets({"weighting": weights.steps, "weights": weights.table, **weight_tables(weights)})
        )
        self.chart.show_charts(weight_charts(weights))
        return weight_figures(weights)

    def export_weights(self) -> None:
        survey = self.workspace.survey
        form = Form()
        form.add("suffix", tr("Format"), Choice(export_formats()))
        form.add("merged", "", CheckBox(tr("Merged onto the survey's microdata")))
        help = variance_phrase(survey.plan.variance) + tr(". The method is chosen on the Estimates page.")
        form.add("replicates", "", CheckBox(tr("With replicate weights")), help).setEnabled(
            survey.plan.variance.method != "taylor"
        )
        form.reveal(merged=survey.plan.survey and survey.plan.survey.file)
        note = label(
            tr("Beside it go the lines that declare the design in Stata, R, SPSS and svy."), "muted", wrap=True
        )
        if not dialogs.Question(self, tr("Export the weights"), [form, note], tr("Save…")).answer():
            return
        suffix, merged, replicates = map(form.get, ("suffix", "merged", "replicates"))
        offer = self.workspace.folder / f"survey-weights{suffix}"
        if path := dialogs.choose_target(self, tr("Export the weights"), offer, {suffix: export_formats()[suffix]}):
            self.workspace.write(self, path, lambda: save_files(weight_writers(survey, path, merged, replicates)))
