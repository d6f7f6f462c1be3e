"""The Sample page."""

from collections.abc import Mapping
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QMenu

from engine.language import figure, tr
from engine.plan.settings import Replacement
from engine.reports.charts import weights_chart
from engine.reports.design.charts import rotation_chart
from engine.reports.design.sheets import named_sheet
from engine.reports.sheets import sample_sheet, selection_sheet, worksheet_sheet
from engine.reports.tables import reserve_and_master_tables
from engine.reports.wording import selection_phrase
from engine.selection.order import sort_columns
from engine.selection.sample import Sample
from engine.selection.worksheet import worksheet
from engine.steps.registry import STEPS
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet
from gui.dialogs import Question
from gui.steps.page import StepPage
from gui.steps.sample.master import MasterWizard, UsedWizard
from gui.steps.sample.wizard import SelectionWizard
from gui.tasks import Task
from gui.widgets.fields import Choice, Words
from gui.widgets.form import Form
from gui.widgets.table import TablePanel
from gui.workspace import Workspace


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
        self.tabs.addTab(self.strata, tr("Intervals"))
        self.tabs.addTab(self.worksheet, tr("Worksheet"))
        self.tabs.currentChanged.connect(self._show_worksheet)
        self.stratum.edited.connect(self._show_worksheet)
        self.wide_tabs.append(self.worksheet)
        menu = QMenu(self)
        self.replace_entry = menu.addAction(tr("Replace a PSU by a reserve…"), self._replace)
        menu.addSeparator()
        menu.addAction(tr("Master sample and rotation…"), partial(self.open_kind, MasterWizard))
        menu.addAction(tr("Record households of earlier surveys…"), partial(self.open_kind, UsedWizard))
        self._plain = menu.addAction(tr("Stop using it as a master sample"), self._drop_master)
        self.add_menu(tr("More"), menu)
        self.tabs.currentChanged.connect(self._show_chart)

    def make_wizard(self) -> SelectionWizard:
        return SelectionWizard(self, self.workspace)

    def describe(self, outcome: Sample) -> str:
        survey, sentence = self.workspace.survey, super().describe(outcome)
        if survey.status("sample") != "done":
            return sentence
        settings = survey.plan.selection
        more = [STEPS[name].sentence(found) for name in ("master", "used") if (found := survey.current(name))]
        return " ".join(
            [sentence, selection_phrase(settings, sort_columns(survey.last("frame"), settings)) + ".", *more]
        )

    def show_outcome(self, sample: Sample) -> Mapping[str, str]:
        survey = self.workspace.survey
        tables = reserve_and_master_tables(sample, survey.current("master"), survey.current("replacements"))
        self.tabs.show_sheets(named_sheet(name, table, sample.records.columns) for name, table in tables.items())
        self.replace_entry.setEnabled(len(sample.reserves) > 0)
        self._plain.setVisible(bool(survey.plan.master or survey.plan.used))
        sample = survey.fielded
        self.table.show_sheet(sample_sheet(sample, survey.current("schedule"), survey.last("frame").quantities))
        self.strata.show_sheet(selection_sheet(sample))
        self.stratum.set_options({name: name for name in sample.strata["stratum"]} | {None: tr("All strata")})
        if self.stratum.get() is None:
            self.stratum.put(sample.strata["stratum"].iloc[0])
        # The worksheet is worked out from the frame, so it exists only for a sample that is up to date.
        self.tabs.setTabVisible(self.tabs.indexOf(self.worksheet), survey.status("sample") == "done")
        self._show_worksheet()
        self._show_chart()
        weights = sample.psus["weight"]
        return {
            tr("PSUs"): figure(len(sample.psus)),
            tr("Households"): figure(sample.households),
            tr("Base weights"): " – ".join(dict.fromkeys([figure(weights.min(), 1), figure(weights.max(), 1)])),
            tr("Sum of household weights"): figure((weights * sample.psus["hits"]).sum() * sample.take, 0),
            tr("Seed"): "–" if sample.seed is None else str(sample.seed),
        }

    def _show_chart(self) -> None:
        survey = self.workspace.survey
        if (master := survey.current("master")) and self.tabs.tabText(self.tabs.currentIndex()) == tr("Rotation"):
            self.chart.show_chart(rotation_chart(master.rotation), tr("Rotation"))
        elif "sample" in survey.results:
            self.chart.show_chart(weights_chart(survey.fielded), tr("Base weights"))

    def _drop_master(self) -> None:
        self.workspace.edit(
            self, self._plain.text(), lambda survey: survey.with_plan(replace(survey.plan, master=None, used=None))
        )

    def _replace(self) -> None:
        psus, form = self.workspace.survey.fielded.psus, Form()
        form.add(
            "psu",
            tr("PSU"),
            Choice({psu: f"{psu}  ({stratum})" for psu, stratum in zip(psus["psu"], psus["stratum"], strict=True)}),
        )
        reason = form.add(
            "reason", tr("Reason"), Words(), tr("The stratum's next reserve takes its place. History keeps the reason.")
        )
        if (row := self.table.current_row()) is not None:
            form.put(psu=psus["psu"].iloc[row])
        question = Question(self, tr("Replace a PSU"), [form], tr("Replace"))
        question.yes.setEnabled(False)
        reason.edited.connect(lambda: question.yes.setEnabled(bool(reason.get())))
        if question.answer():
            wanted = Replacement(**form.values())

            def make(survey: Survey) -> Survey:
                plan = replace(survey.plan, replacement=(*survey.plan.replacement, wanted))
                return survey.with_plan(plan).run("replacements").with_field_following(survey)

            self.workspace.edit(self, tr("Replace a PSU"), make, reason=wanted.reason)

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
