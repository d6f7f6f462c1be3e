import pytest

from engine.project.project import Project
from engine.steps.sample import SAMPLE
from tests.engine.selection.made_up_method import declare
from tests.helpers import FIVE_UNITS, level, run


@pytest.fixture
def five_units(driver, tmp_path):
    """The window, with a sample of three of five units."""
    Project.create(tmp_path / "five.samplewright", run(FIVE_UNITS, allocation=[level(psus=3)])).close()
    driver.open(tmp_path / "five.samplewright")
    return driver


def test_the_wizard_announces_certainty_units_and_the_draw_that_it_replaces(five_units, answer):
    draw = five_units.view.workspace.survey.outcome(SAMPLE).name
    wizard = five_units.open_wizard("sample")
    answer(wizard.form, seed="2")
    messages = {finding.code: finding.message for finding in wizard.findings.findings}
    assert messages["large_units"].startswith("2 units")
    assert f"replaces draw {draw}" in messages["replaces_draw"]


def test_a_new_method_is_offered_with_its_own_settings_and_drawn(five_units, answer, monkeypatch):
    declare(monkeypatch)
    wizard = five_units.open_wizard("sample")
    answer(wizard.form, method="one_per_block")
    assert wizard.form.fields["method"].currentText() == "One per block"
    assert set(wizard.form.values()) == {"method", "sort", "reserves", "seed"}
    five_units.finish(wizard)
    sample = five_units.view.workspace.survey.current(SAMPLE)
    assert sample.psus["probability"].tolist() == [0.5, 0.5, 1]
    page = five_units.view.steps["sample"]
    assert "One PSU from each block" in page.describe(sample)
    assert not page.tabs.isTabVisible(page.tabs.indexOf(page.worksheet))
