"""The open project as the window sees it: one path for every edit."""

from collections.abc import Callable, Mapping, Sequence, Set
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from engine.field.fieldwork import Fieldwork
from engine.findings import Finding
from engine.language import tr
from engine.plan.files import table_settings
from engine.project.project import Project
from engine.steps.field import FIELD
from engine.steps.survey import Survey
from engine.tables.preview import labels_of_files
from gui import dialogs
from gui.tasks import Failed, Task, TaskRunner, ignore

ResultT = TypeVar("ResultT")


class Workspace(QObject):
    changed = Signal()
    announced = Signal(str)  # a sentence for the status bar
    project_wanted = Signal(object)  # the path of a project to open in place of this one

    def __init__(self, project: Project, runner: TaskRunner) -> None:
        super().__init__()
        self.project = project
        self.runner = runner
        # The window reads these, since `project.survey` is replaced on the task thread while a change is saved.
        self.survey = project.survey
        self.before = project.survey  # as it was before the latest change
        self._labelled_files: list[str] | None = None  # the hashes of the files whose labels were last asked for
        self._labels_by_table: list[dict[str, str]] = []
        self.changed.connect(self._read_labels)
        self._read_labels()

    @property
    def folder(self) -> Path:
        return self.project.path.parent

    @property
    def is_editable(self) -> bool:
        return not self.project.read_only_because

    def column_labels(self, names: Set[str]) -> Mapping[str, str]:
        """The variable labels for a list of columns, from those of the project's tables that the list comes from.

        One name in common is not enough, since V001 means something else in each file.
        """
        labels: dict[str, str] = {}
        for of_table in sorted(self._labels_by_table, key=lambda of_table: len(names & of_table.keys())):
            if len(names & of_table.keys()) >= min(len(names), len(of_table)) / 2:
                labels |= of_table
        return labels

    def _read_labels(self) -> None:
        survey = self.survey
        files = [source.sha256 for source in survey.sources.values()]
        if files == self._labelled_files:
            return
        self._labelled_files = files

        def read() -> list[dict[str, str]]:
            return [labels_of_files(settings, survey.sources) for settings in table_settings(survey.plan)]

        self.runner.submit(Task(self, read, done=self._keep_labels, failed=ignore, key="labels"))

    def _keep_labels(self, labels_by_table: list[dict[str, str]]) -> None:
        self._labels_by_table = labels_by_table

    def edit(
        self,
        owner: QWidget,
        action: str,
        make: Callable[[Survey], Survey],
        done: Callable[[], object] = lambda: None,
        failed: Failed | None = None,
        reason: str = "",
    ) -> None:
        """Replace the survey by what `make` returns. `make` runs on the task thread, and `action` names the change."""

        def save(reason: str) -> None:
            self.project.change(make(self.project.survey), action, reason)

        self.act(owner, action, save, done, failed, reason)

    def edit_field(
        self,
        owner: QWidget,
        action: str,
        change: Callable[[Fieldwork, str], Fieldwork],
        done: Callable[[], object] = lambda: None,
        failed: Failed | None = None,
    ) -> None:
        """Like `edit`, for the fieldwork. `change` gets the reason too, to store with a selection that it replaces."""

        def save(reason: str) -> None:
            survey = self.project.survey
            fieldwork = change(survey.outcome(FIELD), reason)
            self.project.change(survey.with_fieldwork(fieldwork), action, reason)

        self.act(owner, action, save, done, failed)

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

        def refused(findings: Sequence[Finding]) -> None:
            if [finding.code for finding in findings] == ["needs_reason"]:
                question = f"{findings[0].message} {findings[0].hint}"
                if given_reason := dialogs.ask_text(owner, tr("A reason is needed"), question):
                    self.act(owner, action, work, done, failed, reason=given_reason)
            elif failed:
                failed(findings)
            else:
                dialogs.show_findings(owner, findings)

        self.runner.submit(Task(owner, partial(work, reason), done=saved, failed=refused, title=action, saves=True))

    def write(
        self,
        owner: QWidget,
        path: Path,
        work: Callable[[], ResultT],
        said: Callable[[ResultT], str] | None = None,
        done: Callable[[], object] = lambda: None,
    ) -> None:
        """Write a file on the task thread, and announce it. `said` can word the announcement from the result."""

        def written(result: ResultT) -> None:
            if said:
                self.announced.emit(said(result))
            else:
                self.announced.emit(tr("Written: {path}", path=path))
            done()

        task = Task(
            owner=owner,
            work=work,
            done=written,
            failed=partial(dialogs.show_findings, owner),
            title=tr("Writing {file}", file=path.name),
            saves=True,
        )
        self.runner.submit(task)
