"""Every page and wizard fits a 1366×768 screen, even with long names, and shows users' text as text."""

import shutil

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QPushButton, QScrollArea, QTabWidget, QWidget
from shiboken6 import isValid

from engine.language import languages, set_language, tr
from engine.project.project import Project
from engine.steps.registry import step_named
from gui.steps.sample.lists import ListsDialog
from gui.widgets.basics import OneLine
from gui.widgets.fields import CheckBox
from gui.wizard.stages import MOST_WIDTH, USUAL_WIDTH, Stages
from tests.gui.driver import ROOM
from tests.helpers import FIXTURES, csv_of, level, run

_NO_WIZARDS = ("Replace", "Swap", "Split", "Write listing")
LONG = "<b>A very long name of a place</b> & =1+1 " * 3


@pytest.fixture(params=[*languages(), "long names"])
def shown(request, start, tmp_path):
    """In each language a small project that has every step; in English also one with long names."""
    set_language(request.param if request.param in languages() else "en")
    driver = start()
    if request.param in languages():
        driver.open(shutil.copy(FIXTURES / "format-1-every-step.samplewright", tmp_path / "all.samplewright"))
        return driver
    rows = [(n, f"{LONG}{n % 3}", n % 50 and 60 + n % 17) for n in range(300)]
    survey = run(
        csv_of(f"ea,{LONG},hh", rows), {"geography": [LONG], "no_size": "exclude"}, title=LONG,
        allocation=[level(LONG, psus=30)], schedule={"periods": 12, "balance": [[LONG]]},
    )  # fmt: skip
    Project.create(tmp_path / "long.samplewright", survey).close()
    driver.open(tmp_path / "long.samplewright")
    return driver


def check(driver, window):
    for tabs in [None, *(tabs for tabs in window.findChildren(QTabWidget) if tabs.isVisible())]:
        for index in range(tabs.count() if tabs else 1):
            if tabs and tabs.isTabVisible(index):
                tabs.setCurrentIndex(index)
            wait_for_layout(driver, window)
            least = window.minimumSizeHint()
            assert least.width() <= ROOM[0] - 16 and least.height() <= ROOM[1] - 16, least
            check_parts(window)


def check_stages(driver, wizard):
    check(driver, wizard)
    while wizard.next_button.isVisible() and wizard.next_button.isEnabled():  # one with no file yet stops at once
        driver.click(wizard.next_button)
        check(driver, wizard)


def wait_for_layout(driver, window):
    """Qt lays out in several turns of its loop, and a scroll bar may come and go between them."""
    parts = window.findChildren(QWidget)
    before = None
    still = 0
    for _ in range(200):
        driver.breathe()
        now = [part.geometry() for part in parts if isValid(part) and part.isVisible()]
        before, still = now, still + 1 if now == before else 0
        if still == 3:
            return
    raise AssertionError("the layout does not come to rest")


def check_parts(window):
    for area in window.findChildren(QScrollArea):
        assert not area.isVisible() or area.widget().width() <= area.viewport().width()
    for label in window.findChildren(QLabel):
        if label.isVisible() and label.text():
            assert label.textFormat() == Qt.TextFormat.PlainText, label.text()
            assert label.wordWrap() or isinstance(label, OneLine) or label.width() >= label.sizeHint().width(), (
                label.text()
            )
    for button in window.findChildren(QPushButton):
        assert not (button.isVisible() and button.text()) or button.width() >= button.sizeHint().width(), button.text()


@pytest.mark.parametrize("language", languages())
def test_the_start_screen_and_empty_pages(language, start, user, tmp_path):
    set_language(language)
    driver = start()
    check(driver, driver.window)
    user.paths.append(tmp_path / "p")
    driver.click(driver.window.start.new)
    for name in driver.view.pages:
        driver.go_to(name)
        check(driver, driver.window)


def test_pages(shown):
    for name in shown.view.pages:
        shown.go_to(name)
        check(shown, shown.window)


@pytest.mark.parametrize("shown", ["en", "long names"], indirect=True)
def test_the_wizards_of_the_menus(shown):
    for name, page in shown.view.steps.items():
        shown.go_to(name)
        for entry in [
            entry
            for tool in page.tools
            if tool.isVisible()
            for entry in tool.menu().actions()
            if entry.text().endswith("…")
            and entry.isVisible()
            and entry.isEnabled()
            and not entry.text().startswith(_NO_WIZARDS)
        ]:
            check_stages(shown, wizard := shown.open_tool(name, entry.text()))
            assert "unexpected" not in wizard.findings.codes, entry.text()
            shown.press(wizard, "Close")


def test_wizards(shown):
    for name in shown.view.steps:
        if shown.view.workspace.survey.waiting_for(step_named(name)):
            continue
        check_stages(shown, wizard := shown.open_wizard(name))
        shown.press(wizard, tr("Close"))
    shown.window.menus.print_lists.trigger()
    check(shown, shown.shown(ListsDialog))


def test_the_settings_widen_for_a_long_text_and_scroll_past_their_limit(driver, qtbot):
    qtbot.addWidget(stages := Stages())
    stages.add(tick := CheckBox("Short"))
    stages.show()
    wait_for_layout(driver, stages)
    area = stages.currentWidget()
    assert stages.width() == USUAL_WIDTH
    while tick.sizeHint().width() < USUAL_WIDTH:
        tick.setText(tick.text() + "n")
    wait_for_layout(driver, stages)
    assert USUAL_WIDTH < stages.width() < MOST_WIDTH
    check_parts(stages)
    tick.setText(tick.text() * 2)
    wait_for_layout(driver, stages)
    assert stages.width() == MOST_WIDTH and area.horizontalScrollBar().isVisible()
    tick.setText("Short")
    stages.add(CheckBox("Long " * 50))  # a stage that is not on show takes no room
    wait_for_layout(driver, stages)
    assert stages.width() == USUAL_WIDTH
