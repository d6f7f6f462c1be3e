"""Starting the window."""

import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtWidgets import QApplication

from engine import __version__
from engine.findings import unexpected

from . import dialogs, theme
from .window import MainWindow


def run_window(application: QApplication, path: Path | None) -> int:
    application.setApplicationName("Samplewright")
    application.setApplicationVersion(__version__)
    application.setWindowIcon(theme.icon("samplewright"))
    theme.apply(application, theme.system_theme(application))
    application.styleHints().colorSchemeChanged.connect(
        lambda: theme.apply(application, theme.system_theme(application))
    )
    window = MainWindow()
    told: set[str] = set()

    def tell(kind: type[BaseException], fault: BaseException, trace: TracebackType | None) -> None:
        # A fault in painting comes again with every repaint, so each is told once.
        if (finding := unexpected(fault)).hint not in told:
            told.add(finding.hint)
            dialogs.show_findings(window, [finding])

    if not sys.flags.dev_mode:
        sys.excepthook = tell
    if window.screen().availableGeometry().height() <= 800:
        window.showMaximized()
    else:
        window.show()
    window.open_paths([path] if path else [])
    return application.exec()
