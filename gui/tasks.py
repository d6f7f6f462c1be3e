"""The one task runner. Work runs off the interface thread, a task at a time, in order."""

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


@dataclass(eq=False)
class Task:
    owner: QObject  # its result is dropped if this is gone
    work: Callable[[], Any]
    done: Callable[[Any], object]
    failed: Failed  # with no findings, if the user cancelled
    key: str = ""  # a newer task of the same owner and key replaces this one
    title: str = ""  # with one, the task shows its progress and can be cancelled
    saves: bool = False  # its end is awaited even when cancelled, for it may have saved already
    cancelled: bool = False


class TaskRunner(QThread):
    changed = Signal()
    progressed = Signal(str, object)
    _finished = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._queue: SimpleQueue[Task | None] = SimpleQueue()
        self._open: list[Task] = []
        self._finished.connect(self._deliver)
        # Qt objects must die on the interface thread, so cycles are collected only there.
        gc.disable()
        self._collector = QTimer(self, interval=2000)
        self._collector.timeout.connect(self._collect)
        self._collector.start()
        self.start()

    @property
    def is_idle(self) -> bool:
        return not self._open

    @property
    def is_saving(self) -> bool:
        return any(task.saves for task in self._open)

    @property
    def visible_task(self) -> Task | None:
        return next((task for task in self._open if task.title), None)

    def submit(self, task: Task) -> None:
        if task.key:
            self.drop(task.owner, task.key)
        self._open.append(task)
        self._queue.put(task)
        self.changed.emit()

    def drop(self, owner: QObject, key: str | None = None) -> None:
        """Forget the owner's tasks without a word; one that saves must still report."""
        for task in [task for task in self._open if task.owner is owner and key in (None, task.key)]:
            task.cancelled = True
            if not task.saves:
                self._open.remove(task)
        self.changed.emit()

    def cancel(self) -> None:
        for task in [task for task in self._open if task.title]:
            task.cancelled = True
            if not task.saves:
                self._deliver(task, None, ())

    def stop(self) -> None:
        for task in self._open:
            task.cancelled = True
        self._open.clear()
        self._queue.put(None)
        self.wait()
        self._collector.stop()
        gc.enable()

    def run(self) -> None:
        while task := self._queue.get():
            self._finished.emit(task, *self._attempt(task))

    def _attempt(self, task: Task) -> tuple[Any, Sequence[Finding] | None]:
        told = 0.0

        def watch(doing: str, fraction: float | None) -> None:
            nonlocal told
            if task.cancelled:
                raise Cancelled
            if task.title and time.monotonic() > told + 0.05:
                told = time.monotonic()
                self.progressed.emit(doing, fraction)

        try:
            with watched_by(watch):
                watch(task.title, None)
                return task.work(), None
        except Cancelled:
            return None, ()
        except Refusal as refusal:
            return None, refusal.findings
        except Exception as fault:
            return None, (unexpected(fault),)

    def _deliver(self, task: Task, value: Any, findings: Sequence[Finding] | None) -> None:
        if task not in self._open:
            return
        self._open.remove(task)
        self.changed.emit()
        if shiboken6.isValid(task.owner):
            if findings is None:
                task.done(value)
            else:
                task.failed(findings)

    def _collect(self) -> None:
        gc.collect(2 if self.is_idle and gc.get_count()[2] > 30 else 1)
