"""Searching the lists of columns and of values."""

import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from engine.project.project import Project
from engine.steps.survey import new_survey
from engine.tables.labelled_writer import write_labelled
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.search_popup import SearchPopup
from gui.widgets.ticks import TickList


def search(picker, text):
    popup = next(popup for popup in picker.findChildren(SearchPopup) if popup.isVisible())
    QTest.keyClicks(popup.search, text)
    QTest.keyClick(popup.search, Qt.Key.Key_Return)


def test_only_fixed_choices_have_no_search_box(qtbot):
    fixed = Choice({"stop": "Stop", "drop": "Leave out", "keep": "Keep"})
    columns = Choice({name: name for name in ("v10", "v1", "Ménage")}, "None")
    for picker in (fixed, columns):
        qtbot.addWidget(picker)
    fixed.showPopup()
    fixed.hidePopup()
    assert not fixed.findChildren(SearchPopup)
    for typed, expected in (("V1", "v1"), ("menage", "Ménage")):
        columns.showPopup()
        search(columns, typed)
        assert columns.get() == expected


def test_a_blank_can_be_ticked_among_very_many_numbers(qtbot):
    ticks = TickList()
    qtbot.addWidget(ticks)
    ticks.set_options({str(number): str(number) for number in range(600)} | {"": "(blank)  (3)"})
    ticks.list.item(0).setCheckState(Qt.CheckState.Checked)
    assert ticks.get() == ("",)
    ticks.search.setText("blank")
    assert ticks.list.count() == 1


def test_columns_are_found_by_their_labels_in_the_file_and_then_in_the_project(driver, tmp_path):
    data = pd.DataFrame({"ea": ["A", "B"], "v1": [80, 90], "v2": [400, 410]})
    write_labelled(data, tmp_path / "frame.dta", "dta", {"v1": "Occupied homes", "v2": "All residents"})
    Project.create(tmp_path / "new.samplewright", new_survey("New")).close()
    driver.open(tmp_path / "new.samplewright")
    wizard = driver.open_wizard("frame")
    wizard.load([tmp_path / "frame.dta"])
    driver.settle()
    size = wizard.columns_form.fields["size"]
    size.showPopup()
    search(size, "residents")
    assert size.get() == "v2"
    driver.finish(wizard)

    picker = MultiSelect()
    picker.setParent(driver.view)
    picker.set_options(list(data))
    picker.show_options()
    search(picker, "homes")
    assert picker.get() == ("v1",)
    assert not driver.view.workspace.column_labels({"region", "district", "size"})
