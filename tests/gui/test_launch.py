"""Starting the window."""

import subprocess
import sys

from gui.launch import QtDesktop
from tests.helpers import ROOT, refused

_SHOW_START_SCREEN = """
import sys
from PySide6.QtWidgets import QApplication
from gui.application import MainWindow

application = QApplication([])
window = MainWindow()
window.show()
application.processEvents()
window.close()
print(sorted({"numpy", "pandas"} & set(sys.modules)))
"""


def test_the_start_screen_does_not_load_the_engine():
    command = [sys.executable, "-c", _SHOW_START_SCREEN]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert result.stdout.strip() == "[]"


def test_without_a_screen_the_batch_command_is_suggested(qapp, monkeypatch):
    monkeypatch.delenv("QT_QPA_PLATFORM")
    finding = refused("no_screen", QtDesktop().open_window, None)
    assert "samplewright run" in finding.hint


def test_without_qt_the_refusal_names_what_is_missing(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "PySide6.QtGui", None)
        finding = refused("no_qt", QtDesktop().has_screen)
    assert "PySide6.QtGui" in finding.message
