"""Works the window as a user would, for the tests, the screenshots and the benchmark."""

import time
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QEvent, QEventLoop, QSettings, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton, QWidget
from shiboken6 import isValid

from engine.steps.registry import step_named
from gui import theme
from gui.project_view import ProjectView
from gui.widgets.chart import ChartView
from gui.window import MainWindow
from gui.wizard.base import Wizard

W = TypeVar("W", bound=QWidget)

# What a 1366×768 screen leaves beside a task bar and a title bar.
ROOM = (1366, 696)
_MOST_SECONDS = 120


class Driver:
    def __init__(self, settings_folder: Path, colours: theme.Theme = theme.LIGHT) -> None:
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(settings_folder))
        running = QApplication.instance()
        self.application = running if isinstance(running, QApplication) else QApplication([])
        if theme.current() is not colours or not self.application.styleSheet():
            theme.apply(self.application, colours)
        self.window = MainWindow()
        self.window.resize(*ROOM)
        self.window.show()

    @property
    def view(self) -> ProjectView:
        assert self.window.view
        return self.window.view

    def breathe(self) -> None:
        loop = QEventLoop()
        QTimer.singleShot(3, loop.quit)
        loop.exec()
        self.application.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def settle(self) -> None:
        """Wait until no task, preview or picture is outstanding."""
        deadline = time.monotonic() + _MOST_SECONDS
        while True:
            for _ in range(3):
                self.breathe()
            # The search is slow, so it is not repeated while something is known to be outstanding.
            parts: list[Wizard | ChartView] = [*self.window.findChildren(Wizard), *self.window.findChildren(ChartView)]
            if self._is_calm(parts):
                return
            while not self._is_calm(parts):
                self.breathe()
                if time.monotonic() > deadline:
                    raise TimeoutError("the window did not come to rest")

    def _is_calm(self, parts: list[Wizard | ChartView]) -> bool:
        return self.window.runner.is_idle and not any(isValid(part) and part.is_pending for part in parts)

    def click(self, target: QWidget) -> None:
        if not (target.isVisible() and target.isEnabled()):
            raise AssertionError(f"{target} cannot be clicked")
        QTest.mouseClick(target, Qt.MouseButton.LeftButton)
        self.settle()

    def press(self, within: QWidget, text: str) -> None:
        """Click the visible button whose text starts so."""
        buttons = [button for button in within.findChildren(QPushButton) if button.isVisible()]
        self.click(next(button for button in buttons if button.text().replace("&", "").strip().startswith(text)))

    def shown(self, kind: type[W]) -> W:
        self.settle()
        found = next(widget for widget in self.window.findChildren(kind) if widget.isVisible())
        if isinstance(found, Wizard):
            found.resize(1280, 680)  # the off-screen platform's screen is smaller than any real one
            self.settle()
        return found

    def open(self, path: Path) -> None:
        self.window.opener.open_paths([path])
        self.settle()

    def go_to(self, page: str) -> None:
        is_study = page not in self.view.rail.buttons
        self.click(self.view.rail.buttons["simulation" if is_study else page])
        if is_study:
            self.press(self.view.steps["simulation"], step_named(page).title())

    def open_wizard(self, step: str) -> Wizard:
        self.go_to(step)
        page = self.view.steps[step]
        self.click(page.start_button if page.start_button.isVisible() else page.change_button)
        return self.shown(Wizard)

    def to_last_stage(self, wizard: Wizard) -> None:
        self.settle()
        while wizard.next_button.isVisible():
            self.click(wizard.next_button)

    def finish(self, wizard: Wizard) -> None:
        self.to_last_stage(wizard)
        self.click(wizard.finish_button)

    def open_tool(self, step: str, text: str) -> Wizard:
        """Open the wizard whose entry in the page's menu starts so."""
        self.go_to(step)
        menus = [
            tool.menu() for tool in self.view.steps[step].tools if isinstance(tool, QPushButton) and tool.isVisible()
        ]
        entries = [entry for menu in menus for entry in menu.actions() if entry.isVisible() and entry.isEnabled()]
        next(entry for entry in entries if entry.text().startswith(text)).trigger()
        return self.shown(Wizard)
