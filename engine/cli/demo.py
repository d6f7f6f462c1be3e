"""`samplewright demo`."""

from contextlib import closing
from pathlib import Path

from ..demo.build import FOLDER_NAME, build_demo
from ..findings import Finding, Refusal
from ..language import tr
from ..project.analysis_files import analysis_workbooks
from ..project.project import Project
from ..tables.saving import save_files
from .batch import formatted_writers
from .console import Desktop, tell
from .projects import report_writers


def run_demo(folder: Path | None, show: bool, desktop: Desktop) -> int:
    folder = (folder or Path(FOLDER_NAME)).absolute()
    path = build_demo(folder)
    findings: list[Finding] = []
    with closing(Project(path)) as project:
        try:
            writers = formatted_writers(project.survey, folder, desktop, findings, [], [])
            writers |= analysis_workbooks(project.survey, folder)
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
