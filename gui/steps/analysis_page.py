"""The pages after the fieldwork: Weights, Estimates and Poverty."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QMenu

from engine.core.codes import WHOLE
from engine.editing.next_round import next_round
from engine.editing.weights import without_line
from engine.estimates.estimates import Estimates
from engine.language import figure, percent, significant, tr
from engine.poverty.poverty import Poverty
from engine.project.database import SUFFIX
from engine.project.project import Project
from engine.reports.analysis_files import analysis_writer, estimates_writer, own_achieved
from engine.reports.analysis_sheets import (
    analysis_sheets,
    estimate_tables,
    variance_phrase,
    weight_figures,
    weight_tables,
)
from engine.reports.weights.charts import estimate_charts, poverty_charts, weight_charts
from engine.reports.weights.export import weight_writers
from engine.tables.saving import save_files
from engine.weights.weights import Weights
from gui import dialogs
from gui.steps.estimates.wizard import EstimatesWizard
from gui.steps.page import StepPage
from gui.steps.poverty.line import LineWizard
from gui.steps.weights.wizard import StepsWizard, SurveyWizard
from gui.tasks import Task
from gui.widgets.basics import button, label
from gui.widgets.fields import Choice, Tick
from gui.widgets.form import Form
from gui.wizard.base import Wizard
from gui.workspace import Workspace


def _formats() -> dict[str, str]:
    return {".dta": "Stata", ".sav": "SPSS", ".csv": "CSV", ".xlsx": tr("Excel workbook")}


class AnalysisPage(StepPage):
    def export_workbook(self, name: str) -> None:
        survey, offer = self.workspace.survey, self.workspace.folder / f"{self.workspace.project.path.stem} {name}.xlsx"
        if path := dialogs.choose_target(self, tr("Export the workbook"), offer, {".xlsx": tr("Excel workbook")}):
            self.workspace.write(self, path, lambda: save_files({path: analysis_writer(survey, self.step)}))

    def add_second_start(self, text: str, kind: type[StepsWizard | LineWizard]) -> None:
        self.second_start = button(text, partial(self.open_kind, kind))
        self.empty_buttons.insertWidget(2, self.second_start)


class WeightsPage(AnalysisPage):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "The weights follow from the draw that this project recorded. "
            "A survey that was drawn elsewhere needs only its own file."
        )
        super().__init__(workspace, "weights", tr("Load the survey…"), tr("Change steps…"), purpose)
        self.add_second_start(tr("Use the field's results alone…"), StepsWizard)
        menu, exports = QMenu(self), QMenu(self)
        menu.addAction(tr("Change the survey's file and design…"), partial(self.open_kind, SurveyWizard))
        exports.addAction(tr("The weights, for Stata, R, SPSS or Excel…"), self.export_weights)
        exports.addAction(tr("The auditor's workbook…"), partial(self.export_workbook, tr("weighting")))
        self.add_exports(exports)
        self.add_menu(tr("More"), menu)

    def make_wizard(self) -> Wizard:
        return (StepsWizard if self.workspace.survey.last("weights") else SurveyWizard)(self, self.workspace)

    def offers_tools(self) -> bool:
        return self.workspace.survey.last("weights") is not None

    def fill(self) -> None:
        super().fill()
        work = self.workspace.survey.current("field")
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
        survey, form = self.workspace.survey, Form()
        form.add("suffix", tr("Format"), Choice(_formats()))
        form.add("merged", "", Tick(tr("Merged onto the survey's microdata")))
        help = variance_phrase(survey.plan.variance) + tr(". The method is chosen on the Estimates page.")
        form.add("replicates", "", Tick(tr("With replicate weights")), help).setEnabled(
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
        if path := dialogs.choose_target(self, tr("Export the weights"), offer, {suffix: _formats()[suffix]}):
            self.workspace.write(self, path, lambda: save_files(weight_writers(survey, path, merged, replicates)))


class _FiguresPage(AnalysisPage):
    def __init__(self, workspace: Workspace, step: str, start: str, purpose: str) -> None:
        super().__init__(workspace, step, start, tr("Change…"), purpose)
        exports = QMenu(self)
        exports.addAction(
            tr("The workbook, for a report's annex…"),
            partial(self.export_workbook, tr("poverty") if step == "poverty" else tr("sampling errors")),
        )
        exports.addAction(tr("Estimates as one table…"), self._export_table)
        exports.addAction(tr("A project for the next round…"), self._start_next_round)
        self.add_exports(exports)

    def make_wizard(self) -> Wizard:
        return EstimatesWizard(self, self.workspace, self.step)

    def show_tables(self, outcome: Estimates) -> None:
        survey = self.workspace.survey
        self.tabs.show_sheets(analysis_sheets(estimate_tables(outcome)))
        self.tabs.show_sheets((), "achieved")
        if survey.status(self.step) == "done":
            show = partial(self.tabs.show_sheets, group="achieved")
            self.workspace.runner.submit(
                Task(
                    self,
                    lambda: analysis_sheets({"achieved": own_achieved(survey, self.step)}),
                    show,
                    self.findings.show_findings,
                    "achieved",
                )
            )

    def _export_table(self) -> None:
        survey, offer = (
            self.workspace.survey,
            self.workspace.folder / tr("{name} estimates.xlsx", name=self.workspace.project.path.stem),
        )
        if path := dialogs.choose_target(self, tr("Export the estimates"), offer, dict(reversed(_formats().items()))):
            self.workspace.write(self, path, lambda: save_files({path: estimates_writer(survey, path)}))

    def _start_next_round(self) -> None:
        survey, offer = (
            self.workspace.survey,
            self.workspace.folder / (tr("{name} next round", name=self.workspace.project.path.stem) + SUFFIX),
        )
        if path := dialogs.choose_target(
            self, tr("Name the next round's project"), offer, {SUFFIX: tr("Project")}, replace=False
        ):
            self.workspace.write(
                self,
                path,
                lambda: Project.create(path, next_round(survey, path.stem)).close(),
                done=lambda: self.workspace.project_wanted.emit(path),
            )


class EstimatesPage(_FiguresPage):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "Totals, means, ratios, proportions and quantiles by any domains, with errors that follow the design."
        )
        super().__init__(workspace, "estimates", tr("Choose the estimates…"), purpose)

    def show_outcome(self, estimates: Estimates) -> Mapping[str, str]:
        self.show_tables(estimates)
        self.chart.show_charts(estimate_charts(estimates))
        table = estimates.table
        cv, deff = table["cv"].median(), table["deff"].median()
        return {
            tr("Estimates"): figure(len(table)),
            tr("Flagged as unreliable"): figure(int((table["flag"] != "").sum())),
            tr("Median CV"): percent(cv, 1) if cv >= 0 else "–",
            tr("Median design effect"): figure(deff, 2) if deff >= 0 else "–",
        }


class PovertyPage(_FiguresPage):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "Poverty measures for a line that you give, "
            "or for one that is estimated from the survey, with that line's own error."
        )
        super().__init__(workspace, "poverty", tr("Use a given line…"), purpose)
        self.add_second_start(tr("Estimate the line…"), LineWizard)
        menu = QMenu(self)
        menu.addAction(tr("Estimate the line…"), partial(self.open_kind, LineWizard))
        self._forget = menu.addAction(
            tr("Remove the estimated line"), lambda: workspace.edit(self, tr("Remove the estimated line"), without_line)
        )
        self.add_menu(tr("Line"), menu)

    def offers_tools(self) -> bool:
        return self.workspace.survey.last("poverty") is not None and not self.workspace.survey.waiting_for("poverty")

    def fill(self) -> None:
        super().fill()
        self.second_start.setVisible(self.workspace.is_editable and not self.workspace.survey.waiting_for("poverty"))
        self._forget.setEnabled(self.workspace.survey.plan.poverty_line is not None)

    def show_outcome(self, poverty: Poverty) -> Mapping[str, str]:
        self.show_tables(poverty)
        self.chart.show_charts(poverty_charts(poverty))
        whole, figures = poverty.table[poverty.table["by"] == WHOLE].head(3), {}
        for row in whole.to_dict("records"):
            value, se = (
                percent(row[key], 1) if row["statistic"] == "headcount" else significant(row[key], 3)
                for key in ("estimate", "se")
            )
            figures[row["name"]] = tr("{value}  (SE {se})", value=value, se=se)
        if len(whole) and (ratio := float(whole.iloc[0].get("se_ratio", 0))) > 0:
            figures[tr("What the line adds to the SE")] = "+" * (ratio > 1) + percent(ratio - 1)
        return figures or {tr("Estimates"): figure(len(poverty.table))}
