"""What the sections of the methodology report share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from engine.findings import Finding
from engine.reports.prose import ReportPart
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet

SectionWriter = Callable[[Survey], Iterator[ReportPart]]


def with_columns(sheet: Sheet, *names: str) -> Sheet:
    """A page holds fewer columns than a screen."""
    return replace(sheet, table=sheet.table[[name for name in names if name in sheet.table]])


def remarks(findings: Sequence[Finding]) -> Iterator[str]:
    return (finding.message for finding in findings if finding.code not in ("sheet_chosen", "list_overlap"))
