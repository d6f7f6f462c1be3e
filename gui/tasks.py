"""The one task runner. Tasks run on a thread of their own, one at a time and in order, so the window never freezes."""

import gc
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

import shiboken6
from PySide6.QtCore import QObject, QThread, QTimer, Signal

from engine.findings import Finding, Refusal, unexpected
from engine.progress import Cancelled, watched_by

Failed = Callable[[Sequence[Finding]], object]

_SECONDS_BETWEEN_REPORTS = 0.05
_MILLISECONDS_BETWEEN_COLLECTIONS = 2000
# macOS gives a thread only 512 KB, which the linear algebra of a calibration can overflow.
_STACK_BYTES = 16 * 2**20


def ignore(result: object) -> None:
    """A callback for a task whose result, or whose failure, is of no interest."""


@dataclass(eq=False)
class Task:
    """`work` runs on the task thread. Then either `done` or `failed` runs on the interface thread."""

    owner: QObject  # if it has been deleted by then, neither callback runs
    work: Callable[[], Any]
    done: Callable[[Any], object]  # gets what `work` returns
    failed: Failed  # gets the findings of the refusal, or none if the user cancelled
    key: str = ""  # a newer task with the same owner and key replaces this one
    title: str = ""  # a task with a title shows its progress and can be cancelled
    saves: bool = False  # such a task reports its end even when cancelled, since it may have saved already
    cancelled: bool = False


@dataclass(frozen=True)
class _Ending:
    """How a task ended."""

    succeeded: bool
    value: object = None
    findings: Sequence[Finding] = ()


_CANCELLED = _Ending(succeeded=False)


class TaskRunner(QThread):
    changed = Signal()
    progressed = Signal(str, object)  # what is being done, and the fraction that is done or None
    _finished = Signal(object, object)  # a Task and its _Ending

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._queue: SimpleQueue[Task | None] = SimpleQueue()
        self._unfinished: list[Task] = []
        self._finished.connect(self._deliver)
        # Qt objects must be deleted on the interface thread, so garbage is collected only there, by a timer.
        gc.disable()
        self._collector = QTimer(self, interval=_MILLISECONDS_BETWEEN_COLLECTIONS)
        self._collector.timeout.connect(self._collect)
        self._collector.start()
        self.setStackSize(_STACK_BYTES)
        self.start()

    @property
    def is_idle(self) -> bool:
        return not self._unfinished

    @property
    def is_saving(self) -> bool:
        return any(task.saves for task in self._unfinished)

    @property
    def visible_task(self) -> Task | None:
        return next((task for task in self._unfinished if task.title), None)

    def submit(self, task: Task) -> None:
        if task.key:
            self.drop(task.owner, task.key)
        self._unfinished.append(task)
        self._queue.put(task)
        self.changed.emit()

    def drop(self, owner: QObject, key: str | None = None) -> None:
        """Cancel the owner's tasks without running their callbacks. A task that saves still reports its end."""
        for task in list(self._unfinished):
            if task.owner is not owner or key not in (None, task.key):
                continue
            task.cancelled = True
            if not task.saves:
                self._unfinished.remove(task)
        self.changed.emit()

    def cancel(self) -> None:
        """Cancel the tasks that the user can see."""
        visible_tasks = [task for task in self._unfinished if task.title]
        for task in visible_tasks:
            task.cancelled = True
            if not task.saves:
                self._deliver(task, _CANCELLED)

    def stop(self) -> None:
        for task in self._unfinished:
            task.cancelled = True
        self._unfinished.clear()
        self._queue.put(None)
        self.wait()
        self._collector.stop()
        gc.enable()

    def run(self) -> None:
        while task := self._queue.get():
            self._finished.emit(task, self._attempt(task))

    def _attempt(self, task: Task) -> _Ending:
        last_report_time = 0.0

        def report_progress(doing: str, fraction: float | None) -> None:
            nonlocal last_report_time
            if task.cancelled:
                raise Cancelled
            if task.title and time.monotonic() > last_report_time + _SECONDS_BETWEEN_REPORTS:
                last_report_time = time.monotonic()
                self.progressed.emit(doing, fraction)

        try:
            with watched_by(report_progress):
                report_progress(task.title, None)
                return _Ending(succeeded=True, value=task.work())
        except Cancelled:
            return _CANCELLED
        except Refusal as refusal:
            return _Ending(succeeded=False, findings=refusal.findings)
        except Exception as fault:
            return _Ending(succeeded=False, findings=(unexpected(fault),))

    def _deliver(self, task: Task, ending: _Ending) -> None:
        if task not in self._unfinished:
            return
        self._unfinished.remove(task)
        self.changed.emit()
        if not shiboken6.isValid(task.owner):
            return
        if ending.succeeded:
            task.done(ending.value)
        else:
            task.failed(ending.findings)

    def _collect(self) -> None:
        """A full collection is slow, so it is made only after many partial ones, and only when no task runs."""
        partial_collections = gc.get_count()[2]
        if self.is_idle and partial_collections > 30:
            gc.collect()
        else:
            gc.collect(generation=1)
