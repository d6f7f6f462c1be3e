"""What the program tells the user: errors, warnings and notes are all of the type `Finding`.

A step returns its warnings and notes with its outcome. It raises its errors in a `Refusal`.
"""

import logging
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from engine import __version__
from engine.language import tr

Level = Literal["error", "warning", "note"]
MOST_DETAILS = 500
LOG = logging.getLogger("samplewright")
LOG.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class TableName:
    """What tells one of a plan's tables from the others."""

    kind: str  # the class of its settings, because one file may serve two purposes
    files: tuple[str, ...]
    sheets: tuple[str, ...]


@dataclass(frozen=True)
class Remedy:
    """A setting that resolves a finding. A wizard shows it as a button, and the command as a line of TOML."""

    label: str
    key: str
    value: Any
    step: int | None = None  # the index of the weighting step, if the key belongs to one
    table: TableName | None = None  # if the key belongs to a table, which may be that of an earlier step


@dataclass(frozen=True)
class Finding:
    code: str  # for programs and tests; it is never translated
    message: str  # what was found
    hint: str = ""  # what the user can do about it
    where: str = ""  # usually a file or a sheet
    level: Level = "warning"
    details: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    rows: tuple[tuple[int, int], ...] = ()  # the first rows at fault: the stacked part, and the row in it


class Refusal(Exception):
    """The plan or its input cannot be used, for reasons that the user can act on."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__(" ".join(finding.message for finding in findings))
        self.findings = findings

    @property
    def codes(self) -> list[str]:
        return [finding.code for finding in self.findings]


def error(
    code: str,
    message: str,
    hint: str = "",
    where: str = "",
    details: Sequence[str] = (),
    remedies: Sequence[Remedy] = (),
    rows: Sequence[tuple[int, int]] = (),
) -> Finding:
    return Finding(
        code=code,
        message=message,
        hint=hint,
        where=where,
        level="error",
        details=tuple(details[:MOST_DETAILS]),
        remedies=tuple(remedies),
        rows=tuple(rows),
    )


def refusal(code: str, message: str, hint: str = "", where: str = "") -> Refusal:
    return Refusal(error(code, message, hint, where))


def stop_on_errors(findings: Sequence[Finding]) -> None:
    """Refuse with all errors at once, so that the user need not meet them one by one."""
    errors = [finding for finding in findings if finding.level == "error"]
    if errors:
        raise Refusal(*errors)


def unexpected(fault: BaseException) -> Finding:
    """The finding for a bug in the program. It names the lines of code, and contains none of the user's data."""
    if isinstance(fault, MemoryError):
        return error("no_memory", tr("The computer ran out of memory."), tr("Close other programs and try again."))
    calls = traceback.extract_tb(fault.__traceback__)
    code_lines = [f"{Path(call.filename).name}:{call.lineno}" for call in reversed(calls)]
    # The exception's own text is left out, because it may quote a cell.
    LOG.error("Samplewright %s: %s at %s", __version__, type(fault).__name__, " < ".join(code_lines))
    message = tr("Samplewright met a fault of its own, and stopped that work. Nothing saved was lost.")
    cause = f"{type(fault).__name__} at {' < '.join(code_lines[:3])}"
    return error("unexpected", message, tr("Please report it with this line: {cause}", cause=cause))
