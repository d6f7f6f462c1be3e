"""Starting the window."""

import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from engine import __version__
from engine.findings import unexpected
from engine.language import language
from gui import dialogs, theme
from gui.faults import keep_log
from gui.locale import apply_language, chosen_language
from gui.window import MainWindow

_SMALL_SCREEN_HEIGHT = 800  # on such a screen the window starts maximised
_PAINT_MILLISECONDS = 50  # the window gets this long to appear before the engine is loaded


def run_window(application: QApplication, path: Path | None) -> int:
    application.setApplicationName("Samplewright")
    application.setApplicationVersion(__version__)
    application.setWindowIcon(theme.icon("samplewright"))
    _follow_system_theme(application)
    # A language other than English was asked for on the command line, and overrides the user's setting.
    apply_language(application, chosen_language() if language() == "en" else language())
    keep_log()

    window = MainWindow()
    if not sys.flags.dev_mode:
        _show_faults_over(window)
    if window.screen().availableGeometry().height() <= _SMALL_SCREEN_HEIGHT:
        window.showMaximized()
    else:
        window.show()
    if path:
        QTimer.singleShot(_PAINT_MILLISECONDS, window, lambda: window.opener.open_paths([path]))
    else:
        QTimer.singleShot(_PAINT_MILLISECONDS, window, window.load_engine)
    return application.exec()


def _follow_system_theme(application: QApplication) -> None:
    def apply_theme() -> None:
        theme.apply(application, theme.system_theme(application))

    apply_theme()
    application.styleHints().colorSchemeChanged.connect(apply_theme)


def _show_faults_over(window: MainWindow) -> None:
    """Show uncaught exceptions in a dialog. A fault in painting comes with every repaint, so each is shown once."""
    reported_causes: set[str] = set()

    def show_fault(kind: type[BaseException], fault: BaseException, trace: TracebackType | None) -> None:
        finding = unexpected(fault)
        if finding.hint not in reported_causes:
            reported_causes.add(finding.hint)
            dialogs.show_findings(window, [finding])

    sys.excepthook = show_fault
