"""What the menus do to an open project."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.findings import Finding, Refusal
from engine.language import listed, tr
from engine.project.plan_file import export_plan, import_plan
from engine.reports.methodology import methodology
from engine.reports.word import write_word
from engine.reports.workbook import workbook_writer
from engine.steps.sample import SAMPLE
from engine.steps.survey import Survey
from engine.steps.verify import verify
from engine.tables.saving import save_files
from gui import dialogs
from gui.printing.report import write_report
from gui.steps.sample.lists import ListsDialog
from gui.tasks import Task
from gui.workspace import Workspace


class ProjectCommands:
    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        self._window = window
        self._workspace = workspace

    # The File menu.

    def import_plan(self) -> None:
        title = tr("Import a plan")
        paths = dialogs.choose_files(self._window, title, self._workspace.folder, [tr("Plans") + " (*.toml)"])
        if not paths:
            return
        warning = tr(
            "The plan replaces this project's settings, and all its steps are run, the draw included. Undo goes back."
        )
        if self._workspace.survey.results and not dialogs.confirm(self._window, title, warning, tr("Import and run")):
            return
        action = tr("Import the plan {file}", file=paths[0].name)
        self._workspace.edit(self._window, action, lambda survey: import_plan(paths[0], survey.released))

    def export_plan(self) -> None:
        survey = self._workspace.survey
        suggested_path = self._workspace.project.path.with_suffix(".toml")
        path = dialogs.choose_target(self._window, tr("Export the plan"), suggested_path, {".toml": tr("Plan")})
        if path is None:
            return

        def announcement(input_files: Sequence[Path]) -> str:
            names = listed([file.name for file in input_files], 3)
            return tr("Written: {path}, with its input {files}", path=path, files=names)

        self._workspace.write(self._window, path, lambda: export_plan(survey, path), announcement)

    def print_lists(self) -> None:
        if self._check_up_to_date():
            dialog = ListsDialog(self._window, self._workspace)
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

    def export_workbook(self) -> None:
        if not self._check_up_to_date():
            return
        workspace = self._workspace
        survey = workspace.survey
        suggested_path = workspace.folder / tr("{name} sample.xlsx", name=workspace.project.path.stem)
        kinds = {".xlsx": tr("Excel workbook")}
        if path := dialogs.choose_target(self._window, tr("Export the workbook"), suggested_path, kinds):
            workspace.write(self._window, path, lambda: save_files({path: workbook_writer(survey)}))

    def write_methodology(self) -> None:
        workspace = self._workspace
        survey = workspace.survey
        history = list(workspace.project.history)
        suggested_path = workspace.folder / tr("{name} methodology.docx", name=workspace.project.path.stem)
        kinds = {".docx": tr("Word document"), ".pdf": "PDF"}
        path = dialogs.choose_target(self._window, tr("Methodology report"), suggested_path, kinds)
        if path is None:
            return
        findings: list[Finding] = []

        def write() -> None:
            report = methodology(survey, history)
            if path.suffix.lower() == ".pdf":
                save_files({path: lambda temporary_path: findings.extend(write_report(report, temporary_path))})
            else:
                save_files({path: partial(write_word, report)})

        workspace.write(self._window, path, write, done=lambda: dialogs.show_findings(self._window, findings))

    # The Edit menu.

    def undo(self) -> None:
        self._workspace.act(self._window, tr("Undo"), self._workspace.project.undo)

    def redo(self) -> None:
        self._workspace.act(self._window, tr("Redo"), self._workspace.project.redo)

    def rename(self) -> None:
        old_title = self._workspace.survey.plan.title
        explanation = tr("It heads every printed list and workbook.")
        title = dialogs.ask_text(self._window, tr("Survey title"), explanation, old_title)

        def renamed(survey: Survey) -> Survey:
            return survey.with_plan(replace(survey.plan, title=title))

        if title and title != old_title:
            self._workspace.edit(self._window, tr("Change the title"), renamed)

    # The Steps menu.

    def release(self) -> None:
        if not self._check_up_to_date():
            return
        workspace = self._workspace
        warning = tr(
            "This locks the frame, the allocation, draw {name} and its schedule. "
            "Any later change is an amendment: it needs a reason, and History keeps it.",
            name=workspace.survey.outcome(SAMPLE).name,
        )
        if dialogs.confirm(self._window, tr("Release to field"), warning, tr("Release")):
            workspace.act(self._window, tr("Release to field"), lambda reason: workspace.project.release())

    def verify(self) -> None:
        task = Task(
            owner=self._window,
            work=partial(verify, self._workspace.survey),
            done=partial(_show_verification, self._window),
            failed=partial(dialogs.show_findings, self._window),
            key="verify",
            title=tr("Replaying the project"),
        )
        self._workspace.runner.submit(task)

    def _check_up_to_date(self) -> bool:
        """Whether the results can be printed or exported. If they cannot, the user is told why."""
        try:
            self._workspace.survey.outcomes()
        except Refusal as refusal:
            dialogs.show_findings(self._window, refusal.findings)
            return False
        return True


def _show_verification(window: QWidget, findings: Sequence[Finding]) -> None:
    if all(finding.level == "note" for finding in findings):
        summary = tr("Replayed from the stored files and plan, every step gave the stored result.")
        messages = [finding.message for finding in findings]
        dialogs.inform(window, tr("Verified"), "\n".join([summary, "", *messages]))
    else:
        dialogs.show_findings(window, findings, tr("Not verified"))
