"""Works the window as a user would, for the tests, the screenshots and the benchmark."""

import time
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QEvent, QEventLoop, QSettings, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton, QWidget

from engine.steps.registry import step_named
from gui import theme
from gui.project_view import ProjectView
from gui.widgets.debounce import Debounce
from gui.window import MainWindow
from gui.wizard.base import Wizard

WidgetT = TypeVar("WidgetT", bound=QWidget)

# What a 1366×768 screen leaves beside a task bar and a title bar.
ROOM = (1366, 696)
_MOST_SECONDS = 120
# An event can post another, as when one layout changes the next. The window is at rest after so many quiet turns.
_QUIET_TURNS = 3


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

    def breathe(self, milliseconds: int = 3) -> None:
        """Run the event loop for so long, or until a task starts or ends."""
        loop = QEventLoop()
        timer = QTimer(singleShot=True, interval=milliseconds)
        timer.timeout.connect(loop.quit)
        timer.start()
        self.window.runner.changed.connect(loop.quit)
        loop.exec()
        self.handle_events()

    def handle_events(self) -> None:
        """One turn of the event loop, without waiting."""
        self.application.processEvents()
        self.application.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def settle(self) -> None:
        """Wait until no task, preview or picture is outstanding. The pauses that wait for more typing are skipped."""
        deadline = time.monotonic() + _MOST_SECONDS
        while time.monotonic() < deadline:
            for _ in range(_QUIET_TURNS):
                self.handle_events()
            if not self.window.runner.is_idle:
                self.breathe(milliseconds=200)
            elif pause := self._running_pause():
                pause.run_now()
            else:
                return
        raise TimeoutError("the window did not come to rest")

    def _running_pause(self) -> Debounce | None:
        pauses = self.window.findChildren(Debounce)
        return next((pause for pause in pauses if pause.isActive()), None)

    def click(self, target: QWidget) -> None:
        name = target.text() if isinstance(target, QPushButton) else target
        assert target.isVisible(), f"{name!r} is hidden"
        assert target.isEnabled(), f"{name!r} is disabled"
        QTest.mouseClick(target, Qt.MouseButton.LeftButton)
        self.settle()

    def press(self, within: QWidget, text: str) -> None:
        """Click the first visible button whose text starts with `text`."""
        buttons = [button for button in within.findChildren(QPushButton) if button.isVisible()]
        texts = [button.text().replace("&", "").strip() for button in buttons]
        self.click(buttons[_index_starting_with(text, texts)])

    def shown(self, kind: type[WidgetT]) -> WidgetT:
        """The first visible widget of this class."""
        self.settle()
        widgets = [widget for widget in self.window.findChildren(kind) if widget.isVisible()]
        assert widgets, f"no {kind.__name__} is on show"
        if isinstance(widgets[0], Wizard):
            widgets[0].resize(1280, 680)  # the off-screen platform's screen is smaller than any real one
            self.settle()
        return widgets[0]

    def open(self, path: Path) -> None:
        self.window.opener.open_paths([path])
        self.settle()

    def go_to(self, page: str) -> None:
        if page in self.view.rail.buttons:
            self.click(self.view.rail.buttons[page])
        else:  # a study is reached from the Simulation page
            self.click(self.view.rail.buttons["simulation"])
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

    def tool_entries(self, step: str) -> list[QAction]:
        """Go to the step's page, and return the entries of its menus that can be chosen."""
        self.go_to(step)
        entries = []
        for tool in self.view.steps[step].tools:
            if isinstance(tool, QPushButton) and tool.isVisible():
                entries += tool.menu().actions()
        return [entry for entry in entries if entry.isVisible() and entry.isEnabled()]

    def open_tool(self, step: str, text: str) -> Wizard:
        """Open the wizard whose entry in the page's menu starts with `text`."""
        entries = self.tool_entries(step)
        entries[_index_starting_with(text, [entry.text() for entry in entries])].trigger()
        return self.shown(Wizard)

    def close(self) -> None:
        if self.window.isVisible():
            self.settle()
            self.window.close()
        self.window.deleteLater()
        self.handle_events()


def _index_starting_with(start: str, texts: list[str]) -> int:
    for index, text in enumerate(texts):
        if text.startswith(start):
            return index
    raise AssertionError(f"none of {texts} starts with {start!r}")
