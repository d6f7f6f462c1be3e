"""The task runner, and the table and chart that all pages share."""

import threading

import pandas as pd
import pytest
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine import progress
from engine.tables.sheet import Sheet
from gui.tasks import Task
from gui.widgets.table import TablePanel


def test_work_runs_off_the_interface_thread_and_stale_results_are_dropped(driver):
    results = []
    gate = threading.Event()
    for work in (gate.wait, threading.get_ident):
        driver.window.runner.submit(Task(driver.window, work, results.append, results.append, key="same"))
    gate.set()
    driver.settle()
    assert len(results) == 1
    assert results[0] is not True  # the result of the stale task
    assert results[0] != threading.get_ident()


def test_cancel_stops_an_edit_and_changes_nothing(tiny, qtbot):
    def endless(survey):
        while True:
            progress.report("Working", 0.5)
            threading.Event().wait(0.01)

    workspace = tiny.view.workspace
    changes_before = len(workspace.project.history)
    bar = tiny.window.task_bar
    workspace.edit(tiny.window, "Slow", endless)
    qtbot.waitUntil(bar.cancel.isVisible)
    assert not tiny.window.menus.close.isEnabled()
    assert not tiny.view.steps["frame"].change_button.isEnabled()  # a page that is built only now
    tiny.click(bar.cancel)
    assert len(workspace.project.history) == changes_before
    assert tiny.window.menus.close.isEnabled()
    assert tiny.view.steps["frame"].change_button.isEnabled()


def test_a_cancelled_preview_says_so_and_bars_finishing(tiny):
    wizard = tiny.open_wizard("sample")
    assert wizard.finish_button.isEnabled()
    wizard.refresh()
    tiny.window.runner.cancel()
    tiny.settle()
    assert wizard.findings.codes == ["cancelled"]
    assert not wizard.finish_button.isEnabled()


def test_a_wizard_previews_by_itself_after_a_pause_in_typing(tiny, qtbot):
    wizard = tiny.open_wizard("sample")
    wizard.answers_changed()
    assert not wizard.finish_button.isEnabled()
    qtbot.waitUntil(wizard.finish_button.isEnabled, timeout=30_000)


def test_a_fault_of_the_program_becomes_a_finding_without_the_users_data(driver):
    findings = []
    driver.window.runner.submit(Task(driver.window, lambda: {}["secret"], print, findings.extend))
    driver.settle()
    assert findings[0].code == "unexpected"
    assert "KeyError" in findings[0].hint
    assert "secret" not in str(findings)


STRATA = pd.DataFrame(
    {"stratum": ["A Urban", "A Rural", "B Urban", "C Urban"], "size": [200, 900, 700, 400], "psus": [2, 9, 7, 4]}
)


@pytest.fixture
def urban_table(tiny):
    """A table of the strata, sorted by falling size and filtered for the urban ones."""
    table = TablePanel(tiny.view.workspace)
    table.setParent(tiny.window)
    table.show_sheet(Sheet("Strata", STRATA, headings={"psus": "PSUs"}, summed=("psus",)))
    table.show()
    table.cells.horizontalHeader().setSortIndicator(1, Qt.SortOrder.DescendingOrder)
    QTest.keyClicks(table.search, "urban")
    tiny.settle()
    return table


def test_a_table_sorts_filters_and_totals(urban_table):
    model = urban_table.model
    assert [model.text(row, 0) for row in range(model.rowCount())] == ["B Urban", "C Urban", "A Urban"]
    assert model.total(model.names.index("psus")) == "13"


def test_a_table_copies_the_selected_cells(urban_table, tiny):
    model = urban_table.model
    block = QItemSelection(model.index(0, 0), model.index(1, 1))
    urban_table.cells.selectionModel().select(block, QItemSelectionModel.SelectionFlag.Select)
    QTest.keyClick(urban_table.cells, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    tiny.settle()
    copied = QApplication.clipboard().text()
    QApplication.clipboard().clear()
    assert copied.splitlines() == ["B Urban\t700", "C Urban\t400"]


def test_a_table_exports_the_rows_on_show(urban_table, tiny, user, tmp_path):
    user.paths.append(tmp_path / "urban.csv")
    tiny.press(urban_table, "Export")
    assert pd.read_csv(tmp_path / "urban.csv")["PSUs"].tolist() == [7, 4, 2]


def test_a_table_that_was_filled_while_hidden_fits_its_columns_when_shown(tiny):
    text = "A rather long name of a stratum"
    table = TablePanel(tiny.view.workspace)
    table.setParent(tiny.window)
    table.show_sheet(Sheet("Strata", STRATA.assign(stratum=text)))
    table.show()
    assert table.cells.columnWidth(0) > table.fontMetrics().horizontalAdvance(text)


def test_each_page_draws_its_chart(real_charts, every_step):
    for name, page in every_step.view.steps.items():
        every_step.go_to(name)
        narrow_tabs = [index for index in range(page.tabs.count()) if page.tabs.widget(index) not in page.wide_tabs]
        page.tabs.setCurrentIndex(narrow_tabs[0])
        every_step.settle()
        assert page.chart.picture.problem == "", name
        assert page.chart.picture.image.width() == page.chart.picture.width(), name


@pytest.mark.parametrize(("file", "signature"), [("chart.png", b"PNG"), ("chart.svg", b"<svg")])
def test_a_chart_is_saved(file, signature, tiny, real_charts, user, tmp_path):
    user.paths.append(tmp_path / file)
    tiny.press(tiny.view.steps[tiny.view.page].chart, "Save chart")
    assert signature in (tmp_path / file).read_bytes()[:400]
