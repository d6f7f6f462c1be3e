"""The wizard of the poverty line keeps what it is not asked to change, and takes sources and remedies."""

import pytest

from engine.plan.poverty import FoodSource
from engine.steps.poverty import POVERTY
from gui.wizard.table_field import TableWizard
from tests.engine.poverty.test_food import FOOD_LINE, HOUSEHOLDS, MAIZE, survey_of
from tests.gui.answers import filling
from tests.gui.steps.weights.analysis import open_survey

ROWS = MAIZE.assign(kg=3 + MAIZE["hh"] / 10, own=1)
WIDE = {"wide": [{"item": "Maize", "quantity": "KG", "value": "value", "sources": [{"quantity": "own"}]}]}
LISTED = {"quantity": None, "value": None, "sources": [{"quantity": "own"}, {"quantity": "kg", "value": "value"}]}


@pytest.mark.parametrize(
    "line",
    [
        {"food": WIDE | {"days": 7.0192}, "days": 7.0192, "requirement": 2112.5, "share": 1 / 3, "index_by": ["s"]},
        {"food": LISTED, "method": "energy_intake", "nonfood": "upper", "period": ["s"], "index_by": []}
        | {"consumption": "TOTAL", "equivalents": "M", "requirement": "Need"},
    ],
)
def test_opening_and_finishing_keeps_the_plan(driver, tmp_path, line):
    open_survey(driver, survey_of(ROWS, households=HOUSEHOLDS.assign(need=2100), **line), tmp_path)
    plan = driver.view.workspace.survey.plan
    wizard = driver.open_tool("poverty", "Estimate the")
    driver.click(wizard.next_button)
    field = wizard.forms[1].fields["food"]
    driver.click(field.choose)
    driver.finish(driver.shown(TableWizard))
    for key in ("wide", "sources", "quantity", "days"):
        assert getattr(field.get(), key) == getattr(plan.poverty_line.food, key)
    field.put(plan.poverty_line.food)  # without the header row and delimiter that were detected
    field.edited.emit()
    driver.finish(wizard)
    assert driver.view.workspace.survey.plan == plan


def test_a_source_is_added_and_the_calories_are_corrected(driver, user, tmp_path):
    households = HOUSEHOLDS.assign(total=[*range(30, 50, 2), 330, 340])
    open_survey(driver, survey_of(MAIZE.assign(own=1), kcal=350, households=households), tmp_path)
    wizard = driver.open_tool("poverty", "Estimate the")
    driver.click(wizard.next_button)
    driver.click(wizard.forms[1].fields["food"].choose)
    food_wizard = driver.shown(TableWizard)
    driver.to_last_stage(food_wizard)
    user.answers.append(filling(quantity="own"))
    driver.press(food_wizard, "Add a source")
    driver.click(food_wizard.finish_button)
    driver.press(wizard, "Per 100 g")
    driver.finish(wizard)
    survey = driver.view.workspace.survey
    assert survey.plan.poverty_line.food.sources == (FoodSource(quantity="own"),)
    assert survey.outcome(POVERTY).lines["food_line"][0] == pytest.approx(FOOD_LINE)
