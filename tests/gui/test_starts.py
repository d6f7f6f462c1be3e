"""Each starting point, fitted to a user's own file; and the report and Verify from the menus."""

import docx
import pytest
from PySide6.QtWidgets import QLabel

from engine.editing.starts import start_text
from engine.plan.toml import read_plan
from engine.steps.poverty import POVERTY
from engine.steps.sample import MASTER, SAMPLE
from engine.steps.schedule import SCHEDULE
from tests.gui.answers import filling
from tests.helpers import csv_of
from tests.surveys import microdata

FRAME = csv_of(
    "EA code,Province,District,Residence,Households",
    [(f"{n:04}", f"P{n // 300}", f"D{n // 100}", "Rural" if n % 3 else "Urban", 400 + n % 70) for n in range(900)],
)


def begin(driver, user, tmp_path, kind):
    user.answers.append(filling(kind=kind))
    user.paths.append(tmp_path / "p")
    driver.click(driver.window.start.starts)


@pytest.mark.parametrize("kind", ["budget", "labour", "agriculture", "village"])
def test_the_wizards_open_with_the_answers_of_the_start(kind, driver, user, load, tmp_path):
    begin(driver, user, tmp_path, kind)
    driver.finish(load(driver.open_wizard("frame"), "frame.csv", FRAME))
    wanted = read_plan(start_text(kind))
    steps = ["allocation", "sample"]
    if wanted.schedule:
        steps.append("schedule")
    for step in steps:
        driver.finish(driver.open_wizard(step))
    survey = driver.view.workspace.survey
    assert [level.method for level in survey.plan.allocation] == [level.method for level in wanted.allocation]
    assert survey.plan.design.take == wanted.design.take
    assert survey.plan.selection.large == wanted.selection.large
    assert survey.status(SAMPLE) == "done"
    assert survey.plan.seed != wanted.seed
    assert bool(survey.current(MASTER)) == bool(wanted.master)
    assert survey.plan.module == wanted.module
    if wanted.schedule:
        assert survey.outcome(SCHEDULE).psus["term"].max() == 18


def test_a_finished_survey_goes_to_poverty_the_report_and_verify(driver, user, load, tmp_path):
    begin(driver, user, tmp_path, "finished")
    data = microdata().rename(columns={"s": "stratum", "m": "members", "y": "consumption", "area": "region"})
    driver.finish(load(driver.open_wizard("weights"), "survey.csv", data.drop(columns="result").to_csv(index=False)))
    driver.finish(driver.open_wizard("poverty"))
    assert set(driver.view.workspace.survey.outcome(POVERTY).table["domain"]) == {"All", "Rural", "Urban"}
    user.paths.append(tmp_path / "annex.docx")
    driver.press(driver.view.rail, "Methodology")
    assert any("Poverty" in paragraph.text for paragraph in docx.Document(tmp_path / "annex.docx").paragraphs)
    driver.window.menus.verify.trigger()
    driver.settle()
    assert any("Poverty: the same" in label.text() for label in user.questions[-1].findChildren(QLabel))
