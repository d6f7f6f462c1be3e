from PySide6.QtCore import Qt

from engine.project.plan_file import export_plan, import_plan
from engine.steps.frame import FRAME
from engine.steps.schedule import SCHEDULE
from tests.helpers import csv_of


def census(last=90):
    """Districts stand only in their first rows, and each is followed by its sum."""
    sizes = {"Karonga": [80, 12, 95, 61], "Chitipa": [70, 120, 101, 55], "Camp": [33, 47, last]}
    rows = []
    for number, (district, units) in enumerate(sizes.items(), 1):
        rows += [(f"0{number}0{n}", "" if n else district, size) for n, size in enumerate(units)]
        rows.append((f"Jumla {number}", "", sum(units)))
    return csv_of("ea,district,households", rows)


def test_a_frame_is_prepared_and_a_corrected_file_replays_it(driver, user, answer, load, tmp_path):
    user.paths.append(tmp_path / "p")
    driver.click(driver.window.start.new)
    wizard = load(driver.open_wizard("frame"), "census.csv", census())
    assert wizard.findings.codes == ["subtotals"]
    driver.press(wizard, "Leave the sums out")
    driver.press(wizard, "2")
    answer(wizard.rules_form, fill_down=["district"], column="district")
    wizard.rules_form.fields["values"].list.item(1).setCheckState(Qt.CheckState.Checked)
    driver.finish(wizard)
    workspace = driver.view.workspace
    assert workspace.survey.plan.frame.drop == {"district": ("Camp",)} and len(workspace.survey.last(FRAME)) == 8

    wizard = driver.open_tool("frame", "Form PSUs")
    answer(wizard.form, below=40, within=["district"])
    assert list(wizard.view.figures.figures.values()) == ["8", "1", "7", "0"]
    driver.finish(wizard)
    wizard = load(driver.open_tool("frame", "Join a lookup"), "new.csv", "name,region\nKaronga,Lake\nChitippa,Hills\n")
    assert not wizard.finish_button.isEnabled()
    driver.press(wizard, "Confirm the 1")
    answer(wizard.form, level=0)
    driver.finish(wizard)
    wizard = driver.open_tool("frame", "Divide")
    answer(wizard.form, column="households", classes=2, within=["region"])
    driver.finish(wizard)
    wizard = driver.open_tool("frame", "Join small")
    answer(wizard.form, within=["region"], below=100)
    driver.finish(wizard)

    driver.finish(
        load(
            driver.open_wizard("frame"),
            "corrected.csv",
            census().replace("0203,,55", "0203,,55\n0204,,9").replace(",346", ",355"),
        )
    )
    frame = workspace.survey.current(FRAME)
    assert frame.geography == ("region", "district") and frame.sizes.tolist() == [92, 95, 61, 70, 120, 101, 64]
    assert frame.records["Joined class"].tolist() == ["Class 1 + Class 2"] * 3 + [
        "Class 1",
        "Class 2",
        "Class 2",
        "Class 1",
    ]
    export_plan(workspace.survey, tmp_path / "out" / "plan.toml")
    assert import_plan(tmp_path / "out" / "plan.toml").outcome(FRAME).records.equals(frame.records)

    page = driver.view.steps["frame"]
    page.tabs.setCurrentWidget(page.preparations)
    driver.press(page.preparations.entries.layout().itemAt(3).widget(), "Remove")
    assert "Joined class" not in workspace.survey.current(FRAME).columns and not user.questions


def test_control_totals_and_a_list_frame_leave_the_sample_as_it_is(opened, load):
    opened.finish(load(opened.open_tool("frame", "Compare"), "c.csv", "Region,Households\nCoast,1\nLakes,2\n"))
    opened.finish(load(opened.open_tool("frame", "Add a list"), "farms.csv", "Farm code,Name\n01,A\n02,B\n"))
    page = opened.view.steps["frame"]
    assert page.tabs.open_tab("Control totals").model.sheet.table["control"].dropna().tolist() == [1, 2]
    assert page.tabs.open_tab("List frame").model.sheet.table["weight"].tolist() == [1, 1]
    assert opened.view.workspace.survey.status(SCHEDULE) == "done"
