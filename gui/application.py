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


def run_window(application: QApplication, path: Path | None) -> int:
    application.setApplicationName("Samplewright")
    application.setApplicationVersion(__version__)
    application.setWindowIcon(theme.icon("samplewright"))
    theme.apply(application, theme.system_theme(application))
    application.styleHints().colorSchemeChanged.connect(
        lambda: theme.apply(application, theme.system_theme(application))
    )
    apply_language(application, chosen_language() if language() == "en" else language())
    keep_log()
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
    QTimer.singleShot(50, window, (lambda: window.opener.open_paths([path])) if path else window.load_engine)
    return application.exec()
