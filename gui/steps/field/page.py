"""The Field page: all that a field office sees."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from engine.field.fieldwork import Fieldwork
from engine.field.results import groupings, progress_by
from engine.language import format_number, percent, tr
from engine.reports.columns import glossary
from engine.reports.field.charts import progress_chart
from engine.reports.field.sheets import field_sheet, field_tables, progress_sheet, psus_sheet
from engine.steps.field import FIELD, PEOPLE
from engine.tables.sheet import Sheet
from gui.help import HelpTopic
from gui.steps.field.entry import ListingWizard, ResultsWizard, ask_segments
from gui.steps.field.exchange import MergeWizard, PacksWizard, TabletWizard, write_templates
from gui.steps.field.importing import ListingsImport, ResultsImport, RosterWizard
from gui.steps.field.papers import PapersDialog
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
        self.by = Choice()
        self.by.setAccessibleName(tr("By"))
        self.by.edited.connect(self._show_progress)
        self.progress = TablePanel(workspace, label(tr("By")), self.by)
        self.list_button = button(tr("1  Enter a &listing…"), partial(self._open_for_psu, ListingWizard))
        self.print_button = button(tr("2  &Print papers…"), partial(self._open_for_psu, PapersDialog))
        self.results_button = button(tr("3  Enter &results…"), partial(self._open_for_psu, ResultsWizard))
        hint = label(tr("For the PSU that you mark below. A double click does its next step."), "help", wrap=True)
        steps = row(self.list_button, self.print_button, self.results_button, hint, margins=(8, 8, 8, 0), grow=hint)
        self.tabs.addTab(first := panel(column(steps, self.table, spacing=0, grow=self.table)), tr("PSUs"))
        self.tabs.addTab(self.progress, tr("Progress"))
        self.wide_tabs.append(first)
        self.tabs.currentChanged.emit(0)
        self.table.row_activated.connect(self._next_for)
        menu = QMenu(self)
        is_pack = workspace.survey.is_pack
        menu.addAction(tr("Write listing workbooks…"), partial(write_templates, self, workspace))
        menu.addAction(tr("Import listings…"), partial(self.open_kind, ListingsImport))
        menu.addAction(tr("Split a large PSU into segments…"), lambda: ask_segments(self, workspace, self._marked()))
        self._with_households = [
            menu.addAction(tr("Import results…"), partial(self.open_kind, ResultsImport)),
            menu.addAction(tr("Export for tablets…"), partial(self.open_kind, TabletWizard)),
        ]
        if not is_pack:
            self._with_households.append(
                menu.addAction(tr("Select people within households…"), partial(self.open_kind, RosterWizard))
            )
            menu.addSeparator()
            menu.addAction(tr("Write field packs…"), partial(self.open_kind, PacksWizard))
            menu.addAction(tr("Merge returned packs…"), partial(self.open_kind, MergeWizard))
        self.add_menu(tr("More"), menu)

    def make_wizard(self) -> FieldWizard:
        return FieldWizard(self, self.workspace)

    def describe(self, outcome: Fieldwork) -> str:
        office = (
            "" if outcome.office is None else tr("Office {name}, draw {draw}. ", name=outcome.office, draw=outcome.draw)
        )
        back = tr(" To report, send this pack's file back to headquarters.") * (outcome.office is not None)
        return office + super().describe(outcome) + back

    def fill(self) -> None:
        super().fill()
        if self.workspace.survey.is_pack:
            self.change_button.hide()

    def _marked(self) -> str | None:
        row = self.table.current_row()
        return None if row is None else str(self.table.model.sheet.table["psu"].iloc[row])

    def _open_for_psu(self, kind: Callable[[QWidget, Workspace, str | None], Wizard]) -> None:
        if not self.workspace.runner.is_saving:
            self.open_wizard(kind(self, self.workspace, self._marked()))

    def _next_for(self) -> None:
        has_households = self.workspace.survey.outcome(FIELD).record(self._marked() or "").selection.picks
        (self.results_button if has_households else self.list_button).click()

    def show_outcome(self, work: Fieldwork) -> Mapping[str, str]:
        survey = self.workspace.survey
        today = date.today()
        is_current = survey.status(FIELD) == "done"
        whole = progress_by(work, [], today).iloc[0]
        self.print_button.setEnabled(is_current)
        self.list_button.setEnabled(is_current and self.workspace.is_editable)
        self.results_button.setEnabled(self.list_button.isEnabled() and bool(whole["selected"]))
        for entry in self._with_households:
            entry.setEnabled(bool(whole["selected"]))
        before = self.workspace.before.last(FIELD)
        changed = [
            row
            for row, psu in enumerate(work.psus["psu"].take(work.in_turn))
            if before and work.records.get(psu) is not before.records.get(psu)
        ]
        self.table.show_sheet(psus_sheet(work, today))
        if len(changed) == 1:  # so that Print papers goes on with the PSU just entered
            self.table.mark_row(changed[0])
        self.by.set_options(
            {
                name: glossary()[name][0]
                for name in groupings(work)
                if name != "office" or work.office is None or len(groupings(work)) == 1
            }
        )
        self._show_progress()

        def sheets() -> list[Sheet]:
            people = survey.current(PEOPLE)
            tables = field_tables(work, survey.current(PEOPLE), today)
            own = [*work.columns, *(people.records.columns if people else ())]
            return [
                field_sheet(name, table, own) for name, table in tables.items() if name not in ("progress", "listings")
            ]

        self.workspace.runner.submit(Task(self, sheets, self.tabs.show_sheets, self.findings.show_findings, "sheets"))
        return {
            tr("PSUs listed"): tr(
                "{n} of {all}", n=format_number(whole["psus_listed"]), all=format_number(whole["psus"])
            ),
            tr("PSUs completed"): format_number(whole["psus_completed"]),
            tr("PSUs overdue"): format_number(whole["psus_overdue"]),
            tr("Households selected"): format_number(whole["selected"]),
            tr("Response rate"): percent(whole["response_rate"], 1)
            if whole["respondent"] + whole["nonrespondent"]
            else "–",
        }

    def _show_progress(self) -> None:
        work = self.workspace.survey.outcome(FIELD)
        by = self.by.get()
        today = date.today()
        self.progress.show_sheet(progress_sheet(work, by, today))
        self.chart.show_chart(progress_chart(progress_by(work, [by], today)), tr("Progress"))
