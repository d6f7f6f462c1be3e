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
from gui.state import WindowState
from gui.tasks import Task, ignore
from gui.widgets.basics import OneLine, fit_screen
from gui.widgets.task_bar import TaskBar

if TYPE_CHECKING:  # these load the engine, and the start screen must not wait for that
    from gui.opening import Opener
    from gui.project_view import ProjectView
    from gui.workspace import Workspace


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.setWindowIcon(theme.icon("samplewright"))
        self.setWindowTitle("Samplewright")
        self._state = WindowState(self)
        self.runner = self._state.runner
        self.start = self._make_start_screen()
        self._views = QStackedWidget()
        self._views.addWidget(self.start)
        self.setCentralWidget(self._views)
        self.message = OneLine(role="muted", cut=Qt.TextElideMode.ElideMiddle)
        self.task_bar = TaskBar(self.runner)
        self._fill_status_bar()
        self.menus = Menus(self, self._state, lambda: self.opener)
        self._state.view_changed.connect(self._show_view)
        self.runner.changed.connect(self._enable_controls)
        self._enable_controls()
        fit_screen(self, width=1440, height=880)

    @property
    def view(self) -> "ProjectView | None":
        return self._state.view

    @property
    def workspace(self) -> "Workspace | None":
        return self._state.workspace

    @cached_property
    def opener(self) -> "Opener":
        from gui.opening import Opener

        return Opener(self, self._state, rail_actions=self.menus.on_rail, recent_changed=self.start.show_recent)

    def load_engine(self) -> None:
        """Import the engine on the task thread, while the user looks at the start screen."""
        self.runner.submit(Task(self, lambda: import_module("engine.demo.build"), done=ignore, failed=ignore))

    def _make_start_screen(self) -> StartScreen:
        start = StartScreen()
        start.new_asked.connect(lambda: self.opener.new_project())
        start.start_asked.connect(lambda: self.opener.choose_start())
        start.open_asked.connect(lambda: self.opener.choose_and_open())
        start.pack_asked.connect(lambda: self.opener.choose_pack())
        start.demo_asked.connect(lambda: self.opener.open_demo())
        start.recent_chosen.connect(lambda path: self.opener.open_paths([path]))
        return start

    def _fill_status_bar(self) -> None:
        bar = self.statusBar()
        bar.setSizeGripEnabled(False)
        bar.setContentsMargins(10, 0, 0, 0)
        bar.addWidget(self.message, stretch=1)
        bar.addPermanentWidget(self.task_bar)

    def _show_view(self) -> None:
        # The start screen is first in the stack, and the view of a project comes after it.
        if previous_view := self._views.widget(1):
            self._views.removeWidget(previous_view)
            previous_view.deleteLater()
        if self.view:
            self._show_project(self.view)
        else:
            self._show_start_screen()
        self._enable_controls()

    def _show_project(self, view: "ProjectView") -> None:
        workspace = view.workspace
        workspace.announced.connect(self.message.setText)
        workspace.changed.connect(self._enable_controls)
        self._views.addWidget(view)
        self._views.setCurrentWidget(view)
        path = workspace.project.path
        self.setWindowTitle(f"{path.stem} – Samplewright")
        if workspace.is_editable:
            self.message.setText(tr("{path}. Every change is saved at once.", path=path))
        else:
            self.message.setText(str(path))
        self.menus.show_pages(view.rail.titles)

    def _show_start_screen(self) -> None:
        self.start.show_recent()
        self.setWindowTitle("Samplewright")
        self.message.clear()
        self.menus.show_pages({})

    def _enable_controls(self) -> None:
        self.menus.update()
        self.start.setEnabled(not self.runner.is_saving)
        if self.view:
            self.view.set_busy(self.runner.is_saving)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self.runner.is_saving and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        # The drop must end first. Otherwise the program that the file came from would hang while a dialog is open.
        QTimer.singleShot(0, self, lambda: self.opener.take_dropped(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        text = tr("Work is still running. If you quit now it is cancelled, and changes nothing.")
        if self.runner.is_saving and not dialogs.confirm(self, tr("Quit"), text, tr("Quit")):
            event.ignore()
            return
        self.runner.stop()
        if self.workspace:
            self.workspace.project.close()
