"""The main path through the window, from a frame to the exported sample."""

import shutil

import pandas as pd
import pypdf
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from engine.project.plan_file import import_plan
from engine.steps.design import ALLOCATION
from engine.steps.sample import SAMPLE
from gui import opening
from gui.steps.sample.lists import ListsDialog
from gui.widgets.findings import FindingList
from gui.widgets.form import Form
from gui.wizard.base import Wizard
from tests.gui.answers import accepting, typing
from tests.gui.tiny_survey import FRAME, PSUS, SEED, TAKE
from tests.helpers import workbook


def choose(field: QComboBox, text):
    field.setCurrentIndex(field.findText(text))
    assert field.currentText() == text


def enter(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)


def captions(driver):
    return [driver.view.rail.captions[name].text() for name in ("frame", "allocation", "sample", "schedule")]


def frame_wizard(driver, user, tmp_path):
    """In a new project, with the frame's workbook as the next file that the user chooses."""
    (tmp_path / "frame.xlsx").write_bytes(workbook([list(FRAME), *FRAME.to_numpy().tolist()]))
    user.paths += [tmp_path / "Survey", tmp_path / "frame.xlsx"]
    driver.click(driver.window.start.new)
    return driver.open_wizard("frame")


def test_the_frame_wizard_waits_for_a_file_and_shows_the_units_without_a_size(driver, user, tmp_path):
    wizard = frame_wizard(driver, user, tmp_path)
    assert not wizard.next_button.isEnabled()
    driver.press(wizard, "Choose")
    driver.to_last_stage(wizard)
    assert wizard.findings.codes == ["no_size"]
    assert not wizard.finish_button.isEnabled()
    assert wizard.view.tabs.currentWidget().model.sheet.table["Households"].tolist() == ["0"] * 3


def test_four_wizards_lead_from_a_file_to_a_scheduled_sample(driver, user, tmp_path):
    wizard = frame_wizard(driver, user, tmp_path)
    driver.press(wizard, "Choose")
    driver.to_last_stage(wizard)
    driver.press(wizard, "Leave them out")
    driver.click(wizard.finish_button)

    wizard = driver.open_wizard("allocation")
    enter(wizard.total_form.fields["total"], str(PSUS))
    enter(wizard.total_form.fields["take"], str(TAKE))
    choose(wizard.level_form.fields["method"], "Square root")
    driver.finish(wizard)

    wizard = driver.open_wizard("sample")
    enter(wizard.form.fields["seed"], str(SEED))
    driver.finish(wizard)
    driver.finish(driver.open_wizard("schedule"))

    assert captions(driver) == ["Done"] * 4
    assert not user.questions
    assert driver.view.workspace.survey.plan.seed == SEED
    check_sample(exported_sample(driver, user, tmp_path))


def exported_sample(driver, user, tmp_path):
    user.paths.append(tmp_path / "sample.xlsx")
    driver.press(driver.view.rail, "Export workbook")
    return pd.read_excel(tmp_path / "sample.xlsx", "Sample", dtype={"psu": str})


def check_sample(sample):
    households = FRAME.groupby("Region")["Households"].sum()
    weighted_households = sample.groupby("Region")["weight"].sum() * TAKE
    assert weighted_households.tolist() == pytest.approx(households.tolist())
    square_root_shares = households**0.5 / (households**0.5).sum()
    assert sample.groupby("Region").size().tolist() == pytest.approx((PSUS * square_root_shares).tolist(), abs=1)
    assert sample["quarter"].value_counts().tolist() == [PSUS // 4] * 4


def test_the_list_of_a_district_has_exactly_its_psus(tiny, user, tmp_path):
    tiny.press(tiny.view.rail, "Print lists")
    lists = tiny.shown(ListsDialog)
    district = lists.form.fields["area"].itemText(2)
    choose(lists.form.fields["area"], district)
    tiny.settle()
    user.paths.append(tmp_path / "list.pdf")
    tiny.click(lists.save_button)

    text = "".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "list.pdf").pages)
    printed = {code for code in FRAME["EA code"] if code in text}
    in_district = set(FRAME["EA code"][FRAME["District"] == district])
    assert printed
    assert printed == in_district & set(tiny.view.workspace.survey.outcome(SAMPLE).psus["psu"])


def test_the_exported_plan_draws_the_same_sample(tiny, user, tmp_path):
    user.paths.append(tmp_path / "plan.toml")
    tiny.window.menus.export_plan.trigger()
    tiny.settle()
    replayed = import_plan(tmp_path / "plan.toml")
    assert replayed.plan.seed == SEED
    assert (
        replayed.outcome(SAMPLE).psus["psu"].tolist() == tiny.view.workspace.survey.outcome(SAMPLE).psus["psu"].tolist()
    )


def test_after_a_restart_the_recent_project_shows_the_exported_sample(tiny, start, user, tmp_path):
    tiny.finish(tiny.open_wizard("schedule"))
    sample = exported_sample(tiny, user, tmp_path)
    tiny.window.close()

    driver = start()
    driver.click(driver.window.start.recent[0])
    driver.go_to("sample")
    assert captions(driver) == ["Done"] * 4
    assert not user.questions
    table = driver.view.steps["sample"].table.model.sheet.table
    assert table[["psu", "quarter"]].to_numpy().tolist() == sample[["psu", "quarter"]].to_numpy().tolist()


def test_the_demo_is_one_click_away(driver, demo_folder, tmp_path, monkeypatch):
    def copy_demo(folder):  # `demo_folder` was made by the real function, which takes many seconds
        return shutil.copytree(demo_folder, folder) / "demo.samplewright"

    monkeypatch.setattr(opening, "build_demo", copy_demo)
    driver.click(driver.window.start.demo)
    assert captions(driver) == ["Done"] * 4
    assert driver.view.workspace.folder.parent == tmp_path


@pytest.mark.parametrize("step", ["frame", "allocation", "sample", "schedule"])
def test_a_wizard_reopens_with_the_last_answers(opened, step):
    before = opened.view.workspace.survey.plan
    opened.finish(opened.open_wizard(step))
    survey = opened.view.workspace.survey
    assert len(opened.view.workspace.project.history) == 2
    assert survey.plan == before
    assert captions(opened) == ["Done"] * 4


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
    assert strata["psus"].iloc[:2].sum() == 40
    assert strata["psus"].sum() == 288
    assert captions(opened) == ["Done", "Done", "Out of date", "Out of date"]
    opened.press(opened.view.rail, "Export workbook")
    assert user.questions[-1].findChild(FindingList).codes == ["out_of_date"]
    opened.window.menus.undo.trigger()
    opened.settle()
    assert captions(opened) == ["Done"] * 4


def test_an_impossible_total_is_shown_inline_and_bars_finishing(tiny):
    wizard = tiny.open_wizard("allocation")
    enter(wizard.total_form.fields["total"], "90000")
    tiny.settle()
    assert wizard.findings.codes == ["too_many"]
    assert not wizard.finish_button.isEnabled()


def test_after_release_a_redraw_asks_for_its_reason(tiny, user):
    user.answers.append(accepting)
    tiny.press(tiny.view.rail, "Release to field")
    project = tiny.view.workspace.project
    first_draw = project.survey.outcome(SAMPLE).name
    wizard = tiny.open_wizard("sample")
    tiny.click(wizard.new_seed)
    tiny.finish(wizard)  # the question is cancelled
    assert project.survey.outcome(SAMPLE).name == first_draw

    user.answers.append(typing("wrong seed"))
    tiny.finish(wizard)
    assert project.survey.outcome(SAMPLE).name != first_draw
    tiny.go_to("history")
    history = tiny.view.pages["history"]
    assert history.events.model.sheet.table["Reason for amendment"].iloc[0] == "wrong seed"
    assert history.draw.count() == 2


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


def test_a_second_window_can_only_look(tiny, start):
    second = start()
    second.open(tiny.view.workspace.project.path)
    assert second.view.notice.codes == ["read_only_project"]
    assert second.view.page == "schedule"
    assert not second.view.steps["schedule"].change_button.isVisible()
    assert not second.window.menus.import_plan.isEnabled()
