"""What the command needs from Qt. Importing this module does not load Qt, so a run that writes CSV never does."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from engine import FONTS
from engine.findings import Finding, refusal
from engine.language import tr

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from engine.reports.document import Document
    from engine.reports.prose import Report

_LINUX_SCREENS = {"wayland": "WAYLAND_DISPLAY", "xcb": "DISPLAY"}


class QtDesktop:
    def has_screen(self) -> bool:
        return self._application().platformName() not in ("offscreen", "minimal")

    def open_window(self, path: Path | None) -> int:
        if not self.has_screen() and "QT_QPA_PLATFORM" not in os.environ:
            hint = tr("Without one, use the batch command: samplewright run --help")
            raise refusal("no_screen", tr("There is no screen to open the window on."), hint)
        from gui.application import run_window

        return run_window(self._application(), path)

    def write_pdf(self, document: "Document", path: Path) -> list[Finding]:
        self._application()
        from gui.printing.output import write_pdf

        return write_pdf(document, path)

    def write_report(self, report: "Report", path: Path) -> list[Finding]:
        self._application()
        from gui.printing.report import write_report

        return write_report(report, path)

    def _application(self) -> "QApplication":
        try:
            from PySide6.QtGui import QFontDatabase
            from PySide6.QtWidgets import QApplication
        except ImportError as fault:
            message = tr("Qt, which shows the window and paints PDF, cannot start: {cause}", cause=fault)
            hint = tr("On Linux, install the system libraries that the manual lists. --format csv needs none.")
            raise refusal("no_qt", message, hint) from None
        running = QApplication.instance()
        if isinstance(running, QApplication):
            return running
        # Qt would report each font that it passes over for a script.
        os.environ.setdefault("QT_LOGGING_RULES", "qt.text.font.db=false")
        application = QApplication(["samplewright", *_platform_arguments()])
        for font in FONTS.glob("*.ttf"):
            QFontDatabase.addApplicationFont(str(font))
        return application


def _platform_arguments() -> list[str]:
    """On Linux, Qt aborts when it finds no screen, unless it is given a platform to fall back on."""
    if sys.platform != "linux" or "QT_QPA_PLATFORM" in os.environ:
        return []
    platforms = [name for name, variable in _LINUX_SCREENS.items() if os.environ.get(variable)]
    return ["-platform", ";".join([*platforms, "offscreen"])]
