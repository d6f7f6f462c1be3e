from typing import get_args

from PySide6.QtCore import Qt

from engine.plan.frame import ClassMethod, Preparation
from engine.project.plan_file import export_plan, import_plan
from engine.project.project import Project
from engine.steps.frame import FRAME
from engine.steps.schedule import SCHEDULE
from gui.steps.frame.column_forms import class_method_labels
from gui.steps.frame.preparations import EDITORS
from tests.helpers import csv_of, run

CENSUS_SETTINGS = {
    "size": "households",
    "geography": ["district"],
    "subtotals": "drop",
    "fill_down": ["district"],
    "drop": {"district": ["Camp"]},
}
REGIONS = "name,region\nKaronga,Lake\nChitippa,Hills\n"
PREPARATIONS = [
    {
        "step": "lookup",
        "file": "regions.csv",
        "match": {"district": "name"},
        "columns": ["region"],
        "matches": {"Chitipa": "Chitippa"},
    },
    {"step": "classes", "name": "Class", "column": "households", "classes": 2, "within": ["region"]},
    {"step": "join_small", "name": "Joined class", "column": "Class", "within": ["region"], "below": 100},
]


def census():
    """Districts stand only in their first rows, and each is followed by its sum."""
    sizes = {"Karonga": [80, 12, 95, 61], "Chitipa": [70, 120, 101, 55], "Camp": [33, 47, 90]}
    rows = []
    for number, (district, units) in enumerate(sizes.items(), 1):
        rows += [(f"0{number}0{n}", "" if n else district, size) for n, size in enumerate(units)]
        rows.append((f"Jumla {number}", "", sum(units)))
    return csv_of("ea,district,households", rows)


def open_census(driver, tmp_path, prepare=(), **settings):
    survey = run(census(), CENSUS_SETTINGS | settings, files={"regions.csv": REGIONS}, prepare=prepare)
    Project.create(tmp_path / "census.samplewright", survey).close()
    driver.open(tmp_path / "census.samplewright")
    return driver.view.workspace


def test_every_kind_of_preparation_has_an_editor():
    assert set(EDITORS) == set(get_args(Preparation))


def test_every_method_of_making_classes_is_offered():
    assert set(class_method_labels()) == set(get_args(ClassMethod))


def test_a_frame_is_loaded_with_remedies_and_rules(driver, user, answer, load, tmp_path):
    user.paths.append(tmp_path / "p")
    driver.click(driver.window.start.new)
    wizard = load(driver.open_wizard("frame"), "census.csv", census())
    assert wizard.findings.codes == ["subtotals"]
    driver.press(wizard, "Leave the sums out")

    driver.press(wizard, "3")
    answer(wizard.columns_form, id=())
    assert wizard.findings.codes == ["columns_needed"]
    answer(wizard.columns_form, id=["ea"])

    driver.press(wizard, "2")
    answer(wizard.rules_form, fill_down=["district"], column="district")
    wizard.rules_form.fields["values"].list.item(1).setCheckState(Qt.CheckState.Checked)
    driver.finish(wizard)
    survey = driver.view.workspace.survey
    assert survey.plan.frame.drop == {"district": ("Camp",)}
    assert len(survey.outcome(FRAME)) == 8


def test_each_wizard_adds_its_preparation(driver, answer, load, tmp_path):
    workspace = open_census(driver, tmp_path)
    wizard = driver.open_tool("frame", "Form PSUs")
    answer(wizard.form, below=40, within=["district"])
    assert list(wizard.view.figures.figures.values()) == ["8", "1", "7", "0"]
    driver.finish(wizard)

    wizard = load(driver.open_tool("frame", "Join a lookup"), "new.csv", REGIONS)
    assert not wizard.finish_button.isEnabled()
    driver.press(wizard, "Confirm the 1")
    answer(wizard.form, level=0)
    driver.finish(wizard)
    assert workspace.survey.outcome(FRAME).geography == ("region", "district")

    wizard = driver.open_tool("frame", "Divide")
    answer(wizard.form, column="households", classes=2, within=["region"])
    driver.finish(wizard)
    # The medians are 92 in Lake (92, 95, 61) and 70 in Hills (70, 120, 101, 55).
    assert [label[-1] for label in workspace.survey.outcome(FRAME).records["Class"]] == list("1211221")

    wizard = driver.open_tool("frame", "Join small")
    answer(wizard.form, within=["region"], below=100)
    driver.finish(wizard)
    assert workspace.survey.outcome(FRAME).records["Joined class"].iloc[0] == "Class 1 + Class 2"


def test_a_part_of_a_code_is_taken_and_its_values_are_grouped(driver, answer, tmp_path):
    workspace = open_census(driver, tmp_path)
    wizard = driver.open_tool("frame", "Take part")
    answer(wizard.form, name="zone")
    driver.finish(wizard)
    wizard = driver.open_tool("frame", "Group values")
    answer(wizard.form, column="zone", name="side", others="South", values=["01"])
    driver.press(wizard, "Make the group")
    driver.finish(wizard)
    assert workspace.survey.outcome(FRAME).records["side"].tolist() == ["01"] * 4 + ["South"] * 4


def test_a_corrected_file_is_prepared_in_the_same_way(driver, load, tmp_path):
    forming = {"below": 40, "within": ["district"]}
    workspace = open_census(driver, tmp_path, PREPARATIONS, geography=["region", "district"], merge_small=forming)
    corrected = census().replace("0203,,55", "0203,,55\n0204,,9").replace(",346", ",355")
    driver.finish(load(driver.open_wizard("frame"), "corrected.csv", corrected))
    frame = workspace.survey.current(FRAME)
    assert frame.geography == ("region", "district")
    assert frame.sizes.tolist() == [92, 95, 61, 70, 120, 101, 64]
    lake = ["Class 1 + Class 2"] * 3
    hills = ["Class 1", "Class 2", "Class 2", "Class 1"]
    assert frame.records["Joined class"].tolist() == lake + hills
    export_plan(workspace.survey, tmp_path / "out" / "plan.toml")
    assert import_plan(tmp_path / "out" / "plan.toml").outcome(FRAME).records.equals(frame.records)


def test_a_preparation_is_shown_as_it_was_stated_and_can_be_removed(driver, user, tmp_path):
    lookup, classes, joining = PREPARATIONS
    # The form has no field for the bins or for a second condition.
    classes = classes | {"bins": 7, "only": {"region": ["Lake"], "district": ["Karonga"]}}
    workspace = open_census(driver, tmp_path, [lookup, classes, joining])
    page = driver.view.steps["frame"]
    page.tabs.setCurrentWidget(page.preparations)
    entries = page.preparations.entries.layout()
    for index in (1, 2):
        driver.press(entries.itemAt(index).widget(), "Change")
        assert page.wizard.form.step() == workspace.survey.plan.prepare[index]
        driver.finish(page.wizard)

    driver.press(entries.itemAt(2).widget(), "Remove")
    assert "Joined class" not in workspace.survey.current(FRAME).columns
    assert not user.questions


def test_control_totals_and_a_list_frame_leave_the_sample_as_it_is(opened, load):
    opened.finish(load(opened.open_tool("frame", "Compare"), "c.csv", "Region,Households\nCoast,1\nLakes,2\n"))
    opened.finish(load(opened.open_tool("frame", "Add a list"), "farms.csv", "Farm code,Name\n01,A\n02,B\n"))
    page = opened.view.steps["frame"]
    assert page.tabs.open_tab("Control totals").model.sheet.table["control"].dropna().tolist() == [1, 2]
    assert page.tabs.open_tab("List frame").model.sheet.table["weight"].tolist() == [1, 1]
    assert opened.view.workspace.survey.status(SCHEDULE) == "done"
