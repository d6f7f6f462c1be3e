"""A wide table of control totals, in the window."""

import pandas as pd
import pytest

from engine.plan.weights import Poststratify, Totals
from gui.steps.weights.totals_wizard import TotalsWizard
from tests.gui.steps.weights.analysis import open_survey, trigger
from tests.surveys import analyse, final

SURVEY = pd.DataFrame({"s": 1, "psu": range(4), "wt": 10, "sex": [1, 1, 2, 2], "age": ["0-14", "15+"] * 2})
TOTALS = "country,M_00_14,M_15Plus,F_00_14,F_15Plus,T_00_14,F_TL\nAll,1.100,2.200,1.300,2.400,2.400,3.700\n"


def test_the_cells_are_proposed_completed_and_kept(driver, load, answer, tmp_path):
    open_survey(driver, analyse(SURVEY), tmp_path)
    wizard = driver.open_wizard("weights")
    trigger(driver, wizard.weighting.steps.add_menu, "Post-stratify")
    table = load(driver.shown(TotalsWizard), "totals.csv", TOTALS)
    answer(table.form, counts="household")
    assert table.findings.codes == ["answer_needed"], "nothing says which code is male"
    choices = table.form.fields["wide"].choices
    choices["M_00_14"]["sex"].setCurrentText("1")
    choices["F_00_14"]["sex"].setCurrentText("2")
    driver.settle()
    assert table.findings.codes == ["ambiguous_number"]
    driver.press(table.findings, "Thousands")
    driver.click(table.finish_button)
    steps = wizard.weighting.steps.get()

    trigger(driver, wizard.weighting.steps.step_menus[-1], "Change the table")
    driver.finish(driver.shown(TotalsWizard))
    assert wizard.weighting.steps.get() == steps
    driver.click(wizard.finish_button)
    assert final(driver.view.workspace.survey) == pytest.approx([1100, 2200, 1300, 2400])


def test_a_remedy_among_the_steps_changes_the_table_of_totals(driver, tmp_path):
    totals = {"file": "t.csv", "by": ["age"], "total": "n", "decimal": "."}
    steps = [{"step": "poststratify", "totals": [totals]}]
    open_survey(driver, analyse(SURVEY, files={"t.csv": "age,n\n0-14,21.450\n15+,19.870\n"}, weighting=steps), tmp_path)
    wizard = driver.open_wizard("weights")
    wizard.weighting.steps.put([Poststratify(totals=(Totals(file="t.csv", by=("age",), total="n"),))])
    wizard.refresh()
    driver.settle()
    driver.press(wizard.findings, "Thousands")
    driver.click(wizard.finish_button)
    survey = driver.view.workspace.survey
    assert final(survey) == pytest.approx([10725, 9935] * 2)
    assert survey.plan.survey.decimal is None
