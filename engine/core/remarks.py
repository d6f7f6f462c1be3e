"""What is noticed while a column is read, such as a value that may be a code for a missing answer.

Columns are read deep inside the methods. A remark made there reaches the result of whichever step is running, so that
no method can forget to pass it on.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from engine.findings import Finding

_remarks: ContextVar[list[Finding] | None] = ContextVar("remarks", default=None)


def remark(finding: Finding) -> None:
    """A column may be read many times, so a remark that was already made is not repeated."""
    remarks = _remarks.get()
    if remarks is not None and finding not in remarks:
        remarks.append(finding)


@contextmanager
def collecting_remarks() -> Iterator[list[Finding]]:
    remarks: list[Finding] = []
    token = _remarks.set(remarks)
    try:
        yield remarks
    finally:
        _remarks.reset(token)
