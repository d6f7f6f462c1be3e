"""The Frame page's Prepare menu, and its list of recorded preparations."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QMenu, QWidget

from engine.editing.frame import frame_before, without_forming, without_preparation
from engine.frame.frame import Frame
from engine.language import listed, tr
from engine.plan.frame import Classes, JoinSmall, Lookup, PartOfCode, Recode
from engine.reports.frame.wording import forming_phrase, preparation_phrase
from engine.steps.frame import FRAME, LIST_FRAME, list_frame_sentence
from engine.steps.survey import Survey
from gui import dialogs
from gui.steps.frame.column_forms import FORMS
from gui.steps.frame.control import ControlWizard
from gui.steps.frame.form_psus import FormingWizard
from gui.steps.frame.list_frame import ListFrameWizard
from gui.steps.frame.lookup import LookupWizard
from gui.steps.frame.new_column import NewColumnWizard
from gui.steps.page import StepPage
from gui.tasks import Task
from gui.widgets.basics import column, label, scrolled
from gui.widgets.entries import Entries, Entry


class Preparations(QWidget):
    def __init__(self, page: StepPage[Frame]) -> None:
        super().__init__()
        self._page = page
        self._workspace = page.workspace
        self.entries = Entries()
        help = label(
            tr("These are run again whenever the frame is loaded, also from a corrected file."), "help", wrap=True
        )
        self.setLayout(column(scrolled(column(help, self.entries, None, margins=12))))
        menu = self.menu = QMenu(self)
        self._forming = menu.addAction(tr("Form PSUs from small units…"), partial(page.open_kind, FormingWizard))
        menu.addSeparator()
        kinds = {
            PartOfCode: tr("Take part of a code…"),
            Recode: tr("Group values…"),
            Classes: tr("Divide a variable into classes…"),
            JoinSmall: tr("Join small strata…"),
            Lookup: tr("Join a lookup table…"),
        }
        for kind, text in kinds.items():
            menu.addAction(text, partial(self._open_step, kind, None))
        menu.addSeparator()
        menu.addAction(tr("Compare with control totals…"), partial(page.open_kind, ControlWizard))
        menu.addAction(tr("Add a list frame…"), partial(page.open_kind, ListFrameWizard))

    def _open_step(self, kind: type, index: int | None) -> None:
        page = self._page
        workspace = self._workspace
        survey = self._workspace.survey
        place = len(survey.plan.prepare) if index is None else index

        def show(frame: Frame) -> None:
            is_lookup = kind is Lookup
            page.open_wizard(
                LookupWizard(page, workspace, place, frame)
                if is_lookup
                else NewColumnWizard(page, workspace, FORMS[kind], place, frame)
            )

        failed = partial(dialogs.show_findings, self)
        workspace.runner.submit(
            Task(page, lambda: frame_before(survey, place), show, failed, "step", tr("Preparing the frame"))
        )

    def fill(self) -> None:
        survey = self._workspace.survey
        page = self._page
        plan = survey.plan
        entries = list[Entry]()
        self._forming.setVisible(plan.frame is not None)

        def add(text: str, change: Callable[[], object], remove: Callable[[Survey], Survey]) -> None:
            undo = partial(self._workspace.edit, page, tr("Remove a preparation"), remove)
            entries.append((text, {tr("Change…"): change, tr("Remove"): undo} if self._workspace.is_editable else {}))

        if plan.frame and plan.frame.merge_small:
            add(
                forming_phrase(plan.frame.merge_small),
                partial(page.open_kind, FormingWizard),
                lambda now: now.with_plan(without_forming(now.plan)).run(FRAME),
            )
        for index, step in enumerate(plan.prepare):
            add(
                f"{index + 1}.  {preparation_phrase(step)}",
                partial(self._open_step, type(step), index),
                partial(without_preparation, index=index),
            )
        if plan.control:
            text = tr("Totals are compared with {file}", file=listed(plan.control.files, 2))
            add(
                text, partial(page.open_kind, ControlWizard), lambda now: now.with_plan(replace(now.plan, control=None))
            )
        if units := survey.last(LIST_FRAME):
            add(
                list_frame_sentence(units),
                partial(page.open_kind, ListFrameWizard),
                lambda now: now.with_plan(replace(now.plan, list_frame=None)),
            )
        self.entries.show_entries(entries)
