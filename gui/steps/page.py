"""What the pages of the steps share: the result first, and one button for the wizard."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Generic

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QPushButton, QSplitter, QStackedWidget, QWidget

from engine.findings import Finding, Remedy
from engine.language import tr
from engine.plan.files import has_table
from engine.steps.frame import FRAME
from engine.steps.registry import MAIN_STEPS, STEPS, steps_of_page
from engine.steps.remedies import with_table_remedy
from engine.steps.step import AnyStep, OutcomeT, Step
from engine.steps.survey import Survey
from engine.steps.versions import has_other_method, method_finding
from gui import theme
from gui.faults import reporting_faults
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
    """A page is filled only while it is on show, and is filled again only after a change to the project."""

    def __init__(self, workspace: Workspace, help_topic: HelpTopic) -> None:
        super().__init__()
        self.help_topic = help_topic
        self.workspace = workspace
        self._is_filled = False
        workspace.changed.connect(self._fill_if_visible)

    def fill(self) -> None:
        raise NotImplementedError

    def _fill_if_visible(self) -> None:
        self._is_filled = self.isVisible()
        if self._is_filled:
            self.fill()

    def showEvent(self, event: QShowEvent) -> None:
        if not self._is_filled:
            with reporting_faults():
                self._fill_if_visible()


class StepPage(Page, Generic[OutcomeT]):
    """The page of a step. A subclass gives at least `make_wizard` and `show_outcome`.

    `start` and `change` are the texts of the wizard's button before and after the step has a result.
    `purpose` explains the step while it has none.
    """

    step_wanted = Signal(str)  # the name of a step whose page is to be shown

    def __init__(
        self, workspace: Workspace, step: Step[OutcomeT], start: str, change: str, purpose: str, help_topic: HelpTopic
    ) -> None:
        super().__init__(workspace, help_topic)
        self.step = step
        self._start_text = start
        self._purpose = purpose
        self.wizard: Wizard | None = None
        self.tools: list[QWidget] = []  # further controls that change the project
        self.exports: QPushButton | None = None
        self.wide_tabs: list[QWidget] = []  # the chart is hidden while one of these is on show

        self.sentence = label(role="muted", wrap=True)
        self.change_button = button(change, self.open_wizard)
        self.next_button = button("", self._go_to_next_step, "primary")
        heading = column(label(step.title(), "title"), self.sentence, spacing=0)
        self.header = row(heading, self.change_button, self.next_button, grow=heading)

        self._views = QStackedWidget()
        self._empty_view = self._build_empty_view()
        self._result_view = self._build_result_view()
        self._views.addWidget(self._empty_view)
        self._views.addWidget(self._result_view)
        self.column = column(self.header, self._views, margins=MARGINS, spacing=10, grow=self._views)
        self.setLayout(self.column)

    def _build_empty_view(self) -> QWidget:
        self.need = label(wrap=True)
        self.need.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.need.setFixedSize(500, 64)
        self.start_button = button("", self._start_step, "primary")
        self.empty_buttons = row(None, self.start_button, None)
        icon = picture(theme.icon("table", theme.GREY), 56)
        return panel(column(None, row(None, icon, None), row(None, self.need, None), self.empty_buttons, None), "card")

    def _build_result_view(self) -> QWidget:
        self.banner_text = label(wrap=True)
        self.update_button = button("", self._update_step)
        icon = picture(theme.icon("warning", theme.AMBER), 18)
        banner_row = row(icon, self.banner_text, self.update_button, margins=(10, 6, 8, 6), grow=self.banner_text)
        self.banner = panel(banner_row, "warning")
        self.figures = Figures()
        self.findings = FindingList(with_remedies=True, offers=self._offers_remedy)
        self.findings.remedy_chosen.connect(self._take_remedy)

        self.tabs = SheetTabs(self.workspace)
        self.chart = ChartPanel(self.workspace)
        chart_card = panel(column(self.chart, margins=1), "card")
        self.tabs.currentChanged.connect(lambda: chart_card.setVisible(self.tabs.currentWidget() not in self.wide_tabs))
        splitter = QSplitter(handleWidth=10, childrenCollapsible=False)
        splitter.addWidget(panel(column(self.tabs, margins=(1, 2, 1, 6)), "card"))
        splitter.addWidget(chart_card)
        splitter.setSizes([780, 340])
        splitter.setStretchFactor(0, 1)
        return panel(column(self.banner, self.figures, self.findings, splitter, spacing=10, grow=splitter))

    # What a subclass gives, or may override.

    def make_wizard(self) -> Wizard:
        raise NotImplementedError

    def show_outcome(self, outcome: OutcomeT) -> Mapping[str, str]:
        """Fill the tables and the chart, and return the key figures."""
        raise NotImplementedError

    def describe(self, outcome: OutcomeT) -> str:
        return self.step.sentence(outcome)

    def offers_tools(self) -> bool:
        return self.workspace.survey.status(self.step) == "done"

    def updated(self, survey: Survey) -> Survey:
        """The survey with this page's steps run again from the same settings. This runs on the task thread."""
        return survey.run_page(self.step)

    # The menus in the header.

    def add_menu(self, text: str, menu: QMenu) -> None:
        """A menu of further wizards, beside the button of the main one."""
        self.tools.append(self._add_menu_button(text, menu))

    def add_exports(self, menu: QMenu) -> None:
        """Unlike the tools, the exports are offered in a read-only project too."""
        self.exports = self._add_menu_button(tr("Export"), menu)

    def _add_menu_button(self, text: str, menu: QMenu) -> QPushButton:
        menu_button = button(text, None, icon=theme.icon("down"))
        menu_button.setLayoutDirection(Qt.LayoutDirection.RightToLeft)  # which puts the arrow after the text
        menu_button.setMenu(menu)
        self.header.insertWidget(self.header.indexOf(self.change_button), menu_button)
        return menu_button

    def set_busy(self, is_busy: bool) -> None:
        for control in (self.change_button, self.start_button, self.update_button, self.findings, *self.tools):
            control.setEnabled(not is_busy)

    # Filling the page.

    def fill(self) -> None:
        outcome = self.workspace.survey.last(self.step)
        self._views.setCurrentWidget(self._empty_view if outcome is None else self._result_view)
        self.sentence.setText("" if outcome is None else self.describe(outcome))
        self.sentence.setVisible(outcome is not None)
        self._fill_header_buttons()
        self._fill_banner()
        self._fill_empty_view()
        if outcome is not None:
            self.figures.show_figures(self.show_outcome(outcome))
            self.findings.show_findings(self.page_findings())

    def _fill_header_buttons(self) -> None:
        survey = self.workspace.survey
        can_edit = self.workspace.is_editable
        is_done = survey.status(self.step) == "done"
        self.change_button.setVisible(can_edit and survey.has(self.step) and not self._missing_step())
        for tool in self.tools:
            tool.setVisible(can_edit and self.offers_tools())
        if self.exports:
            self.exports.setVisible(is_done)
        next_step = self._next_due_step() if is_done and can_edit else None
        self.next_button.setText(tr("Next: {step}", step=next_step.title()) if next_step else "")
        self.next_button.setVisible(next_step is not None)

    def _fill_banner(self) -> None:
        if self.workspace.survey.status(self.step) == "out_of_date":
            text = tr(
                "Out of date: an earlier step has changed. Below is the old result; nothing is redone until you say so."
            )
        elif self._banner_offers_correction():
            text = tr(
                "A corrected method exists for this step. The stored result below stays as it is until you update it."
            )
        else:
            text = ""
        self.banner_text.setText(text)
        self.banner.setVisible(bool(text))
        self.update_button.setText(self._text_or_go_to(tr("Update with the same settings")))
        self.update_button.setVisible(self.workspace.is_editable)

    def _fill_empty_view(self) -> None:
        self.start_button.setText(self._text_or_go_to(self._start_text))
        self.start_button.setVisible(self.workspace.is_editable)
        if self.workspace.survey.status(self.step) == "not_needed":
            text = tr("Stratum totals serve for the design and its schedule. To draw PSUs, load a frame of units.")
        elif missing_step := self._missing_step():
            text = self._purpose + tr(" It needs the step {step} first.", step=missing_step.title())
        else:
            text = self._purpose
        self.need.setText(text)

    def _text_or_go_to(self, text: str) -> str:
        """The text of a button that runs this step. While an earlier step is missing, the button leads there."""
        if missing_step := self._missing_step():
            return tr("Go to {step}", step=missing_step.title())
        return text

    def page_findings(self) -> list[Finding]:
        survey = self.workspace.survey
        steps = [step for step in steps_of_page(self.step) if survey.has(step)]
        findings = [self._method_finding(step) for step in steps if has_other_method(survey, step)]
        for step in steps:
            findings += survey.outcome(step).findings
        return findings

    def _method_finding(self, step: AnyStep) -> Finding:
        """Where the banner says already that a corrected method exists, the finding says only what was corrected."""
        survey = self.workspace.survey
        finding = method_finding(survey, step)
        if not (survey.can_be_corrected(step) and self._banner_offers_correction()):
            return finding
        corrections = " ".join(finding.details)
        message = tr("What was corrected in the step {step}: {corrections}", step=step.title(), corrections=corrections)
        return replace(finding, message=message, hint="", details=())

    def _banner_offers_correction(self) -> bool:
        survey = self.workspace.survey
        if survey.is_pack or survey.status(self.step) == "out_of_date":
            return False
        return any(survey.can_be_corrected(step) for step in steps_of_page(self.step))

    def _missing_step(self) -> AnyStep | None:
        """The step that the user must do before this one."""
        survey = self.workspace.survey
        if survey.status(self.step) == "not_needed":
            return FRAME
        return survey.waiting_for(self.step)

    def _next_due_step(self) -> AnyStep | None:
        later_steps = STEPS[STEPS.index(self.step) + 1 :]
        for step in later_steps:
            if step in MAIN_STEPS and not step.is_study and self.workspace.survey.is_due(step):
                return step
        return None

    # What the buttons do.

    def _go_to_next_step(self) -> None:
        if next_step := self._next_due_step():
            self.step_wanted.emit(next_step.name)

    def _start_step(self) -> None:
        if missing_step := self._missing_step():
            self.step_wanted.emit(missing_step.name)
        else:
            self.open_wizard()

    def _offers_remedy(self, remedy: Remedy) -> bool:
        """A page can change how one of the plan's tables is read. Other remedies need the answers of a wizard."""
        survey = self.workspace.survey
        if not (remedy.table and self.workspace.is_editable and survey.status(self.step) == "done"):
            return False
        # Entries are copied into the project, so their file is not read again.
        return has_table(survey.plan, remedy.table) and not self.step.entries

    def _take_remedy(self, remedy: Remedy) -> None:
        def remedied(survey: Survey) -> Survey:
            changed = with_table_remedy(survey, remedy)
            # An analysis follows at once. A design or a sample is made again only when the user says so.
            may_follow = self.step.is_study or not self.step.is_locked
            if may_follow and changed.status(self.step) == "out_of_date":
                return changed.run(self.step)
            return changed

        self.workspace.edit(self, remedy.label, remedied)

    def _update_step(self) -> None:
        if missing_step := self._missing_step():
            self.step_wanted.emit(missing_step.name)
        else:
            self.workspace.edit(self, tr("Update {step}", step=self.step.title()), self.updated)

    def open_wizard(self, wizard: Wizard | None = None) -> None:
        """Open this wizard, or else the page's main one."""
        self.wizard = wizard or self.make_wizard()
        self.wizard.finished.connect(self._wizard_closed)
        self.wizard.open()

    def open_kind(self, kind: Callable[[QWidget, Workspace], Wizard]) -> None:
        """Open a wizard of this class."""
        self.open_wizard(kind(self, self.workspace))

    def _wizard_closed(self) -> None:
        if self.wizard:
            self.wizard.deleteLater()
        self.wizard = None
