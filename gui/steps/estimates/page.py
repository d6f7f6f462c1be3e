"""The Estimates page, and what it shares with the Poverty page."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QMenu

from engine.editing.next_round import next_round
from engine.estimates.estimates import Estimates
from engine.language import format_number, percent, tr
from engine.project.database import SUFFIX
from engine.project.project import Project
from engine.reports.analysis_sheets import analysis_sheets
from engine.reports.estimates.achieved import achieved_of_step
from engine.reports.estimates.charts import estimate_charts
from engine.reports.estimates.export import estimates_writer
from engine.reports.estimates.tables import estimate_tables
from engine.steps.estimates import ESTIMATES, EstimatesT
from engine.steps.poverty import POVERTY
from engine.steps.step import Step
from engine.tables.saving import save_files
from engine.tables.sheet import Sheet
from gui import dialogs
from gui.help import HelpTopic
from gui.steps.analysis_page import AnalysisPage, export_formats
from gui.steps.estimates.wizard import EstimatesWizard
from gui.tasks import Task
from gui.wizard.base import Wizard
from gui.workspace import Workspace


class EstimatesBasePage(AnalysisPage[EstimatesT]):
    def __init__(
        self, workspace: Workspace, step: Step[EstimatesT], start: str, purpose: str, help_topic: HelpTopic
    ) -> None:
        super().__init__(workspace, step, start, tr("Change…"), purpose, help_topic)
        exports = QMenu(self)
        subject = tr("poverty") if step.name == POVERTY.name else tr("sampling errors")
        exports.addAction(tr("The workbook, for a report's annex…"), partial(self.export_workbook, subject))
        exports.addAction(tr("Estimates as one table…"), self._export_table)
        exports.addAction(tr("A project for the next round…"), self._start_next_round)
        self.add_exports(exports)

    def make_wizard(self) -> Wizard:
        return EstimatesWizard(self, self.workspace, self.step)

    def show_tables(self, outcome: Estimates) -> None:
        survey = self.workspace.survey
        self.tabs.show_sheets(analysis_sheets(estimate_tables(outcome)))
        self.tabs.show_sheets((), "achieved")
        if survey.status(self.step) != "done":
            return

        def achieved_sheets() -> list[Sheet]:
            return analysis_sheets({"achieved": achieved_of_step(survey, self.step)})

        # The expected precision has to be computed, so its sheet is added when it is ready.
        show = partial(self.tabs.show_sheets, group="achieved")
        self.workspace.runner.submit(Task(self, achieved_sheets, show, self.findings.show_findings, "achieved"))

    def _export_table(self) -> None:
        survey = self.workspace.survey
        suggested = self.workspace.folder / tr("{name} estimates.xlsx", name=self.workspace.project.path.stem)
        formats = dict(reversed(export_formats().items()))
        if path := dialogs.choose_target(self, tr("Export the estimates"), suggested, formats):
            self.workspace.write(self, path, lambda: save_files({path: estimates_writer(survey, path)}))

    def _start_next_round(self) -> None:
        survey = self.workspace.survey
        suggested = self.workspace.folder / (tr("{name} next round", name=self.workspace.project.path.stem) + SUFFIX)
        title = tr("Name the next round's project")
        if path := dialogs.choose_target(self, title, suggested, {SUFFIX: tr("Project")}, replace=False):
            self.workspace.write(
                self,
                path,
                lambda: Project.create(path, next_round(survey, path.stem)).close(),
                done=lambda: self.workspace.project_wanted.emit(path),
            )


class EstimatesPage(EstimatesBasePage[Estimates]):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "Totals, means, ratios, proportions and quantiles by any domains, with errors that follow the design."
        )
        super().__init__(workspace, ESTIMATES, tr("Choose the estimates…"), purpose, HelpTopic("analysis", "estimates"))

    def show_outcome(self, estimates: Estimates) -> Mapping[str, str]:
        self.show_tables(estimates)
        self.chart.show_charts(estimate_charts(estimates))
        table = estimates.table
        median_cv = table["cv"].median()
        median_deff = table["deff"].median()
        return {
            tr("Estimates"): format_number(len(table)),
            tr("Flagged as unreliable"): format_number(int((table["flag"] != "").sum())),
            tr("Median CV"): percent(median_cv, 1) if median_cv >= 0 else "–",  # the test fails for NaN
            tr("Median design effect"): format_number(median_deff, 2) if median_deff >= 0 else "–",
        }
