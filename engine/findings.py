"""One type for errors, warnings and notes."""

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
class Remedy:
    """A setting that settles a finding: a button in a wizard, a line of TOML for the command."""

    label: str
    key: str
    value: Any
    step: int | None = None  # of the weighting, from 0, if the key is one of a step


@dataclass(frozen=True)
class Finding:
    code: str
    message: str
    hint: str = ""
    where: str = ""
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
    return Finding(code, message, hint, where, "error", tuple(details[:MOST_DETAILS]), tuple(remedies), tuple(rows))


def refusal(code: str, message: str, hint: str = "", where: str = "") -> Refusal:
    return Refusal(error(code, message, hint, where))


def stop_on_errors(findings: Sequence[Finding]) -> None:
    """Refuse with all errors at once, so that the user need not meet them one by one."""
    if errors := [finding for finding in findings if finding.level == "error"]:
        raise Refusal(*errors)


def unexpected(fault: BaseException) -> Finding:
    """A fault of the program. The message says where, and holds none of the user's data."""
    if isinstance(fault, MemoryError):
        return error("no_memory", tr("The computer ran out of memory."), tr("Close other programs and try again."))
    steps = traceback.extract_tb(fault.__traceback__)
    places = [f"{Path(step.filename).name}:{step.lineno}" for step in reversed(steps)]
    # Never the fault's own text, which may quote a cell.
    LOG.error("Samplewright %s: %s at %s", __version__, type(fault).__name__, " < ".join(places))
    message = tr("Samplewright met a fault of its own, and stopped that work. Nothing saved was lost.")
    cause = f"{type(fault).__name__} at {' < '.join(places[:3])}"
    return error("unexpected", message, tr("Please report it with this line: {cause}", cause=cause))
