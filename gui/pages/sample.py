"""The Sample page."""

from collections.abc import Mapping

from engine.language import figure, tr
from engine.reports.charts import weights_chart
from engine.reports.sheets import sample_sheet, selection_sheet, worksheet_sheet
from engine.reports.wording import selection_phrase
from engine.selection.order import sort_columns
from engine.selection.sample import Sample
from engine.selection.worksheet import worksheet
from engine.tables.sheet import Sheet

from ..tasks import Task
from ..widgets.fields import Choice
from ..widgets.table import TablePanel
from ..wizards.selection import SelectionWizard
from ..workspace import Workspace
from .base import StepPage


class SamplePage(StepPage):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr("The draw selects each stratum's PSUs, and records their probabilities and base weights.")
        super().__init__(workspace, "sample", tr("Draw the sample…"), tr("Draw again…"), purpose)
        self.stratum = Choice()
        self.stratum.setAccessibleName(tr("Stratum"))
        self.stratum.setMinimumWidth(170)
        self.table, self.strata = TablePanel(workspace), TablePanel(workspace)
        self.worksheet = TablePanel(workspace, self.stratum)
        self.tabs.addTab(self.table, tr("Selected PSUs"))
        self.tabs.addTab(self.strata, tr("Intervals and starts"))
        self.tabs.addTab(self.worksheet, tr("Auditor's worksheet"))
        self.tabs.currentChanged.connect(self._show_worksheet)
        self.stratum.edited.connect(self._show_worksheet)

    def make_wizard(self) -> SelectionWizard:
        return SelectionWizard(self, self.workspace)

    def describe(self, outcome: Sample) -> str:
        survey, sentence = self.workspace.survey, super().describe(outcome)
        if survey.status("sample") != "done":
            return sentence
        settings = survey.plan.selection
        return f"{sentence} {selection_phrase(settings, sort_columns(survey.last('frame'), settings))}."

    def show_outcome(self, sample: Sample) -> Mapping[str, str]:
        survey = self.workspace.survey
        self.table.show_sheet(sample_sheet(sample, survey.current("schedule"), survey.last("frame").quantities))
        self.strata.show_sheet(selection_sheet(sample))
        self.stratum.set_options({name: name for name in sample.strata["stratum"]} | {None: tr("All strata")})
        if self.stratum.get() is None:
            self.stratum.put(sample.strata["stratum"].iloc[0])
        # The worksheet is worked out from the frame, so it exists only for a sample that is up to date.
        self.tabs.setTabVisible(self.tabs.indexOf(self.worksheet), survey.status("sample") == "done")
        self._show_worksheet()
        self.chart.show_chart(weights_chart(sample), tr("Base weights"))
        weights = sample.psus["weight"]
        return {
            tr("PSUs"): figure(len(sample.psus)),
            tr("Households"): figure(sample.households),
            tr("Base weights"): " – ".join(dict.fromkeys([figure(weights.min(), 1), figure(weights.max(), 1)])),
            tr("Sum of household weights"): figure((weights * sample.psus["hits"]).sum() * sample.take, 0),
            tr("Seed"): "–" if sample.seed is None else str(sample.seed),
        }

    def _show_worksheet(self) -> None:
        survey, stratum = self.workspace.survey, self.stratum.get()
        if self.tabs.currentWidget() is not self.worksheet or survey.status("sample") != "done":
            return

        def work() -> Sheet:
            plan = survey.plan
            table = worksheet(survey.last("frame"), survey.last("allocation"), plan.selection, plan.seed, stratum)
            return worksheet_sheet(table if stratum is None else table.drop(columns="stratum"), stratum)

        self.worksheet.show_sheet(None)
        self.workspace.runner.submit(
            Task(self, work, self.worksheet.show_sheet, self.findings.show_findings, "worksheet", tr("Worksheet"))
        )
