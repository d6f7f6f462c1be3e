"""The main window: the start screen, or one open project."""

from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from engine.language import tr
from gui import dialogs, theme
from gui.menus import Menus
from gui.start import StartScreen
from gui.tasks import Task, TaskRunner
from gui.widgets.basics import OneLine, fit_screen
from gui.widgets.task_bar import TaskBar

if TYPE_CHECKING:  # the window is up before the engine is loaded
    from gui.opening import Opener
    from gui.project_view import ProjectView
    from gui.workspace import Workspace


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.setWindowIcon(theme.icon("samplewright"))
        self.setWindowTitle("Samplewright")
        self.runner = TaskRunner(self)
        self.view: ProjectView | None = None
        self.start = StartScreen()
        self._views = QStackedWidget()
        self.start.new_asked.connect(lambda: self.opener.new_project())
        self.start.start_asked.connect(lambda: self.opener.choose_start())
        self.start.open_asked.connect(lambda: self.opener.choose_and_open())
        self.start.pack_asked.connect(lambda: self.opener.choose_pack())
        self.start.demo_asked.connect(lambda: self.opener.open_demo())
        self.start.recent_chosen.connect(lambda path: self.opener.open_paths([path]))
        self._views.addWidget(self.start)
        self.setCentralWidget(self._views)
        self.message = OneLine(role="muted", cut=Qt.TextElideMode.ElideMiddle)
        self.task_bar = TaskBar(self.runner)
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().setContentsMargins(10, 0, 0, 0)
        self.statusBar().addWidget(self.message, 1)
        self.statusBar().addPermanentWidget(self.task_bar)
        self.menus = Menus(self)
        self.runner.changed.connect(self._update)
        self._update()
        fit_screen(self, 1440, 880)

    @property
    def workspace(self) -> "Workspace | None":
        return self.view.workspace if self.view else None

    def _update(self) -> None:
        self.menus.update()
        self.start.setEnabled(not self.runner.is_saving)
        if self.view:
            self.view.set_busy(self.runner.is_saving)

    def show_page(self, name: str) -> None:
        if self.view:
            self.view.show_page(name)

    @cached_property
    def opener(self) -> "Opener":
        from gui.opening import Opener

        return Opener(self)

    def load_engine(self) -> None:
        """While the user looks at the start screen."""
        self.runner.submit(Task(self, lambda: import_module("engine.demo.build"), lambda _: None, lambda _: None))

    def show_view(self, view: "ProjectView | None") -> None:
        if self.view:
            self._views.removeWidget(self.view)
            self.view.deleteLater()
        self.view = view
        if view:
            path = view.workspace.project.path
            view.workspace.announced.connect(self.message.setText)
            view.workspace.changed.connect(self._update)
            self._views.setCurrentIndex(self._views.addWidget(view))
            self.setWindowTitle(f"{path.stem} – Samplewright")
            saved = tr("{path}. Every change is saved at once.", path=path)
            self.message.setText(saved if view.workspace.is_editable else str(path))
        else:
            self.start.show_recent()
            self.setWindowTitle("Samplewright")
            self.message.clear()
        self.menus.show_pages(view.rail.titles if view else {})
        self._update()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self.runner.is_saving and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        # Later, or the program that the file came from would hang while a dialog is open.
        QTimer.singleShot(0, self, lambda: self.opener.take_dropped(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        text = tr("Work is still running. If you quit now it is cancelled, and changes nothing.")
        if self.runner.is_saving and not dialogs.confirm(self, tr("Quit"), text, tr("Quit")):
            event.ignore()
            return
        self.runner.stop()
        if self.workspace:
            self.workspace.project.close()
