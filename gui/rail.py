"""The rail of steps, each with its state, and under it what can be done with the results."""

from collections.abc import Sequence
from functools import partial
from typing import assert_never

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
_ICON_SIZE = 22
_LEAST_WIDTH = 196
# The name and the colour of each icon.
_STATUS_ICONS: dict[Status, tuple[str, str]] = {
    "to_do": ("to_do", theme.GREY),
    "done": ("done", theme.GREEN),
    "out_of_date": ("warning", theme.AMBER),
    "not_needed": ("not_needed", theme.GREY),
}


class Rail(QFrame):
    chosen = Signal(str)

    def __init__(self, workspace: Workspace, actions: Sequence[QAction]) -> None:
        super().__init__()
        self.setObjectName("rail")
        self._workspace = workspace
        self.buttons: dict[str, QPushButton] = {}
        self.captions: dict[str, QLabel] = {}
        self._icons: dict[str, QLabel] = {}

        self._title = label(role="label", wrap=True)
        self._title.setMaximumHeight(58)
        self._release_state = label(role="help", wrap=True)
        head = panel(column(self._title, self._release_state, margins=(12, 4, 6, 8), spacing=2))

        self.titles = {step.name: step.title() for step in MAIN_STEPS}
        self.titles[HISTORY] = tr("History")
        for name, title in self.titles.items():
            self._add_entry(name, title)

        self._tools: dict[QAction, QPushButton] = {}
        for action in actions:
            self._tools[action] = button(" " + action.iconText(), action.trigger, icon=action.icon())
            action.changed.connect(self._show_tools)
        tool_widths = [tool.sizeHint().width() + 24 for tool in self._tools.values()]
        self.setFixedWidth(max([_LEAST_WIDTH, *tool_widths]))

        self.setLayout(column(head, rule(), *self.buttons.values(), None, *self._tools.values(), margins=8, spacing=1))
        if workspace.survey.is_pack:
            self._hide_steps_of_headquarters()
        workspace.changed.connect(self.show_states)
        self.show_states()

    def _add_entry(self, name: str, title: str) -> None:
        icon = picture(theme.icon("history", theme.GREY), _ICON_SIZE)  # `show_states` gives each step its own
        caption = label(role="help")
        texts = column(None, label(title, "label"), caption, None, spacing=0)
        entry = button("", partial(self.chosen.emit, name))
        entry.setCheckable(True)
        entry.setFixedHeight(38)
        entry.setLayout(row(icon, texts, margins=(10, 0, 4, 0), spacing=11, grow=texts))
        entry.setAccessibleName(title)
        self.buttons[name] = entry
        self.captions[name] = caption
        self._icons[name] = icon

    def _hide_steps_of_headquarters(self) -> None:
        for step in MAIN_STEPS:
            if step is not FIELD:
                del self.titles[step.name]
                self.buttons[step.name].hide()

    def select(self, name: str) -> None:
        for entry_name, entry in self.buttons.items():
            entry.setChecked(entry_name == name)
        self.buttons[name].setFocus()

    def show_states(self) -> None:
        survey = self._workspace.survey
        project = self._workspace.project
        for step in MAIN_STEPS:
            status = _status(survey, step)
            caption = _caption(survey, step, status)
            icon = theme.icon(*_STATUS_ICONS[status])
            self._icons[step.name].setPixmap(icon.pixmap(QSize(_ICON_SIZE, _ICON_SIZE)))
            self.captions[step.name].setText(caption)
            self.buttons[step.name].setAccessibleDescription(caption)
        self.captions[HISTORY].setText(trn("{n} change", "{n} changes", len(project.history)))
        self._title.setText(survey.plan.title or project.path.stem)
        self._release_state.setText(_release_state(survey))
        self._show_tools()

    def _show_tools(self) -> None:
        for action, tool in self._tools.items():
            tool.setVisible(action.isVisible())
            tool.setEnabled(action.isEnabled())


def _release_state(survey: Survey) -> str:
    if survey.is_pack:
        return tr("Field pack: {office}", office=survey.outcome(FIELD).office)
    return tr("Released to the field") if survey.released else tr("Not yet released")


def _status(survey: Survey, main: AnyStep) -> Status:
    """A main step without a result shows the status of the first of its studies that has one."""
    if not survey.has(main):
        for step in STEPS:
            if step.is_study and step.shown_with is main and survey.has(step):
                return survey.status(step)
    return survey.status(main)


def _caption(survey: Survey, step: AnyStep, status: Status) -> str:
    if status == "to_do" and step.is_study:
        return tr("Optional")
    if status == "done" and step.entries:
        return tr("Under way")
    if status == "done" and survey.released and step.is_locked:
        return tr("Locked")
    match status:
        case "to_do":
            return tr("To do")
        case "done":
            return tr("Done")
        case "out_of_date":
            return tr("Out of date")
        case "not_needed":
            return tr("Needs a frame")
        case _:
            assert_never(status)
