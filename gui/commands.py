"""What the menus do to an open project."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.findings import Finding, Refusal
from engine.language import listed, tr
from engine.project.plan_file import export_plan, import_plan
from engine.reports.methodology import methodology
from engine.reports.word import write_word
from engine.reports.workbook import workbook_writer
from engine.steps.sample import SAMPLE
from engine.steps.verify import verify
from engine.tables.saving import save_files
from gui import dialogs
from gui.printing.report import write_report
from gui.steps.sample.lists import ListsDialog
from gui.tasks import Task
from gui.workspace import Workspace


def _is_up_to_date(window: QWidget, workspace: Workspace) -> bool:
    try:
        workspace.survey.outcomes()
    except Refusal as refusal:
        dialogs.show_findings(window, refusal.findings)
        return False
    return True


def print_lists(window: QWidget, workspace: Workspace) -> None:
    if _is_up_to_date(window, workspace):
        dialog = ListsDialog(window, workspace)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()


def export_workbook(window: QWidget, workspace: Workspace) -> None:
    survey = workspace.survey
    offer = workspace.folder / tr("{name} sample.xlsx", name=workspace.project.path.stem)
    kinds = {".xlsx": tr("Excel workbook")}
    if _is_up_to_date(window, workspace) and (
        path := dialogs.choose_target(window, tr("Export the workbook"), offer, kinds)
    ):
        workspace.write(window, path, lambda: save_files({path: workbook_writer(survey)}))


def export_the_plan(window: QWidget, workspace: Workspace) -> None:
    survey = workspace.survey
    offer = workspace.project.path.with_suffix(".toml")
    if path := dialogs.choose_target(window, tr("Export the plan"), offer, {".toml": tr("Plan")}):

        def said(inputs: Any) -> str:
            return tr("Written: {path}, with its input {files}", path=path, files=listed([p.name for p in inputs], 3))

        workspace.write(window, path, lambda: export_plan(survey, path), said)


def import_a_plan(window: QWidget, workspace: Workspace) -> None:
    paths = dialogs.choose_files(window, tr("Import a plan"), workspace.folder, [tr("Plans") + " (*.toml)"])
    text = tr(
        "The plan replaces this project's settings, and all its steps are run, the draw included. Undo goes back."
    )
    if paths and (
        not workspace.survey.results or dialogs.confirm(window, tr("Import a plan"), text, tr("Import and run"))
    ):
        action = tr("Import the plan {file}", file=paths[0].name)
        workspace.edit(window, action, lambda survey: import_plan(paths[0], survey.released))


def rename(window: QWidget, workspace: Workspace) -> None:
    old = workspace.survey.plan.title
    title = dialogs.ask_text(window, tr("Survey title"), tr("It heads every printed list and workbook."), old)
    if title and title != old:
        workspace.edit(
            window, tr("Change the title"), lambda survey: survey.with_plan(replace(survey.plan, title=title))
        )


def release(window: QWidget, workspace: Workspace) -> None:
    text = tr(
        "This locks the frame, the allocation, draw {name} and its schedule. "
        "Any later change is an amendment: it needs a reason, and History keeps it.",
        name=workspace.survey.outcome(SAMPLE).name,
    )
    if _is_up_to_date(window, workspace) and dialogs.confirm(window, tr("Release to field"), text, tr("Release")):
        workspace.act(window, tr("Release to field"), lambda reason: workspace.project.release())


def undo(window: QWidget, workspace: Workspace) -> None:
    workspace.act(window, tr("Undo"), workspace.project.undo)


def redo(window: QWidget, workspace: Workspace) -> None:
    workspace.act(window, tr("Redo"), workspace.project.redo)


def write_methodology(window: QWidget, workspace: Workspace) -> None:
    survey = workspace.survey
    history = list(workspace.project.history)
    offer = workspace.folder / tr("{name} methodology.docx", name=workspace.project.path.stem)
    if path := dialogs.choose_target(
        window, tr("Methodology report"), offer, {".docx": tr("Word document"), ".pdf": "PDF"}
    ):
        findings: list[Finding] = []

        def write() -> None:
            report = methodology(survey, history)
            is_pdf = path.suffix.lower() == ".pdf"
            save_files(
                {
                    path: (lambda draft: findings.extend(write_report(report, draft)))
                    if is_pdf
                    else partial(write_word, report)
                }
            )

        workspace.write(window, path, write, done=lambda: dialogs.show_findings(window, findings))


def verify_project(window: QWidget, workspace: Workspace) -> None:
    def show(findings: Sequence[Finding]) -> None:
        if all(finding.level == "note" for finding in findings):
            text = tr("Replayed from the stored files and plan, every step gave the stored result.")
            dialogs.inform(window, tr("Verified"), "\n".join([text, "", *(finding.message for finding in findings)]))
        else:
            dialogs.show_findings(window, findings, tr("Not verified"))

    survey = workspace.survey
    workspace.runner.submit(
        Task(
            window,
            lambda: verify(survey),
            show,
            partial(dialogs.show_findings, window),
            "verify",
            tr("Replaying the project"),
        )
    )
