"""Remake the manual's screenshots from the demo: python -m scripts.screenshots [FOLDER] [--dark]"""

import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtWidgets import QWidget

from engine.demo.build import build_demo
from gui import theme
from gui.steps.design.wizard import AllocationWizard
from gui.steps.sample.lists import ListsDialog
from tests.gui.driver import Driver


def take(folder: Path, scratch: Path, colours: theme.Theme) -> None:
    driver = Driver(scratch, colours)

    def save(widget: QWidget, name: str) -> None:
        driver.window.message.clear()  # it names a folder of this computer
        driver.settle()
        widget.grab().save(str(folder / f"{name}.png"), quality=0)

    driver.open(build_demo(scratch))
    driver.go_to("allocation")
    save(driver.window, "design")
    wizard = driver.open_wizard("frame")
    driver.press(wizard, "3")
    save(wizard, "frame-wizard")
    driver.press(wizard, "Close")
    wizard = driver.open_wizard("allocation")
    assert isinstance(wizard, AllocationWizard)
    wizard.tabs.setCurrentIndex(1)
    save(wizard, "allocation-wizard")
    driver.press(wizard, "Close")
    driver.press(driver.view.rail, "Print lists")
    save(lists := driver.shown(ListsDialog), "lists")
    driver.press(lists, "Close")
    wizard = driver.open_wizard("weights")
    save(wizard, "weights-wizard")
    driver.press(wizard, "Close")
    for page in ("poverty", "simulation"):
        driver.go_to(page)
        save(driver.window, page)
    driver.window.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    named = [Path(argument) for argument in sys.argv[1:] if argument != "--dark"]
    target = named[0] if named else Path(__file__).parents[1] / "docs" / "images"
    target.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        take(target, Path(temporary), theme.DARK if "--dark" in sys.argv else theme.LIGHT)
