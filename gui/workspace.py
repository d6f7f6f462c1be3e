"""The open project as the window sees it: one path for every edit."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from engine.field.fieldwork import Fieldwork
from engine.findings import Refusal
from engine.language import tr
from engine.project.project import Project
from engine.steps.field import FIELD
from engine.steps.survey import Survey
from gui import dialogs
from gui.tasks import Failed, Task, TaskRunner


class Workspace(QObject):
    changed = Signal()
    announced = Signal(str)
    project_wanted = Signal(object)  # the path of one to open in its place

    def __init__(self, project: Project, runner: TaskRunner) -> None:
        super().__init__()
        self.project = project
        self.runner = runner
        # A copy, since the project's own changes on the task thread.
        self.survey = self.before = project.survey

    @property
    def folder(self) -> Path:
        return self.project.path.parent

    @property
    def is_editable(self) -> bool:
        return not self.project.read_only_because

    def edit(
        self,
        owner: QWidget,
        action: str,
        make: Callable[[Survey], Survey],
        done: Callable[[], object] = lambda: None,
        failed: Failed | None = None,
        reason: str = "",
    ) -> None:
        def work(reason: str) -> None:
            self.project.change(make(self.project.survey), action, reason)

        self.act(owner, action, work, done, failed, reason)

    def edit_field(
        self,
        owner: QWidget,
        action: str,
        change: Callable[[Fieldwork, str], Fieldwork],
        done: Callable[[], object] = lambda: None,
        failed: Failed | None = None,
    ) -> None:
        """The change is given the reason, to keep with a selection that it overturns."""

        def work(reason: str) -> None:
            survey = self.project.survey
            self.project.change(survey.with_fieldwork(change(survey.outcome(FIELD), reason)), action, reason)

        self.act(owner, action, work, done, failed)

    def act(
        self,
        owner: QWidget,
        action: str,
        work: Callable[[str], None],
        done: Callable[[], object] = lambda: None,
        failed: Failed | None = None,
        reason: str = "",
    ) -> None:
        """Change the project, asking for a reason if it turns out to be an amendment."""

        def saved(_: None) -> None:
            self.before = self.survey
            self.survey = self.project.survey
            self.changed.emit()
            self.announced.emit(tr("Saved: {action}", action=self.project.history[-1].action))
            done()

        def refused(findings: Any) -> None:
            if Refusal(*findings).codes != ["needs_reason"]:
                (failed or (lambda findings: dialogs.show_findings(owner, findings)))(findings)
            elif answer := dialogs.ask_text(
                owner, tr("A reason is needed"), f"{findings[0].message} {findings[0].hint}"
            ):
                self.act(owner, action, work, done, failed, answer)

        self.runner.submit(Task(owner, lambda: work(reason), saved, refused, title=action, saves=True))

    def write(
        self,
        owner: QWidget,
        path: Path,
        work: Callable[[], Any],
        said: Callable[[Any], str] | None = None,
        done: Callable[[], object] = lambda: None,
    ) -> None:
        """Write a file, and say so."""

        def written(result: Any) -> None:
            self.announced.emit(said(result) if said else tr("Written: {path}", path=path))
            done()

        title = tr("Writing {file}", file=path.name)
        self.runner.submit(
            Task(owner, work, written, lambda found: dialogs.show_findings(owner, found), title=title, saves=True)
        )
