"""The rail of steps, each with its state, and under it what can be done with the results."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QLabel, QPushButton

from engine.language import tr, trn
from engine.steps.field import FIELD
from engine.steps.registry import MAIN_STEPS, STEPS
from engine.steps.step import AnyStep
from engine.steps.survey import Status, Survey
from gui import theme
from gui.widgets.basics import button, column, label, panel, picture, row, rule
from gui.workspace import Workspace

HISTORY = "history"
_MARKS = {
    "to_do": ("to_do", theme.GREY), "done": ("done", theme.GREEN),
    "out_of_date": ("warning", theme.AMBER), "not_needed": ("not_needed", theme.GREY),
}  # fmt: skip


class Rail(QFrame):
    chosen = Signal(str)

    def __init__(self, workspace: Workspace, actions: Sequence[QAction]) -> None:
        super().__init__()
        self.setObjectName("rail")
        self._workspace = workspace
        self._title = label(role="label", wrap=True)
        self._state = label(role="help", wrap=True)
        self._title.setMaximumHeight(58)
        self.buttons: dict[str, QPushButton] = {}
        self.captions: dict[str, QLabel] = {}
        self._marks: dict[str, QLabel] = {}
        self.titles = titles = {step.name: step.title() for step in MAIN_STEPS} | {HISTORY: tr("History")}
        steps = [self._entry(name, title) for name, title in titles.items()]
        hidden = {step.name for step in MAIN_STEPS if step is not FIELD} if workspace.survey.is_pack else set()
        self._tools = {
            action: button(" " + action.iconText(), action.trigger, icon=action.icon()) for action in actions
        }
        self.setFixedWidth(max(196, *(tool.sizeHint().width() + 24 for tool in self._tools.values())))
        head = panel(column(self._title, self._state, margins=(12, 4, 6, 8), spacing=2))
        self.setLayout(column(head, rule(), *steps, None, *self._tools.values(), margins=(8, 8, 8, 8), spacing=1))
        for name in hidden:
            del self.titles[name]
            self.buttons[name].hide()
        for action in actions:
            action.changed.connect(self._show_tools)
        workspace.changed.connect(self.show_states)
        self.show_states()

    def _entry(self, name: str, title: str) -> QPushButton:
        entry = self.buttons[name] = button("", partial(self.chosen.emit, name))
        entry.setCheckable(True)
        entry.setFixedHeight(38)
        self._marks[name] = picture(theme.icon("history", theme.GREY), 22)
        self.captions[name] = label(role="help")
        texts = column(None, label(title, "label"), self.captions[name], None, spacing=0)
        entry.setLayout(row(self._marks[name], texts, margins=(10, 0, 4, 0), spacing=11, grow=texts))
        entry.setAccessibleName(title)
        return entry

    def select(self, name: str) -> None:
        for other, entry in self.buttons.items():
            entry.setChecked(other == name)
        self.buttons[name].setFocus()

    def show_states(self) -> None:
        survey = self._workspace.survey
        project = self._workspace.project
        for step in MAIN_STEPS:
            status = _status(survey, step)
            caption = _caption(survey, step, status)
            self._marks[step.name].setPixmap(theme.icon(*_MARKS[status]).pixmap(QSize(22, 22)))
            self.captions[step.name].setText(caption)
            self.buttons[step.name].setAccessibleDescription(caption)
        self.captions[HISTORY].setText(trn("{n} change", "{n} changes", len(project.history)))
        self._title.setText(survey.plan.title or project.path.stem)
        self._state.setText(tr("Released to the field") if survey.released else tr("Not yet released"))
        if survey.is_pack:
            self._state.setText(tr("Field pack: {office}", office=survey.outcome(FIELD).office))
        self._show_tools()

    def _show_tools(self) -> None:
        for action, tool in self._tools.items():
            tool.setVisible(action.isVisible())
            tool.setEnabled(action.isEnabled())


def _status(survey: Survey, main: AnyStep) -> Status:
    """Any of its studies can stand for a page of studies."""
    studies = [step for step in STEPS if step.is_study and step.shown_with is main and survey.has(step)]
    return survey.status(main if survey.has(main) or not studies else studies[0])


def _caption(survey: Survey, step: AnyStep, status: Status) -> str:
    if status == "to_do" and step.is_study:
        return tr("Optional")
    if status == "done" and step.entries:
        return tr("Under way")
    if status == "done" and survey.released and step.is_locked:
        return tr("Locked")
    captions = {
        "to_do": tr("To do"),
        "done": tr("Done"),
        "out_of_date": tr("Out of date"),
        "not_needed": tr("Needs a frame"),
    }
    return captions[status]
