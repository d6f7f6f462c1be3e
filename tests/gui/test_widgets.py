import threading

import pandas as pd
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine import progress
from engine.steps.design import ALLOCATION
from gui.tasks import Task


def test_work_runs_off_the_interface_thread_and_stale_results_are_dropped(driver):
    results = []
    gate = threading.Event()
    for work in (gate.wait, threading.get_ident):
        driver.window.runner.submit(Task(driver.window, work, results.append, results.append, key="same"))
    gate.set()
    driver.settle()
    assert len(results) == 1 and results[0] not in (True, threading.get_ident())


def test_cancel_stops_an_edit_and_changes_nothing(opened, qtbot):
    def endless(survey):
        while True:
            progress.report("Working", 0.5)
            threading.Event().wait(0.01)

    workspace = opened.view.workspace
    bar = opened.window.task_bar
    workspace.edit(opened.window, "Slow", endless)
    qtbot.waitUntil(bar.cancel.isVisible)
    assert not opened.window.menus.close.isEnabled()
    opened.click(bar.cancel)
    assert len(workspace.project.history) == 1 and opened.window.menus.close.isEnabled()


def test_a_fault_of_the_program_becomes_a_finding_without_the_users_data(driver):
    findings = []
    driver.window.runner.submit(Task(driver.window, lambda: {}["secret"], print, findings.extend))
    driver.settle()
    assert findings[0].code == "unexpected" and "KeyError" in findings[0].hint and "secret" not in str(findings)


def test_a_table_sorts_filters_totals_copies_and_exports(opened, user, tmp_path):
    opened.go_to("allocation")
    table = opened.view.steps["allocation"].table
    strata = opened.view.workspace.survey.outcome(ALLOCATION).strata
    urban = strata[strata["stratum"].str.endswith("Urban")].sort_values("size", ascending=False)
    table.cells.horizontalHeader().setSortIndicator(1, Qt.SortOrder.DescendingOrder)
    QTest.keyClicks(table.search, "urban")
    table.apply_filter()
    model = table.model
    assert [model.text(row, 0) for row in range(model.rowCount())] == urban["stratum"].tolist()
    assert model.total(model.names.index("psus")) == str(urban["psus"].sum())
    block = QItemSelection(model.index(0, 0), model.index(1, 1))
    table.cells.selectionModel().select(block, QItemSelectionModel.SelectionFlag.Select)
    QTest.keyClick(table.cells, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    opened.settle()
    assert QApplication.clipboard().text().splitlines() == [f"{row[0]}\t{row[1]:.0f}" for row in urban.to_numpy()[:2]]
    QApplication.clipboard().clear()
    user.paths.append(tmp_path / "urban.csv")
    opened.press(table, "Export")
    assert pd.read_csv(tmp_path / "urban.csv")["PSUs"].tolist() == urban["psus"].tolist()


def test_a_chart_is_shown_and_saves_as_png_and_svg(finished, user, tmp_path):
    for name, page in finished.view.steps.items():
        if name not in finished.view.workspace.survey.results:
            continue
        finished.go_to(name)
        page.tabs.setCurrentIndex(
            next(n for n in range(page.tabs.count()) if page.tabs.widget(n) not in page.wide_tabs)
        )
        finished.settle()
        assert not page.chart.picture.image.isNull()
    page = finished.view.steps[finished.view.page]
    for file, mark in (("c.png", b"PNG"), ("c.svg", b"<svg")):
        user.paths.append(tmp_path / file)
        finished.press(page.chart, "Save chart")
        assert mark in (tmp_path / file).read_bytes()[:400]
