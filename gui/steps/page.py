"""What the pages of the steps share: the result first, and one button for the wizard."""

import sys
from collections.abc import Callable, Mapping
from typing import Generic

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QPushButton, QSplitter, QStackedWidget, QWidget

from engine.findings import Finding
from engine.language import tr
from engine.steps.frame import FRAME
from engine.steps.registry import MAIN_STEPS, STEPS, steps_of_page
from engine.steps.step import AnyStep, OutcomeT, Step
from engine.steps.survey import Survey
from engine.steps.versions import has_other_method, method_finding
from gui import theme
from gui.help import HelpTopic
from gui.widgets.basics import button, column, label, panel, picture, row
from gui.widgets.chart import ChartPanel
from gui.widgets.figures import Figures
from gui.widgets.findings import FindingList
from gui.widgets.sheet_tabs import SheetTabs
from gui.wizard.base import Wizard
from gui.workspace import Workspace

MARGINS = (20, 14, 20, 14)


class Page(QWidget):
    """It is filled only when seen, and only after a change."""

    def __init__(self, workspace: Workspace, help_topic: HelpTopic) -> None:
        super().__init__()
        self.help_topic = help_topic
        self.workspace = workspace
        self._is_filled = False
        workspace.changed.connect(self._changed)

    def fill(self) -> None:
        raise NotImplementedError

    def _changed(self) -> None:
        self._is_filled = self.isVisible()
        if self._is_filled:
            self.fill()

    def showEvent(self, event: QShowEvent) -> None:
        try:
            if not self._is_filled:
                self._changed()
        except Exception as fault:  # one that leaves an event handler would crash PySide
            sys.excepthook(type(fault), fault, fault.__traceback__)


class StepPage(Page, Generic[OutcomeT]):
    step_wanted = Signal(str)

    def __init__(
        self, workspace: Workspace, step: Step[OutcomeT], start: str, change: str, purpose: str, help_topic: HelpTopic
    ) -> None:
        super().__init__(workspace, help_topic)
        self.step = step
        self._start = start
        self._purpose = purpose
        self.wizard: Wizard | None = None
        self.sentence = label(role="muted", wrap=True)
        self.figures = Figures()
        self.findings = FindingList()
        self.change_button = button(change, self.open_wizard)
        self.tabs = SheetTabs(workspace)
        self.chart = ChartPanel(workspace)
        self.tools: list[QWidget] = []
        self.exports: QPushButton | None = None
        self._stale = label(wrap=True)
        self.update_button = button("", self._update)
        mark = picture(theme.icon("warning", theme.AMBER), 18)
        self.banner = panel(
            row(mark, self._stale, self.update_button, margins=(10, 6, 8, 6), grow=self._stale), "warning"
        )
        split = QSplitter(handleWidth=10, childrenCollapsible=False)
        split.addWidget(panel(column(self.tabs, margins=(1, 2, 1, 6)), "card"))
        split.addWidget(chart_card := panel(column(self.chart, margins=1), "card"))
        self.wide_tabs: list[QWidget] = []  # these need the chart's room
        self.tabs.currentChanged.connect(lambda: chart_card.setVisible(self.tabs.currentWidget() not in self.wide_tabs))
        split.setSizes([780, 340])
        split.setStretchFactor(0, 1)
        self._views = QStackedWidget()
        self._views.addWidget(self._empty_view())
        self._views.addWidget(panel(column(self.banner, self.figures, self.findings, split, spacing=10, grow=split)))
        heading = column(label(step.title(), "title"), self.sentence, spacing=0)
        self.next_button = button("", self._go_on, "primary")
        self.header = row(heading, self.change_button, self.next_button, grow=heading)
        self.column = column(self.header, self._views, margins=MARGINS, spacing=10, grow=self._views)
        self.setLayout(self.column)

    def make_wizard(self) -> Wizard:
        raise NotImplementedError

    def show_outcome(self, outcome: OutcomeT) -> Mapping[str, str]:
        """Fill the tables and the chart, and return the key figures."""
        raise NotImplementedError

    def describe(self, outcome: OutcomeT) -> str:
        return self.step.sentence(outcome)

    def add_menu(self, text: str, menu: QMenu) -> None:
        """Further wizards, beside the main one's button."""
        self.tools.append(self._opener(text, menu))

    def add_exports(self, menu: QMenu) -> None:
        """Unlike the tools, these serve a read-only project too."""
        self.exports = self._opener(tr("Export"), menu)

    def _opener(self, text: str, menu: QMenu) -> QPushButton:
        opener = button(text, None, icon=theme.icon("down"))
        opener.setLayoutDirection(Qt.LayoutDirection.RightToLeft)
        opener.setMenu(menu)
        self.header.insertWidget(self.header.indexOf(self.change_button), opener)
        return opener

    def offers_tools(self) -> bool:
        return self.workspace.survey.status(self.step) == "done"

    def _empty_view(self) -> QWidget:
        self.need = label(wrap=True)
        self.need.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.need.setFixedSize(500, 64)
        self.start_button = button("", self._begin, "primary")
        self.empty_buttons = row(None, self.start_button, None)
        mark = picture(theme.icon("table", theme.GREY), 56)
        return panel(column(None, row(None, mark, None), row(None, self.need, None), self.empty_buttons, None), "card")

    def fill(self) -> None:
        survey = self.workspace.survey
        can_edit = self.workspace.is_editable
        outcome = survey.last(self.step)
        status = survey.status(self.step)
        first = self._first()
        go = tr("Go to {step}", step=first.title()) if first else ""
        self._views.setCurrentIndex(int(outcome is not None))
        self.change_button.setVisible(outcome is not None and can_edit and not first)
        for tool in self.tools:
            tool.setVisible(can_edit and self.offers_tools())
        if self.exports:
            self.exports.setVisible(status == "done")
        following = self._following() if status == "done" and can_edit else None
        self.next_button.setText(tr("Next: {step}", step=following.title()) if following else "")
        self.next_button.setVisible(bool(following))
        self.sentence.setText("" if outcome is None else self.describe(outcome))
        self.sentence.setVisible(outcome is not None)
        self.banner.setVisible(status == "out_of_date" or self._can_be_corrected())
        if status == "out_of_date":
            self._stale.setText(
                tr(
                    "Out of date: an earlier step has changed. "
                    "Below is the old result; nothing is redone until you say so."
                )
            )
        else:
            self._stale.setText(
                tr(
                    "A corrected method exists for this step. "
                    "The stored result below stays as it is until you update it."
                )
            )
        self.update_button.setText(go or tr("Update with the same settings"))
        self.update_button.setVisible(can_edit)
        self.start_button.setText(go or self._start)
        self.start_button.setVisible(can_edit)
        if status == "not_needed":
            self.need.setText(
                tr("Stratum totals serve for the design and its schedule. To draw PSUs, load a frame of units.")
            )
        else:
            self.need.setText(
                self._purpose + (tr(" It needs the step {step} first.", step=first.title()) if first else "")
            )
        if outcome is not None:
            self.figures.show_figures(self.show_outcome(outcome))
            self.findings.show_findings(self.page_findings())

    def page_findings(self) -> list[Finding]:
        survey = self.workspace.survey
        steps = [step for step in steps_of_page(self.step) if survey.has(step)]
        findings = [method_finding(survey, step) for step in steps if has_other_method(survey, step)]
        for step in steps:
            findings += survey.outcome(step).findings
        return findings

    def _can_be_corrected(self) -> bool:
        survey = self.workspace.survey
        return not survey.is_pack and any(survey.can_be_corrected(step) for step in steps_of_page(self.step))

    def _following(self) -> AnyStep | None:
        """The next main step that is due."""
        later_steps = STEPS[STEPS.index(self.step) + 1 :]
        is_due = self.workspace.survey.is_due
        return next((step for step in later_steps if step in MAIN_STEPS and not step.is_study and is_due(step)), None)

    def _go_on(self) -> None:
        if following := self._following():
            self.step_wanted.emit(following.name)

    def _first(self) -> AnyStep | None:
        """The step that the user must do before this one."""
        survey = self.workspace.survey
        return FRAME if survey.status(self.step) == "not_needed" else survey.waiting_for(self.step)

    def _begin(self) -> None:
        if first := self._first():
            self.step_wanted.emit(first.name)
        else:
            self.open_wizard()

    def _update(self) -> None:
        if first := self._first():
            self.step_wanted.emit(first.name)
        else:
            action = tr("Update {step}", step=self.step.title())
            self.workspace.edit(self, action, self.updated)

    def updated(self, survey: Survey) -> Survey:
        """With this page's steps made again from the same settings. It runs on the task thread."""
        return survey.run_page(self.step)

    def open_wizard(self, wizard: Wizard | None = None) -> None:
        self.wizard = wizard or self.make_wizard()
        self.wizard.finished.connect(self._wizard_closed)
        self.wizard.open()

    def open_kind(self, kind: Callable[[QWidget, Workspace], Wizard]) -> None:
        self.open_wizard(kind(self, self.workspace))

    def _wizard_closed(self) -> None:
        if self.wizard:
            self.wizard.deleteLater()
        self.wizard = None
