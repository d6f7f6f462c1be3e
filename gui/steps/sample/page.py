"""The Sample page."""

from collections.abc import Mapping
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QMenu

from engine.language import format_number, tr
from engine.plan.sample import Replacement
from engine.reports.design.sheets import named_sheet
from engine.reports.frame.numbers import number_columns
from engine.reports.sample.charts import rotation_chart, weights_chart
from engine.reports.sample.sheets import sample_sheet, selection_sheet, worksheet_sheet
from engine.reports.sample.tables import reserve_and_master_tables
from engine.reports.sample.wording import selection_phrase
from engine.selection.methods import SELECTION_METHODS
from engine.selection.order import sort_columns
from engine.selection.sample import Sample
from engine.selection.worksheet import worksheet
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import MASTER, REPLACEMENTS, SAMPLE, USED
from engine.steps.schedule import SCHEDULE
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet
from gui.dialogs import Question
from gui.help import HelpTopic
from gui.steps.page import StepPage
from gui.steps.sample.master import MasterWizard, UsedWizard
from gui.steps.sample.wizard import SelectionWizard
from gui.tasks import Task
from gui.widgets.fields import Choice, TextField
from gui.widgets.form import Form
from gui.widgets.table import TablePanel
from gui.workspace import Workspace


class SamplePage(StepPage[Sample]):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr("The draw selects each stratum's PSUs, and records their probabilities and base weights.")
        super().__init__(
            workspace, SAMPLE, tr("Draw the sample…"), tr("Draw again…"), purpose, HelpTopic("guide", "sample")
        )
        self.stratum = Choice()
        self.stratum.setAccessibleName(tr("Stratum"))
        self.stratum.setMinimumWidth(170)
        self.table = TablePanel(workspace)
        self.strata = TablePanel(workspace)
        self.worksheet = TablePanel(workspace, self.stratum)
        self.tabs.addTab(self.table, tr("Selected PSUs"))
        self.tabs.addTab(self.strata, tr("Intervals"))
        self.tabs.addTab(self.worksheet, tr("Worksheet"))
        self.tabs.currentChanged.connect(self._show_worksheet)
        self.stratum.edited.connect(self._show_worksheet)
        self.wide_tabs.append(self.worksheet)
        menu = QMenu(self)
        self.replace_entry = menu.addAction(tr("Replace a PSU by a reserve…"), self._replace_psu)
        menu.addSeparator()
        menu.addAction(tr("Master sample and rotation…"), partial(self.open_kind, MasterWizard))
        menu.addAction(tr("Record households of earlier surveys…"), partial(self.open_kind, UsedWizard))
        self._drop_master_entry = menu.addAction(tr("Stop using it as a master sample"), self._drop_master)
        self.add_menu(tr("More"), menu)
        self.tabs.currentChanged.connect(self._show_chart)

    def make_wizard(self) -> SelectionWizard:
        return SelectionWizard(self, self.workspace)

    def describe(self, outcome: Sample) -> str:
        survey = self.workspace.survey
        sentence = super().describe(outcome)
        if survey.status(SAMPLE) != "done":
            return sentence
        settings = survey.plan.selection
        order = sort_columns(survey.outcome(FRAME), settings)
        sentences = [sentence, selection_phrase(settings, order) + "."]
        if master := survey.current(MASTER):
            sentences.append(MASTER.sentence(master))
        if used := survey.current(USED):
            sentences.append(USED.sentence(used))
        return " ".join(sentences)

    def show_outcome(self, sample: Sample) -> Mapping[str, str]:
        survey = self.workspace.survey
        numbers = number_columns(survey.outcome(FRAME))
        tables = reserve_and_master_tables(sample, survey.current(MASTER), survey.current(REPLACEMENTS), numbers)
        self.tabs.show_sheets(named_sheet(name, table, sample.records.columns) for name, table in tables.items())
        self.replace_entry.setEnabled(len(sample.reserves) > 0)
        self._drop_master_entry.setVisible(bool(survey.plan.master or survey.plan.used))
        fielded = survey.fielded
        self.table.show_sheet(sample_sheet(fielded, survey.current(SCHEDULE), numbers))
        self.strata.show_sheet(selection_sheet(fielded))
        strata = fielded.strata["stratum"]
        self.stratum.set_options({name: name for name in strata} | {None: tr("All strata")})
        if self.stratum.get() is None:
            self.stratum.put(strata.iloc[0])
        self.tabs.setTabVisible(self.tabs.indexOf(self.worksheet), _has_worksheet(survey))
        self._show_worksheet()
        self._show_chart()
        return _key_figures(fielded)

    def _show_chart(self) -> None:
        survey = self.workspace.survey
        master = survey.current(MASTER)
        if master and self.tabs.tabText(self.tabs.currentIndex()) == tr("Rotation"):
            self.chart.show_chart(rotation_chart(master.rotation), tr("Rotation"))
        elif survey.has(SAMPLE):
            self.chart.show_chart(weights_chart(survey.fielded), tr("Base weights"))

    def _drop_master(self) -> None:
        def without_master(survey: Survey) -> Survey:
            return survey.with_plan(replace(survey.plan, master=None, used=None))

        self.workspace.edit(self, self._drop_master_entry.text(), without_master)

    def _replace_psu(self) -> None:
        replacement = self._ask_for_replacement()
        if replacement is None:
            return

        def with_replacement(survey: Survey) -> Survey:
            plan = replace(survey.plan, replacement=(*survey.plan.replacement, replacement))
            return survey.with_plan(plan).run(REPLACEMENTS).with_field_following(survey)

        self.workspace.edit(self, tr("Replace a PSU"), with_replacement, reason=replacement.reason)

    def _ask_for_replacement(self) -> Replacement | None:
        psus = self.workspace.survey.fielded.psus
        options = {psu: f"{psu}  ({stratum})" for psu, stratum in zip(psus["psu"], psus["stratum"], strict=True)}
        form = Form()
        form.add("psu", tr("PSU"), Choice(options))
        reason_help = tr("The stratum's next reserve takes its place. History keeps the reason.")
        reason = form.add("reason", tr("Reason"), TextField(), reason_help)
        selected_row = self.table.current_row()
        if selected_row is not None:
            form.put(psu=psus["psu"].iloc[selected_row])
        question = Question(self, tr("Replace a PSU"), [form], tr("Replace"))
        question.yes.setEnabled(False)
        reason.edited.connect(lambda: question.yes.setEnabled(bool(reason.get())))
        if not question.answer():
            return None
        return Replacement(**form.values())

    def _show_worksheet(self) -> None:
        survey = self.workspace.survey
        if self.tabs.currentWidget() is not self.worksheet or not _has_worksheet(survey):
            return
        make_worksheet = partial(_stratum_worksheet, survey, self.stratum.get())
        self.worksheet.show_sheet(None)
        self.workspace.runner.submit(
            Task(
                self,
                make_worksheet,
                self.worksheet.show_sheet,
                self.findings.show_findings,
                "worksheet",
                tr("Worksheet"),
            )
        )


def _has_worksheet(survey: Survey) -> bool:
    """The worksheet is computed from the frame, so it exists only for a sample that is up to date."""
    if survey.status(SAMPLE) != "done":
        return False
    return SELECTION_METHODS[survey.plan.selection.method].worksheet is not None


def _stratum_worksheet(survey: Survey, stratum: str | None) -> Sheet:
    plan = survey.plan
    table = worksheet(survey.outcome(FRAME), survey.outcome(ALLOCATION), plan.selection, plan.seed, stratum)
    if stratum is not None:
        table = table.drop(columns="stratum")
    return worksheet_sheet(table, stratum)


def _key_figures(sample: Sample) -> dict[str, str]:
    weights = sample.psus["weight"]
    lowest = format_number(weights.min(), 1)
    highest = format_number(weights.max(), 1)
    sum_of_weights = (weights * sample.psus["hits"]).sum() * sample.take
    return {
        tr("PSUs"): format_number(len(sample.psus)),
        tr("Households"): format_number(sample.households),
        tr("Base weights"): lowest if lowest == highest else f"{lowest} – {highest}",
        tr("Sum of household weights"): format_number(sum_of_weights, 0),
        tr("Seed"): "–" if sample.seed is None else str(sample.seed),
    }
