"""Start the program as a user does, and end at the moment when its window has been painted."""

import os
import sys

from PySide6.QtCore import QTimer

import main
from gui.window import MainWindow

if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    MainWindow.paintEvent = lambda self, event: QTimer.singleShot(0, lambda: os._exit(0))  # type: ignore[method-assign]
    main.main()
    sys.exit("The window was never painted")
