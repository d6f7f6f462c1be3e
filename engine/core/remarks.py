"""What is noticed while a column is read, such as a value that may be a code for a missing answer.

Columns are read deep inside the methods. A remark made there reaches the result of whichever step is running, so that
no method can forget to pass it on.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from engine.findings import Finding, Refusal

_remarks: ContextVar[list[Finding] | None] = ContextVar("remarks", default=None)
_subjects: ContextVar[set[tuple[str, str, str]]] = ContextVar("subjects")


def remark(finding: Finding, about: str = "") -> None:
    """A column may be read many times, so a remark that was already made is not repeated.

    Of the remarks of one kind `about` a column, only the first is kept. Later ones may count only some of its rows.
    """
    remarks = _remarks.get()
    if remarks is None or finding in remarks:
        return
    subject = (finding.code, finding.where, about)
    if about and subject in _subjects.get():
        return
    _subjects.get().add(subject)
    remarks.append(finding)


@contextmanager
def collecting_remarks() -> Iterator[list[Finding]]:
    remarks: list[Finding] = []
    token = _remarks.set(remarks)
    subjects_token = _subjects.set(set())
    try:
        yield remarks
    finally:
        _remarks.reset(token)
        _subjects.reset(subjects_token)


@contextmanager
def explaining_refusals(remarks: list[Finding]) -> Iterator[None]:
    """A refusal takes along the warnings that have a remedy, since a code such as -99 may be its cause."""
    try:
        yield
    except Refusal as refusal:
        warnings = [finding for finding in remarks if finding.level == "warning" and finding.remedies]
        refusal.findings += tuple(finding for finding in warnings if finding not in refusal.findings)
        raise
