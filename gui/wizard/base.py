"""What all wizards share: stages on the left, a live preview on the right, and one way to finish."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from engine.findings import Finding, Remedy
from engine.language import tr
from engine.steps.survey import Survey
from gui.help import HelpTopic, show_help
from gui.tasks import Task
from gui.widgets.basics import button, column, fit_screen, label, panel, row, rule
from gui.widgets.findings import FindingList
from gui.widgets.task_bar import TaskBar
from gui.wizard.stages import Stages
from gui.workspace import Workspace


class Wizard(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, title: str, finish: str) -> None:
        super().__init__(parent)
        self.workspace = workspace
        self.survey = workspace.survey
        self.setWindowTitle(title)
        self._is_sound = False  # the preview of the present answers has come, without error
        self._stages = Stages()
        self._steps = row(spacing=2)
        self._step_buttons: list[QPushButton] = []
        self.findings = FindingList(most_height=190, with_remedies=True)
        self.findings.remedy_chosen.connect(self._remedy_chosen)
        self.preview = column(spacing=10)
        self.back_button = button(tr("&Back"), lambda: self.go_to(self.stage - 1))
        self.next_button = button(tr("&Next"), lambda: self.go_to(self.stage + 1), "primary")
        self.finish_button = button(finish, self.finish, "primary")
        progress = TaskBar(workspace.runner)
        buttons = [button(tr("Close"), self.reject), self.back_button, self.next_button, self.finish_button]
        right = column(self.findings, self.preview, margins=14, spacing=10, grow=self.preview)
        self._body = panel(row(panel(column(self._stages), "bar"), rule(upright=True), right, spacing=0, grow=right))
        header = panel(row(label(title, "heading"), None, self._steps, margins=(18, 9, 14, 9)), "bar")
        self._footer = row(progress, *buttons, margins=(18, 9, 14, 9), grow=progress)
        self._actions = [self.finish_button]
        footer = panel(self._footer, "bar")
        self.setLayout(column(header, rule(), self._body, rule(), footer, spacing=0, grow=self._body))
        self.findings.hide()
        self._typing = QTimer(self, singleShot=True, interval=150)
        self._typing.timeout.connect(self.refresh)
        QShortcut(QKeySequence("F1"), self, self.show_manual)
        fit_screen(self, 1280, 680)

    def show_manual(self) -> None:
        owner: QObject | None = self
        while owner and not hasattr(owner, "help_topic"):
            owner = owner.parent()
        show_help(self, *getattr(owner, "help_topic", HelpTopic("guide", "print-and-export")))

    def refresh(self) -> None:
        """Ask for the preview of the present answers, through `compute`."""
        raise NotImplementedError

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        """The action's name, and the change that finishing makes."""
        raise NotImplementedError

    def take_remedy(self, remedy: Remedy) -> None:
        """A wizard whose findings carry remedies applies them here."""

    @property
    def stage(self) -> int:
        return self._stages.currentIndex()

    @property
    def stage_count(self) -> int:
        return self._stages.count()

    @property
    def is_pending(self) -> bool:
        return self._typing.isActive()

    def add_stage(self, name: str, *parts: QWidget) -> None:
        number = self._stages.add(*parts)
        step = button(f"{number + 1}  {name}", partial(self.go_to, number), "step")
        step.setCheckable(True)
        self._steps.addWidget(step)
        self._step_buttons.append(step)

    def add_action(self, action: QPushButton) -> None:
        """A second way to finish."""
        self._footer.insertWidget(self._footer.indexOf(self.finish_button), action)
        self._actions.append(action)

    def go_to(self, stage: int) -> None:
        self.workspace.runner.changed.connect(self.enable_buttons, Qt.ConnectionType.UniqueConnection)
        self._stages.setCurrentIndex(stage)
        is_last = stage == self._stages.count() - 1
        for number, step in enumerate(self._step_buttons):
            step.setChecked(number == stage)
            step.setVisible(self._stages.count() > 1)
        self.back_button.setVisible(stage > 0)
        self.next_button.setVisible(not is_last)
        self.finish_button.setVisible(is_last)
        self._focus_first_field()
        self.refresh()

    def _focus_first_field(self) -> None:
        stage = self._stages.currentWidget() or self
        for child in stage.findChildren(QWidget):
            if child.focusPolicy() & Qt.FocusPolicy.TabFocus and child.isVisibleTo(stage):
                child.setFocus()
                return

    def answers_changed(self) -> None:
        self._is_sound = False
        self.workspace.runner.drop(self, "preview")
        self._typing.start()
        self.enable_buttons()

    def compute(self, work: Callable[[], Any], show: Callable[[Any], Sequence[Finding]], title: str = "") -> None:
        """`show` gets the result, or None after a refusal, and returns the findings to display."""

        def done(value: Any) -> None:
            self._is_sound = True
            findings = show(value)  # which may ask for another preview
            self.findings.show_findings(findings)
            self._is_sound &= all(finding.level != "error" for finding in findings)
            self.enable_buttons()

        def failed(findings: Sequence[Finding]) -> None:
            show(None)
            self.refused(findings)
            cancelled = Finding("cancelled", tr("Cancelled. Change a setting to try again."), level="note")
            self.findings.show_findings(findings or [cancelled])

        self._typing.stop()
        self._is_sound = False
        self.workspace.runner.submit(Task(self, work, done, failed, key="preview", title=title or tr("Working")))

    def refused(self, findings: Sequence[Finding]) -> None:
        """A chance to show more of why the preview failed."""

    def can_go_on(self) -> bool:
        """A later stage may hold the remedy, so by default an error does not bar the way."""
        return True

    def finish(self) -> None:
        action, make = self.outcome()
        self.workspace.edit(self, action, make, self.accept, self.findings.show_findings)

    def done(self, result: int) -> None:
        self._typing.stop()
        self.workspace.runner.drop(self)
        if not self.workspace.runner.is_saving:
            super().done(result)

    def _remedy_chosen(self, remedy: Remedy) -> None:
        self.take_remedy(remedy)
        self.refresh()

    def enable_buttons(self) -> None:
        is_free = not self.workspace.runner.is_saving
        self._body.setEnabled(is_free)
        self.back_button.setEnabled(is_free)
        self.next_button.setEnabled(self.can_go_on())
        for action in self._actions:
            action.setEnabled(is_free and self._is_sound)
        for number, step in enumerate(self._step_buttons):
            step.setEnabled(is_free and (number <= self.stage or self.can_go_on()))
