"""Every page and wizard fits a 1366×768 screen, even with long names, and shows users' text as text."""

import shutil

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLabel, QPushButton, QScrollArea, QTabWidget, QWidget

from engine.language import languages, set_language, tr
from engine.project.project import Project
from gui.project_view import PAGE_TYPES
from gui.rail import HISTORY
from gui.steps.sample.lists import ListsDialog
from gui.widgets.basics import OneLine
from gui.widgets.fields import CheckBox
from gui.wizard.stages import MOST_WIDTH, USUAL_WIDTH, Stages
from tests.gui.driver import ROOM, Driver
from tests.helpers import FIXTURES, csv_of, level, run

LONG_NAME = "<b>A very long name of a place</b> & =1+1 " * 3
LONG_NAMES = "long names"
PROJECTS = [*languages(), LONG_NAMES]
STEP_NAMES = [step.name for step in PAGE_TYPES]
# The project with long names ends with its schedule, so these steps wait for others and offer no wizard.
WAITING_STEPS = ("weights", "estimates", "poverty")

# The entries of the pages' menus that open a wizard, by their first words.
MENU_WIZARDS = {
    "frame": [
        "Form PSUs",
        "Take part of a code",
        "Group values",
        "Divide a variable",
        "Join small strata",
        "Join a lookup table",
        "Compare with control totals",
        "Add a list frame",
    ],
    "allocation": [
        "Calculate the sample size",
        "Costs, take and teams",
        "Parameters from an earlier survey",
        "Import a table of parameters",
        "Type parameters",
        "Set targets of precision",
        "Find the optimal allocation",
    ],
    "sample": ["Master sample and rotation", "Record households of earlier surveys"],
    "field": [
        "Import listings",
        "Import results",
        "Export for tablets",
        "Select people within households",
        "Write field packs",
        "Merge returned packs",
    ],
    "weights": ["Change the survey's file"],
    "poverty": ["Estimate the line"],
}
# These entries ask a short question and open no wizard.
MENU_QUESTIONS = ("Replace", "Swap", "Split", "Write listing")
# The project with long names has no parameters, so it does not offer these.
NEED_PARAMETERS = ("Set targets of precision", "Find the optimal allocation")


def menu_wizards_of(project):
    pairs = [(step, entry) for step, entries in MENU_WIZARDS.items() for entry in entries]
    if project != LONG_NAMES:
        return pairs
    pairs = [(step, entry) for step, entry in pairs if step in ("frame", "allocation", "sample")]
    return [(step, entry) for step, entry in pairs if entry not in NEED_PARAMETERS]


def steps_with_wizards(project):
    if project != LONG_NAMES:
        return STEP_NAMES
    return [step for step in STEP_NAMES if step not in WAITING_STEPS]


def survey_with_long_names():
    rows = []
    for number in range(300):
        households = 0 if number % 50 == 0 else 60 + number % 17
        rows.append((number, f"{LONG_NAME}{number % 3}", households))
    return run(
        csv_of(f"ea,{LONG_NAME},hh", rows),
        frame={"geography": [LONG_NAME], "no_size": "exclude"},
        title=LONG_NAME,
        allocation=[level(LONG_NAME, psus=30)],
        schedule={"periods": 12, "balance": [[LONG_NAME]]},
    )


@pytest.fixture(scope="module")
def drivers(qapp):
    """The windows by project. No test here changes its project, so each is opened only once."""
    drivers = {}
    yield drivers
    for driver in drivers.values():
        driver.close()


@pytest.fixture
def viewer(project, drivers, qtbot, user, tmp_path):
    """In each language a small project that has every step; in English also one with long names."""
    set_language("en" if project == LONG_NAMES else project)
    if project not in drivers:
        path = tmp_path / "project.samplewright"
        if project == LONG_NAMES:
            Project.create(path, survey_with_long_names()).close()
        else:
            shutil.copy(FIXTURES / "format-1-every-step.samplewright", path)
        drivers[project] = Driver(tmp_path / "settings")
        drivers[project].open(path)
    driver = drivers[project]
    yield driver
    for dialog in driver.window.findChildren(QDialog):  # a test that failed has left its wizard open
        dialog.reject()
    driver.settle()


def visible_parts(widget):
    """Its visible descendants. Unlike `findChildren`, this does not search the hidden pages and tabs."""
    parts = []
    for child in widget.children():
        if isinstance(child, QWidget) and child.isVisible():
            parts += [child, *visible_parts(child)]
    return parts


def wait_for_layout(driver, window):
    """Qt lays out in several turns of its loop, and a scroll bar may come and go between them."""
    previous = None
    for _ in range(50):
        driver.settle()
        geometries = [part.geometry() for part in visible_parts(window)]
        if geometries == previous:
            return
        previous = geometries
    raise AssertionError("the layout does not come to rest")


def check_parts(window, where):
    for part in visible_parts(window):
        if isinstance(part, QScrollArea):
            assert part.widget().width() <= part.viewport().width(), f"{where}: a scrolled area is too narrow"
        elif isinstance(part, QLabel) and part.text():
            assert part.textFormat() == Qt.TextFormat.PlainText, f"{where}: {part.text()!r} may be read as markup"
            if not (part.wordWrap() or isinstance(part, OneLine)):
                assert part.width() >= part.sizeHint().width(), f"{where}: the label {part.text()!r} is cut off"
        elif isinstance(part, QPushButton) and part.text():
            assert part.width() >= part.sizeHint().width(), f"{where}: the button {part.text()!r} is cut off"


def check_fit(driver, window, where):
    wait_for_layout(driver, window)
    needed = window.minimumSizeHint()
    assert needed.width() <= ROOM[0] - 16, f"{where} is too wide"
    assert needed.height() <= ROOM[1] - 16, f"{where} is too tall"
    check_parts(window, where)


def check_tabs(driver, window, where):
    """Check the window as it is, and then with each of its other tabs on show."""
    check_fit(driver, window, where)
    for tabs in [part for part in visible_parts(window) if isinstance(part, QTabWidget)]:
        for index in range(tabs.count()):
            if tabs.isTabVisible(index) and index != tabs.currentIndex():
                tabs.setCurrentIndex(index)
                check_fit(driver, window, f"{where}, tab {tabs.tabText(index)!r}")


def check_stages(driver, wizard):
    """A wizard that has no file yet stops at its first stage."""
    while True:
        where = f"stage {wizard.stage + 1}"
        check_tabs(driver, wizard, where)
        assert "unexpected" not in wizard.findings.codes, where
        if not (wizard.next_button.isVisible() and wizard.next_button.isEnabled()):
            break
        driver.click(wizard.next_button)
    driver.press(wizard, tr("Close"))


@pytest.mark.parametrize("language", languages())
def test_the_start_screen(language, start):
    set_language(language)
    driver = start()
    check_fit(driver, driver.window, "the start screen")


@pytest.mark.parametrize("language", languages())
def test_the_pages_of_a_new_project(language, start, user, tmp_path):
    set_language(language)
    driver = start()
    user.paths.append(tmp_path / "p")
    driver.click(driver.window.start.new)
    for page in [*STEP_NAMES, HISTORY]:
        driver.go_to(page)
        check_tabs(driver, driver.window, f"the page {page}")


@pytest.mark.parametrize("page", [*STEP_NAMES, HISTORY])
@pytest.mark.parametrize("project", PROJECTS)
def test_a_page(viewer, page):
    viewer.go_to(page)
    check_tabs(viewer, viewer.window, "the page")


@pytest.mark.parametrize(
    ("project", "step"), [(project, step) for project in PROJECTS for step in steps_with_wizards(project)]
)
def test_a_main_wizard(viewer, step):
    check_stages(viewer, viewer.open_wizard(step))


@pytest.mark.parametrize(
    ("project", "step", "entry"),
    [(project, *pair) for project in ("en", LONG_NAMES) for pair in menu_wizards_of(project)],
)
def test_a_wizard_of_a_menu(viewer, step, entry):
    check_stages(viewer, viewer.open_tool(step, entry))


@pytest.mark.parametrize("project", ["en", LONG_NAMES])
def test_no_wizard_of_a_menu_is_left_out_here(viewer, project):
    listed = menu_wizards_of(project)
    for step in STEP_NAMES:
        known_starts = (*MENU_QUESTIONS, *(entry for listed_step, entry in listed if listed_step == step))
        for entry in viewer.tool_entries(step):
            if entry.text().endswith("…"):
                assert entry.text().startswith(known_starts), f"add it to MENU_WIZARDS[{step!r}]"


@pytest.mark.parametrize("project", PROJECTS)
def test_the_dialog_that_prints_lists(viewer):
    viewer.window.menus.print_lists.trigger()
    check_tabs(viewer, viewer.shown(ListsDialog), "the dialog")


def test_the_settings_widen_for_a_long_text_and_scroll_past_their_limit(driver, qtbot):
    stages = Stages()
    qtbot.addWidget(stages)
    tick = CheckBox("Short")
    stages.add(tick)
    stages.show()
    wait_for_layout(driver, stages)
    area = stages.currentWidget()
    assert stages.width() == USUAL_WIDTH
    while tick.sizeHint().width() < USUAL_WIDTH:
        tick.setText(tick.text() + "n")
    wait_for_layout(driver, stages)
    assert USUAL_WIDTH < stages.width() < MOST_WIDTH
    check_parts(stages, "the widened stage")
    tick.setText(tick.text() * 2)
    wait_for_layout(driver, stages)
    assert stages.width() == MOST_WIDTH
    assert area.horizontalScrollBar().isVisible()
    tick.setText("Short")
    stages.add(CheckBox("Long " * 50))  # a stage that is not on show takes no room
    wait_for_layout(driver, stages)
    assert stages.width() == USUAL_WIDTH
