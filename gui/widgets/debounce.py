"""Waiting until the user has stopped typing or resizing."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal


class Debounce(QTimer):
    """Runs an action once, when `start` has not been called for some time."""

    _due = Signal()

    def __init__(self, parent: QObject, action: Callable[[], object], milliseconds: int) -> None:
        super().__init__(parent, singleShot=True, interval=milliseconds)
        self._due.connect(action)  # unlike an attribute, a connection does not keep the action's object alive
        self.timeout.connect(self.run_now)

    def run_now(self) -> None:
        self.stop()
        self._due.emit()
