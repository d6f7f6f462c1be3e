"""What the command says, and what it asks of the side that has Qt."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from engine.findings import Finding, Remedy
from engine.language import listed, tr

if TYPE_CHECKING:  # the window must be up before pandas is loaded
    from engine.reports.document import Document
    from engine.reports.prose import Report

_MOST_DETAILS = 100


class Desktop(Protocol):
    def has_screen(self) -> bool: ...

    def open_window(self, path: Path | None) -> int: ...

    def write_pdf(self, document: "Document", path: Path) -> list[Finding]: ...

    def write_report(self, report: "Report", path: Path) -> list[Finding]: ...


def _place(remedy: Remedy) -> str:
    if remedy.table:
        return tr(" (beside the file {file})", file=listed(remedy.table.files, most=2))
    return "" if remedy.step is None else tr(" (in weighting step {n})", n=remedy.step + 1)


def tell(findings: Iterable[Finding]) -> None:
    from engine.plan.toml import remedy_line

    levels = {"error": tr("Error"), "warning": tr("Warning"), "note": tr("Note")}
    for finding in findings:
        lines = [": ".join(filter(None, [levels[finding.level], finding.where, finding.message]))]
        if finding.level == "error":
            lines += [f"    {detail}" for detail in finding.details[:_MOST_DETAILS]]
        if finding.hint:
            lines.append(f"  {finding.hint}")
        lines += [f"    {remedy_line(remedy)}  # {remedy.label}{_place(remedy)}" for remedy in finding.remedies]
        print(*lines, sep="\n", file=sys.stderr)
