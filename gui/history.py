"""The History page: every change, and every draw ever made."""

from PySide6.QtWidgets import QTabWidget

from engine.language import tr, trn
from engine.project.history import Event, short_time
from engine.reports.history import history_sheet
from engine.reports.sample.sheets import sample_sheet
from engine.steps.sample import SAMPLE
from gui import dialogs
from gui.help import HelpTopic
from gui.steps.page import MARGINS, Page
from gui.tasks import Task
from gui.widgets.basics import column, label, panel
from gui.widgets.fields import Choice
from gui.widgets.table import TablePanel
from gui.workspace import Workspace


class HistoryPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, HelpTopic("guide", "keeping-the-record"))
        self.sentence = label(role="muted", wrap=True)
        self.draw = Choice()
        self.draw.setAccessibleName(tr("Draw"))
        self.draw.setMinimumWidth(340)
        self.events = TablePanel(workspace)
        self.sample = TablePanel(workspace, self.draw)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.events, tr("Changes"))
        self.tabs.addTab(self.sample, tr("Draws"))
        self.tabs.currentChanged.connect(self._show_draw)
        self.draw.edited.connect(self._show_draw)
        card = panel(column(self.tabs, margins=(1, 2, 1, 6)), "card")
        heading = column(label(tr("History"), "title"), self.sentence, spacing=0)
        self.setLayout(column(heading, card, margins=MARGINS, spacing=10, grow=card))

    def fill(self) -> None:
        history = self.workspace.project.history
        draw_events = [event for event in reversed(history) if event.draw]
        sentence = tr(
            "{changes} and {draws}. Nothing is ever removed from here, not even by Undo.",
            changes=trn("{n} change", "{n} changes", len(history)),
            draws=trn("{n} draw", "{n} draws", len(draw_events)),
        )
        self.sentence.setText(sentence)
        self.events.show_sheet(history_sheet(history))
        self.draw.set_options({event: self._describe_draw(event) for event in draw_events})
        self.tabs.setTabVisible(self.tabs.indexOf(self.sample), bool(draw_events))
        self._show_draw()

    def _describe_draw(self, event: Event) -> str:
        description = f"{event.draw}, {short_time(event)}"
        sample = self.workspace.survey.last(SAMPLE)
        if sample and sample.name == event.draw:
            description += tr(" (in use)")
        return description

    def _show_draw(self) -> None:
        event = self.draw.get()
        if not event or self.tabs.currentWidget() is not self.sample:
            return
        project = self.workspace.project
        task = Task(
            owner=self,
            work=lambda: sample_sheet(project.survey_after(event).outcome(SAMPLE), None),
            done=self.sample.show_sheet,
            failed=lambda findings: dialogs.show_findings(self, findings),
            key="draw",
        )
        self.workspace.runner.submit(task)
