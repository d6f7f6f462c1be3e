"""The Field page. It is all that a field office sees."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from engine.field.fieldwork import Fieldwork
from engine.field.monitoring import progress_by, progress_groupings
from engine.language import format_number, percent, tr
from engine.reports.columns import glossary
from engine.reports.field.charts import progress_chart
from engine.reports.field.sheets import field_sheet, field_tables, progress_sheet, psus_sheet
from engine.steps.field import FIELD, PEOPLE
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet
from gui.help import HelpTopic
from gui.steps.field.entry import ListingWizard, ResultsWizard
from gui.steps.field.exchange import MergeWizard, PacksWizard
from gui.steps.field.exports import TabletWizard, write_templates
from gui.steps.field.importing import ListingsImport, ResultsImport, RosterWizard
from gui.steps.field.papers import PapersDialog
from gui.steps.field.segments import ask_segments
from gui.steps.field.wizard import FieldWizard
from gui.steps.page import StepPage
from gui.tasks import Task
from gui.widgets.basics import button, column, label, panel, row
from gui.widgets.fields import Choice
from gui.widgets.table import TablePanel
from gui.wizard.base import Wizard
from gui.workspace import Workspace


class FieldPage(StepPage[Fieldwork]):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr("In the field each PSU's households are listed, some are selected, and their results recorded.")
        super().__init__(
            workspace, FIELD, tr("Set up the fieldwork…"), tr("Change rules…"), purpose, HelpTopic("guide", "field")
        )
        self.table = TablePanel(workspace)
        self.table.row_activated.connect(self._do_next_step)
        self.progress_grouping = Choice()
        self.progress_grouping.setAccessibleName(tr("By"))
        self.progress_grouping.edited.connect(self._show_progress)
        self.progress = TablePanel(workspace, label(tr("By")), self.progress_grouping)

        self.list_button = button(tr("1  Enter a &listing…"), partial(self._open_for_psu, ListingWizard))
        self.print_button = button(tr("2  &Print papers…"), partial(self._open_for_psu, PapersDialog))
        self.results_button = button(tr("3  Enter &results…"), partial(self._open_for_psu, ResultsWizard))
        hint = label(tr("For the PSU that you mark below. A double click does its next step."), "help", wrap=True)
        buttons = row(self.list_button, self.print_button, self.results_button, hint, margins=(8, 8, 8, 0), grow=hint)
        psus_tab = panel(column(buttons, self.table, spacing=0, grow=self.table))
        self.tabs.addTab(psus_tab, tr("PSUs"))
        self.tabs.addTab(self.progress, tr("Progress"))
        self.wide_tabs.append(psus_tab)
        self.tabs.currentChanged.emit(0)

        self._actions_needing_households: list[QAction] = []
        self.add_menu(tr("More"), self._more_menu())

    def _more_menu(self) -> QMenu:
        menu = QMenu(self)

        def add_wizard(text: str, wizard: Callable[[QWidget, Workspace], Wizard], *, needs_households: bool) -> None:
            action = menu.addAction(text, partial(self.open_kind, wizard))
            if needs_households:
                self._actions_needing_households.append(action)

        menu.addAction(tr("Write listing workbooks…"), partial(write_templates, self, self.workspace))
        add_wizard(tr("Import listings…"), ListingsImport, needs_households=False)
        menu.addAction(tr("Split a large PSU into segments…"), self._split_marked_psu)
        add_wizard(tr("Import results…"), ResultsImport, needs_households=True)
        add_wizard(tr("Export for tablets…"), TabletWizard, needs_households=True)
        if not self.workspace.survey.is_pack:
            add_wizard(tr("Select people within households…"), RosterWizard, needs_households=True)
            menu.addSeparator()
            add_wizard(tr("Write field packs…"), PacksWizard, needs_households=False)
            add_wizard(tr("Merge returned packs…"), MergeWizard, needs_households=False)
        return menu

    def make_wizard(self) -> FieldWizard:
        return FieldWizard(self, self.workspace)

    def describe(self, outcome: Fieldwork) -> str:
        sentence = super().describe(outcome)
        if outcome.office is None:
            return sentence
        office = tr("Office {name}, draw {draw}. ", name=outcome.office, draw=outcome.draw)
        return office + sentence + tr(" To report, send this pack's file back to headquarters.")

    def fill(self) -> None:
        super().fill()
        if self.workspace.survey.is_pack:
            self.change_button.hide()

    def show_outcome(self, fieldwork: Fieldwork) -> Mapping[str, str]:
        today = date.today()
        totals = progress_by(fieldwork, [], today).iloc[0]
        self._enable_actions(has_households=bool(totals["selected"]))
        self.table.show_sheet(psus_sheet(fieldwork, today))
        self._mark_changed_psu(fieldwork)
        self._offer_groupings(fieldwork)
        self._show_progress()
        make_sheets = partial(_detail_sheets, self.workspace.survey, fieldwork, today)
        self.workspace.runner.submit(
            Task(self, make_sheets, self.tabs.show_sheets, self.findings.show_findings, key="sheets")
        )
        psus_listed = tr("{n} of {all}", n=format_number(totals["psus_listed"]), all=format_number(totals["psus"]))
        has_response_rate = totals["respondent"] + totals["nonrespondent"] > 0
        return {
            tr("PSUs listed"): psus_listed,
            tr("PSUs completed"): format_number(totals["psus_completed"]),
            tr("PSUs overdue"): format_number(totals["psus_overdue"]),
            tr("Households selected"): format_number(totals["selected"]),
            tr("Response rate"): percent(totals["response_rate"], 1) if has_response_rate else "–",
        }

    def _enable_actions(self, *, has_households: bool) -> None:
        is_current = self.workspace.survey.status(FIELD) == "done"
        self.print_button.setEnabled(is_current)
        self.list_button.setEnabled(is_current and self.workspace.is_editable)
        self.results_button.setEnabled(self.list_button.isEnabled() and has_households)
        for action in self._actions_needing_households:
            action.setEnabled(has_households)

    def _mark_changed_psu(self, fieldwork: Fieldwork) -> None:
        """After an entry for one PSU, the next step goes on with the same PSU."""
        before = self.workspace.before.last(FIELD)
        changed = fieldwork.changed_since(before) if before else []
        if len(changed) == 1:
            self.table.mark_row(fieldwork.psus_in_visiting_order().index(changed[0]))

    def _offer_groupings(self, fieldwork: Fieldwork) -> None:
        columns = progress_groupings(fieldwork)
        if fieldwork.office is not None and len(columns) > 1:
            columns.remove("office")  # A pack has only one.
        self.progress_grouping.set_options({name: glossary()[name][0] for name in columns})

    def _show_progress(self) -> None:
        fieldwork = self.workspace.survey.outcome(FIELD)
        by = self.progress_grouping.get()
        today = date.today()
        self.progress.show_sheet(progress_sheet(fieldwork, by, today))
        self.chart.show_chart(progress_chart(progress_by(fieldwork, [by], today)), tr("Progress"))

    def _marked_psu(self) -> str | None:
        marked_row = self.table.current_row()
        if marked_row is None:
            return None
        return str(self.table.model.sheet.table["psu"].iloc[marked_row])

    def _open_for_psu(self, wizard: Callable[[QWidget, Workspace, str | None], Wizard]) -> None:
        if not self.workspace.runner.is_saving:
            self.open_wizard(wizard(self, self.workspace, self._marked_psu()))

    def _split_marked_psu(self) -> None:
        ask_segments(self, self.workspace, self._marked_psu())

    def _do_next_step(self) -> None:
        record = self.workspace.survey.outcome(FIELD).record(self._marked_psu() or "")
        if record.selection.picks:
            self.results_button.click()
        else:
            self.list_button.click()


def _detail_sheets(survey: Survey, fieldwork: Fieldwork, today: date) -> list[Sheet]:
    """The output tables, except those whose content the first two tabs show."""
    people = survey.current(PEOPLE)
    user_columns = list(fieldwork.columns)
    if people:
        user_columns.extend(people.records.columns)
    return [
        field_sheet(name, table, user_columns)
        for name, table in field_tables(fieldwork, people, today).items()
        if name not in ("progress", "listings")
    ]
