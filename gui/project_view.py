"""An open project in the window: the rail, and a page for each step."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QStackedWidget, QWidget

from engine.findings import Finding
from engine.language import tr
from engine.steps.design import ALLOCATION
from engine.steps.estimates import ESTIMATES
from engine.steps.field import FIELD
from engine.steps.frame import FRAME
from engine.steps.poverty import POVERTY
from engine.steps.registry import MAIN_STEPS, STEPS, step_named
from engine.steps.sample import SAMPLE
from engine.steps.schedule import SCHEDULE
from engine.steps.simulation import MODEL, SIMULATION, VILLAGE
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

AnyStepPage = StepPage[Any]
PageT = TypeVar("PageT", bound=Page)

# A test checks that these are the main steps and the studies of engine.steps.registry.
PAGE_TYPES: dict[AnyStep, Callable[[Workspace], AnyStepPage]] = {
    FRAME: FramePage,
    ALLOCATION: DesignPage,
    SAMPLE: SamplePage,
    SCHEDULE: SchedulePage,
    FIELD: FieldPage,
    WEIGHTS: WeightsPage,
    ESTIMATES: EstimatesPage,
    POVERTY: PovertyPage,
    SIMULATION: DesignTestPage,
    VILLAGE: ModulesPage,
    MODEL: ModelPage,
}


class LazyPages(Mapping[str, PageT]):
    """Pages by name. Each is built when it is first asked for, so that a project opens quickly."""

    def __init__(self, names: Sequence[str], build: Callable[[str], PageT]) -> None:
        self._names = names
        self._build = build
        self.built: dict[str, PageT] = {}

    def __getitem__(self, name: str) -> PageT:
        if name not in self._names:
            raise KeyError(name)
        if name not in self.built:
            self.built[name] = self._build(name)
        return self.built[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class ProjectView(QWidget):
    def __init__(self, workspace: Workspace, actions: Sequence[QAction]) -> None:
        super().__init__()
        self.workspace = workspace
        self._is_busy = False
        steps = [FIELD] if workspace.survey.is_pack else list(PAGE_TYPES)
        step_names = [step.name for step in steps]
        self.steps = LazyPages(step_names, self._build_step_page)
        self.pages = LazyPages([*step_names, HISTORY], self._build_page)

        self.rail = Rail(workspace, actions)
        self.rail.chosen.connect(self.show_page)
        self._stack = QStackedWidget()
        content = column(self._stack, spacing=0, grow=self._stack)
        self.notice = FindingList()
        if reason := workspace.project.read_only_because:
            self.notice.show_findings([_read_only_finding(reason)])
            content.insertWidget(0, panel(column(self.notice, margins=(20, 10, 20, 0))))
        self.setLayout(row(self.rail, content, spacing=0, grow=content))

        self.page = _first_step_to_show(workspace.survey).name
        self.show_page(self.page)

    def show_page(self, name: str) -> None:
        """The name is that of any step, or of the history."""
        main_step_names = {step.name: step.shown_with.name for step in STEPS if step.shown_with}
        rail_entry = main_step_names.get(name, name)
        if rail_entry not in self.pages:
            return
        # A study has a page of its own, but it shares its entry in the rail.
        self.page = name if name in self.pages else rail_entry
        self._stack.setCurrentWidget(self.pages[self.page])
        self.rail.select(rail_entry)

    def load_frame(self, paths: Sequence[Path]) -> None:
        self.show_page(FRAME.name)
        page = self.steps[FRAME.name]
        page.open_wizard(FrameWizard(page, self.workspace, paths))

    def merge_packs(self, paths: Sequence[Path]) -> None:
        self.show_page(FIELD.name)
        page = self.steps[FIELD.name]
        page.open_wizard(MergeWizard(page, self.workspace, list(paths)))

    def set_busy(self, is_busy: bool) -> None:
        """While a change is being saved, no page may start another."""
        self._is_busy = is_busy
        for page in self.steps.built.values():
            page.set_busy(is_busy)

    def _build_step_page(self, name: str) -> AnyStepPage:
        page = PAGE_TYPES[step_named(name)](self.workspace)
        page.step_wanted.connect(self.show_page)
        page.set_busy(self._is_busy)
        self._stack.addWidget(page)
        return page

    def _build_page(self, name: str) -> Page:
        if name != HISTORY:
            return self.steps[name]
        page = HistoryPage(self.workspace)
        self._stack.addWidget(page)
        return page


def _first_step_to_show(survey: Survey) -> AnyStep:
    """The last step that is done, or else the one with which the work starts."""
    done = [step for step in MAIN_STEPS if not step.is_study and survey.status(step) == "done"]
    if done:
        return done[-1]
    return WEIGHTS if survey.plan.starting_point == "finished" else FRAME


def _read_only_finding(reason: str) -> Finding:
    hint = tr("You can look, print and export. To make changes here, use File > Save a copy.")
    return Finding("read_only_project", tr("Read-only. {because}", because=reason), hint)
