"""What the main window, its menus and the opener share. With it, neither of those two needs to know the window."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from gui.tasks import TaskRunner

if TYPE_CHECKING:  # these load the engine, and the start screen must not wait for that
    from gui.project_view import ProjectView
    from gui.workspace import Workspace


class WindowState(QObject):
    """The task runner, and the view of the open project if there is one."""

    view_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.runner = TaskRunner(self)
        self.view: ProjectView | None = None

    @property
    def workspace(self) -> "Workspace | None":
        return self.view.workspace if self.view else None

    def set_view(self, view: "ProjectView | None") -> None:
        self.view = view
        self.view_changed.emit()
