"""`samplewright report`, `verify` and `start`."""

import argparse
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from engine.cli.console import Desktop, tell
from engine.editing.starts import start_text
from engine.findings import Finding, refusal
from engine.language import tr
from engine.project.history import Event
from engine.project.project import Project
from engine.reports.methodology import methodology
from engine.reports.word import write_word
from engine.steps.survey import Survey
from engine.steps.verify import verify
from engine.tables.saving import Writer, save_files

NOT_VERIFIED = 3  # the exit status


def report_writers(
    survey: Survey, history: Sequence[Event], folder: Path, desktop: Desktop, findings: list[Finding]
) -> dict[Path, Writer]:
    report = methodology(survey, history)
    return {
        folder / "methodology.docx": partial(write_word, report),
        folder / "methodology.pdf": lambda path: findings.extend(desktop.write_report(report, path)),
    }


def run_report(options: argparse.Namespace, desktop: Desktop) -> int:
    findings: list[Finding] = []
    with closing(Project(options.project)) as project:
        writers = report_writers(project.survey, project.history, options.out, desktop, findings)
        save_files(writers)
    tell(findings)
    print(tr("Written to {folder}: {files}", folder=options.out, files=", ".join(path.name for path in writers)))
    return 0


def run_verify(options: argparse.Namespace, desktop: Desktop) -> int:
    with closing(Project(options.project)) as project:
        findings = verify(project.survey)
    for finding in findings:
        print(f"{finding.message} {finding.hint}".strip())
        for detail in finding.details:
            print(f"    {detail}")
    return 0 if all(finding.level == "note" for finding in findings) else NOT_VERIFIED


def run_start(options: argparse.Namespace, desktop: Desktop) -> int:
    if options.out.exists():
        raise refusal("file_exists", tr("{file} exists.", file=options.out), tr("Choose another name."))
    save_files({options.out: partial(Path.write_text, data=start_text(options.kind), encoding="utf-8")})
    print(tr("Written: {path}", path=options.out))
    return 0
