"""Progress of long work. The work calls `report` now and then, and the watcher can cancel it at such a call."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float | None], None]  # it takes the arguments of `report`

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class Cancelled(Exception):
    """Raised by a watcher to end the work."""


def report(doing: str, fraction: float | None = None) -> None:
    """Say what is being done and, if it is known, what fraction of it is finished."""
    if watcher := _watcher.get():
        watcher(doing, fraction)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Within this block, and in this thread, the watcher gets every report."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
