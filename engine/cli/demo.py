"""`samplewright demo`."""

from contextlib import closing
from pathlib import Path

from engine.cli.batch import formatted_writers
from engine.cli.console import Desktop, tell
from engine.cli.projects import report_writers
from engine.demo.build import FOLDER_NAME, build_demo
from engine.findings import Finding, Refusal
from engine.language import tr
from engine.project.project import Project
from engine.reports.registry import step_workbook_writers
from engine.tables.saving import save_files


def run_demo(folder: Path | None, show: bool, desktop: Desktop) -> int:
    folder = (folder or Path(FOLDER_NAME)).absolute()
    path = build_demo(folder)
    findings: list[Finding] = []
    with closing(Project(path)) as project:
        try:
            writers = formatted_writers(project.survey, folder, desktop, findings, areas=[], periods=[])
            writers |= step_workbook_writers(project.survey, folder)
            save_files(writers | report_writers(project.survey, project.history, folder, desktop, findings))
        except Refusal as refusal:
            # A demo left half-changed, or with its workbook open, should still open.
            if not {"out_of_date", "file_in_use"}.issuperset(refusal.codes):
                raise
            findings += refusal.findings
    tell(findings)
    print(tr("The demo (synthetic data) is in {folder}:", folder=folder))
    print(*(f"  {file.name}" for file in sorted(folder.iterdir())), sep="\n", flush=True)
    if show and desktop.has_screen():
        return desktop.open_window(path)
    if show:
        print(tr("There is no screen, so the window was not opened."))
    return 0
