"""The Frame page's Prepare menu, and its list of recorded preparations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QMenu, QWidget

from engine.editing.frame import frame_before, without_forming, without_preparation
from engine.frame.frame import Frame
from engine.language import listed, tr
from engine.plan.frame import Classes, JoinSmall, Lookup, PartOfCode, Preparation, Recode
from engine.reports.frame.wording import forming_phrase, preparation_phrase
from engine.steps.frame import FRAME, LIST_FRAME, list_frame_sentence
from engine.steps.survey import Survey
from gui import dialogs
from gui.steps.frame.column_forms import ClassesForm, JoinSmallForm, PartOfCodeForm, RecodeForm
from gui.steps.frame.control import ControlWizard
from gui.steps.frame.form_psus import FormingWizard
from gui.steps.frame.list_frame import ListFrameWizard
from gui.steps.frame.lookup import LookupWizard
from gui.steps.frame.new_column import NewColumnWizard
from gui.steps.page import StepPage
from gui.tasks import Task
from gui.widgets.basics import column, label, scrolled
from gui.widgets.entries import Entries, Entry
from gui.wizard.base import Wizard
from gui.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class PreparationEditor:
    menu_text: Callable[[], str]
    # It is given the position of the preparation in the plan, and the frame as it is before it.
    make_wizard: Callable[[QWidget, Workspace, int, Frame], Wizard]


# In the order of the menu. A test checks that every kind of preparation is here.
EDITORS: dict[type[Preparation], PreparationEditor] = {
    PartOfCode: PreparationEditor(
        menu_text=lambda: tr("Take part of a code…"),
        make_wizard=partial(NewColumnWizard, form_type=PartOfCodeForm),
    ),
    Recode: PreparationEditor(
        menu_text=lambda: tr("Group values…"),
        make_wizard=partial(NewColumnWizard, form_type=RecodeForm),
    ),
    Classes: PreparationEditor(
        menu_text=lambda: tr("Divide a variable into classes…"),
        make_wizard=partial(NewColumnWizard, form_type=ClassesForm),
    ),
    JoinSmall: PreparationEditor(
        menu_text=lambda: tr("Join small strata…"),
        make_wizard=partial(NewColumnWizard, form_type=JoinSmallForm),
    ),
    Lookup: PreparationEditor(
        menu_text=lambda: tr("Join a lookup table…"),
        make_wizard=LookupWizard,
    ),
}


class Preparations(QWidget):
    def __init__(self, page: StepPage[Frame]) -> None:
        super().__init__()
        self._page = page
        self._workspace = page.workspace
        self.entries = Entries()
        help = tr("These are run again whenever the frame is loaded, also from a corrected file.")
        content = column(label(help, "help", wrap=True), self.entries, None, margins=12)
        self.setLayout(column(scrolled(content)))

        self._open_forming = partial(page.open_kind, FormingWizard)
        self._open_control = partial(page.open_kind, ControlWizard)
        self._open_list_frame = partial(page.open_kind, ListFrameWizard)
        self.menu = QMenu(self)
        self._forming_action = self.menu.addAction(tr("Form PSUs from small units…"), self._open_forming)
        self.menu.addSeparator()
        for editor in EDITORS.values():
            self.menu.addAction(editor.menu_text(), partial(self._add_preparation, editor))
        self.menu.addSeparator()
        self.menu.addAction(tr("Compare with control totals…"), self._open_control)
        self.menu.addAction(tr("Add a list frame…"), self._open_list_frame)

    def _add_preparation(self, editor: PreparationEditor) -> None:
        self._open_preparation(editor, index=len(self._workspace.survey.plan.prepare))

    def _open_preparation(self, editor: PreparationEditor, index: int) -> None:
        def open_wizard(frame: Frame) -> None:
            self._page.open_wizard(editor.make_wizard(self._page, self._workspace, index, frame))

        task = Task(
            self._page,
            work=partial(frame_before, self._workspace.survey, index),
            done=open_wizard,
            failed=partial(dialogs.show_findings, self),
            key="step",
            title=tr("Preparing the frame"),
        )
        self._workspace.runner.submit(task)

    def fill(self) -> None:
        plan = self._workspace.survey.plan
        self._forming_action.setVisible(plan.frame is not None)
        entries = []
        if plan.frame and plan.frame.merge_small:
            text = forming_phrase(plan.frame.merge_small)
            entries.append(self._entry(text, change=self._open_forming, remove=_remove_forming))
        for index, step in enumerate(plan.prepare):
            text = f"{index + 1}.  {preparation_phrase(step)}"
            change = partial(self._open_preparation, EDITORS[type(step)], index)
            entries.append(self._entry(text, change=change, remove=partial(without_preparation, index=index)))
        if plan.control:
            text = tr("Totals are compared with {file}", file=listed(plan.control.files, 2))
            entries.append(self._entry(text, change=self._open_control, remove=_remove_control))
        if list_frame := self._workspace.survey.last(LIST_FRAME):
            text = list_frame_sentence(list_frame)
            entries.append(self._entry(text, change=self._open_list_frame, remove=_remove_list_frame))
        self.entries.show_entries(entries)

    def _entry(self, text: str, change: Callable[[], object], remove: Callable[[Survey], Survey]) -> Entry:
        if not self._workspace.is_editable:
            return text, {}
        remove_from_project = partial(self._workspace.edit, self._page, tr("Remove a preparation"), remove)
        return text, {tr("Change…"): change, tr("Remove"): remove_from_project}


def _remove_forming(survey: Survey) -> Survey:
    return survey.with_plan(without_forming(survey.plan)).run(FRAME)


def _remove_control(survey: Survey) -> Survey:
    return survey.with_plan(replace(survey.plan, control=None))


def _remove_list_frame(survey: Survey) -> Survey:
    return survey.with_plan(replace(survey.plan, list_frame=None))
