import pandas as pd
import pypdf
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from engine.project.plan_file import import_plan
from engine.steps.design import ALLOCATION
from engine.steps.sample import SAMPLE
from gui.steps.sample.lists import ListsDialog
from gui.widgets.findings import FindingList
from gui.widgets.form import Form
from gui.wizard.base import Wizard
from tests.gui.answers import typing


def choose(field: QComboBox, text):
    field.setCurrentIndex(field.findText(text))
    assert field.currentText() == text


def enter(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)


def captions(driver):
    return [driver.view.rail.captions[name].text() for name in ("frame", "allocation", "sample", "schedule")]


def test_from_a_file_to_the_export_and_back_after_closing(start, user, demo_folder, tmp_path):
    driver = start()
    user.paths += [tmp_path / "Survey", demo_folder / "synthetic-frame.xlsx"]
    driver.click(driver.window.start.new)
    wizard = driver.open_wizard("frame")
    assert not wizard.next_button.isEnabled()
    driver.press(wizard, "Choose")
    driver.to_last_stage(wizard)
    assert wizard.findings.codes == ["no_size"] and not wizard.finish_button.isEnabled()
    assert wizard.view.tabs.currentWidget().model.sheet.table["Households"].tolist() == ["0"] * 3
    driver.press(wizard, "Leave them out")
    driver.click(wizard.finish_button)

    wizard = driver.open_wizard("allocation")
    enter(wizard.total_form.fields["total"], "120")
    enter(wizard.total_form.fields["take"], "12")
    choose(wizard.level_form.fields["method"], "Square root")
    driver.finish(wizard)
    wizard = driver.open_wizard("sample")
    enter(wizard.form.fields["seed"], "77")
    driver.finish(wizard)
    driver.finish(driver.open_wizard("schedule"))
    assert captions(driver) == ["Done"] * 4

    user.paths += [tmp_path / "list.pdf", tmp_path / "sample.xlsx", tmp_path / "plan.toml"]
    driver.press(driver.view.rail, "Print lists")
    lists = driver.shown(ListsDialog)
    choose(lists.form.fields["area"], district := lists.form.fields["area"].itemText(2))
    driver.settle()
    driver.click(lists.save_button)
    driver.press(lists, "Close")
    driver.press(driver.view.rail, "Export workbook")
    driver.window.menus.export_plan.trigger()
    driver.settle()
    driver.window.close()

    sample = pd.read_excel(tmp_path / "sample.xlsx", "Sample", dtype={"psu": str})
    households = pd.read_excel(demo_folder / "synthetic-frame.xlsx").groupby("Region")["Households"].sum()
    assert (sample.groupby("Region")["weight"].sum() * 12).tolist() == pytest.approx(households.tolist())
    roots = households**0.5
    assert sample.groupby("Region").size().tolist() == pytest.approx((120 * roots / roots.sum()).tolist(), abs=1)
    assert sample["quarter"].value_counts().tolist() == [30] * 4
    text = "".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "list.pdf").pages)
    assert [psu in text for psu in sample["psu"]] == (sample["District"] == district).tolist()
    batch = import_plan(tmp_path / "plan.toml")
    assert (batch.plan.seed, batch.outcome(SAMPLE).psus["psu"].tolist()) == (77, sample["psu"].tolist())

    driver = start()
    driver.click(driver.window.start.recent[0])
    driver.go_to("sample")
    shown = driver.view.steps["sample"].table.model.sheet.table
    assert captions(driver) == ["Done"] * 4 and not user.questions
    assert shown[["psu", "quarter"]].to_numpy().tolist() == sample[["psu", "quarter"]].to_numpy().tolist()


def test_the_demo_is_one_click_away(driver):
    driver.click(driver.window.start.demo)
    assert captions(driver) == ["Done"] * 4


@pytest.mark.parametrize("step", ["frame", "allocation", "sample", "schedule"])
def test_a_wizard_reopens_with_the_last_answers(opened, step):
    before = opened.view.workspace.survey.plan
    opened.finish(opened.open_wizard(step))
    survey = opened.view.workspace.survey
    assert len(opened.view.workspace.project.history) == 2
    assert survey.plan == before and captions(opened) == ["Done"] * 4


def test_an_override_outdates_the_sample_until_it_is_undone(opened, user):
    def by_hand(question):
        enter(question.findChild(Form).fields["psus"], "40")
        assert not question.yes.isEnabled()
        return typing("<b>floods</b>")(question)

    wizard = opened.open_wizard("allocation")
    user.answers.append(by_hand)
    opened.click(wizard.set_by_hand)
    opened.finish(wizard)
    strata = opened.view.workspace.survey.outcome(ALLOCATION).strata
    assert (strata["psus"].iloc[:2].sum(), strata["psus"].sum()) == (40, 288)
    assert captions(opened) == ["Done", "Done", "Out of date", "Out of date"]
    opened.press(opened.view.rail, "Export workbook")
    assert user.questions[-1].findChild(FindingList).codes == ["out_of_date"]
    opened.window.menus.undo.trigger()
    opened.settle()
    assert captions(opened) == ["Done"] * 4


def test_an_impossible_total_is_shown_inline_and_bars_finishing(opened):
    wizard = opened.open_wizard("allocation")
    enter(wizard.total_form.fields["total"], "90000")
    opened.settle()
    assert wizard.findings.codes == ["too_many"] and not wizard.finish_button.isEnabled()


def test_after_release_a_redraw_asks_for_its_reason(opened, user):
    user.answers.append(lambda question: True)
    opened.press(opened.view.rail, "Release to field")
    project = opened.view.workspace.project
    first = opened.view.workspace.survey.outcome(SAMPLE).name
    wizard = opened.open_wizard("sample")
    opened.click(wizard.new_seed)
    opened.finish(wizard)  # the question is declined
    assert project.survey.outcome(SAMPLE).name == first
    user.answers.append(typing("wrong seed"))
    opened.finish(wizard)
    opened.go_to("history")
    history = opened.view.pages["history"]
    assert history.events.model.sheet.table["Reason for amendment"].iloc[0] == "wrong seed"
    assert history.draw.count() == 2 and project.survey.outcome(SAMPLE).name != first


def test_totals_stand_in_for_a_frame(driver, user, tmp_path):
    (tmp_path / "totals.csv").write_text("district,households\nA,9000\nB,500\nC,500\n")
    user.paths.append(tmp_path / "p")
    driver.open(tmp_path / "totals.csv")
    wizard = driver.shown(Wizard)
    driver.click(wizard.next_button)
    choose(wizard.columns_form.fields["kind"], "The total of a stratum")
    driver.finish(wizard)
    wizard = driver.open_wizard("allocation")
    choose(wizard.level_form.fields["method"], "Given numbers")
    driver.finish(wizard)
    driver.finish(driver.open_wizard("schedule"))
    assert captions(driver) == ["Done", "Done", "Needs a frame", "Done"]
    assert driver.view.workspace.survey.outcome(ALLOCATION).strata["psus"].tolist() == [360, 20, 20]


def test_a_second_window_can_only_look(opened, start):
    second = start()
    second.open(opened.view.workspace.project.path)
    assert second.view.notice.codes == ["read_only_project"]
    assert (
        not second.view.steps["schedule"].change_button.isVisible() and not second.window.menus.import_plan.isEnabled()
    )
