"""An open project in the window: the rail, and a page for each step."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QStackedWidget, QWidget

from engine.findings import Finding
from engine.language import tr
from engine.steps.frame import FRAME
from engine.steps.registry import MAIN_STEPS, STEPS
from engine.steps.step import AnyStep
from engine.steps.survey import Survey
from engine.steps.weights import WEIGHTS
from gui.history import HistoryPage
from gui.rail import HISTORY, Rail
from gui.steps.design.page import DesignPage
from gui.steps.estimates.page import EstimatesPage
from gui.steps.field.exchange import MergeWizard
from gui.steps.field.page import FieldPage
from gui.steps.frame.page import FramePage
from gui.steps.frame.wizard import FrameWizard
from gui.steps.page import Page, StepPage
from gui.steps.poverty.page import PovertyPage
from gui.steps.sample.page import SamplePage
from gui.steps.schedule.page import SchedulePage
from gui.steps.simulation.page import DesignTestPage, ModelPage, ModulesPage
from gui.steps.weights.page import WeightsPage
from gui.widgets.basics import column, panel, row
from gui.widgets.findings import FindingList
from gui.workspace import Workspace

# A test holds this to the main steps and the studies of engine.steps.registry.
_PAGES = (
    FramePage,
    DesignPage,
    SamplePage,
    SchedulePage,
    FieldPage,
    WeightsPage,
    EstimatesPage,
    PovertyPage,
    DesignTestPage,
    ModulesPage,
    ModelPage,
)


class ProjectView(QWidget):
    def __init__(self, workspace: Workspace, actions: Sequence[QAction]) -> None:
        super().__init__()
        self.workspace = workspace
        self.rail = Rail(workspace, actions)
        self._stack = QStackedWidget()
        kinds = (FieldPage,) if workspace.survey.is_pack else _PAGES
        steps = [kind(workspace) for kind in kinds]
        self.steps: dict[str, StepPage[Any]] = {page.step.name: page for page in steps}
        self.pages: dict[str, Page] = {**self.steps, HISTORY: HistoryPage(workspace)}
        for page in self.pages.values():
            self._stack.addWidget(page)
        for step in steps:
            step.step_wanted.connect(self.show_page)
        self.rail.chosen.connect(self.show_page)
        right = column(self._stack, spacing=0, grow=self._stack)
        self.notice = FindingList()
        if because := workspace.project.read_only_because:
            hint = tr("You can look, print and export. To make changes here, use File > Save a copy.")
            self.notice.show_findings([Finding("read_only_project", tr("Read-only. {because}", because=because), hint)])
            right.insertWidget(0, panel(column(self.notice, margins=(20, 10, 20, 0))))
        self.setLayout(row(self.rail, right, spacing=0, grow=right))
        self.page = self._first_page(workspace.survey).name
        self.show_page(self.page)

    @staticmethod
    def _first_page(survey: Survey) -> AnyStep:
        """The last step that is done, or else the one with which the work starts."""
        done = [step for step in MAIN_STEPS if not step.is_study and survey.status(step) == "done"]
        if done:
            return done[-1]
        return WEIGHTS if survey.plan.starting_point == "finished" else FRAME

    def show_page(self, name: str) -> None:
        """The name is that of any step, or of the history."""
        main_pages = {step.name: step.shown_with.name for step in STEPS if step.shown_with}
        main = main_pages.get(name, name)
        if main in self.pages:
            self.page = name if name in self.pages else main
            self._stack.setCurrentWidget(self.pages[self.page])
            self.rail.select(main)

    def load_frame(self, paths: Sequence[Path]) -> None:
        self.show_page("frame")
        self.steps["frame"].open_wizard(FrameWizard(self.steps["frame"], self.workspace, paths))

    def merge_packs(self, paths: Sequence[Path]) -> None:
        self.show_page("field")
        self.steps["field"].open_wizard(MergeWizard(self.steps["field"], self.workspace, list(paths)))

    def set_busy(self, is_busy: bool) -> None:
        """While a change is being saved, no page may start another."""
        for page in self.steps.values():
            for control in (page.change_button, page.start_button, page.update_button, *page.tools):
                control.setEnabled(not is_busy)
