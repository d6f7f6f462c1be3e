"""From the weights to poverty lines and measures, in the window."""

import pytest

from engine.editing.poverty import wide_items
from engine.steps.poverty import POVERTY
from tests.gui.answers import filling
from tests.gui.steps.weights.analysis import give_table
from tests.reference.budgets import budget_survey, plain_measures, with_food_sums


def test_a_line_is_estimated_from_a_wide_table_and_then_replaced_by_a_given_one(driver, user, load, answer, tmp_path):
    tables = budget_survey(600, 60, 3, 5)
    households, food, items = tables[:3]
    user.paths.append(tmp_path / "project")
    driver.click(driver.window.start.new)
    wizard = load(driver.open_wizard("weights"), "survey.csv", households.to_csv(index=False))
    answer(wizard.form, strata=["region"], members="m")
    driver.click(wizard.finish_button)

    driver.go_to("poverty")
    page = driver.view.steps["poverty"]
    driver.click(page.second_start)
    wizard = page.wizard
    first_form, food_form, _ = wizard.forms
    answer(first_form, regions=["region"], days=7)
    driver.click(wizard.next_button)
    wide = food.pivot(index="hh", columns="item")
    wide = wide.set_axis([f"{name}_{item}" for name, item in wide], axis=1).reset_index()
    driver.click(food_form.fields["food"].choose)
    give_table(driver, load, answer, "food.csv", wide)
    answer(wizard.variance, replicates=30)
    driver.click(food_form.fields["calories"].choose)
    give_table(driver, load, answer, "items.csv", items, per=1)
    answer(food_form, number=2150)
    driver.finish(wizard)
    table = driver.view.workspace.survey.outcome(POVERTY).table
    national = table["estimate"][table["by"] == "All"].tolist()
    assert national == pytest.approx(plain_measures(with_food_sums(tables))), "with the estimated line"

    wizard = driver.open_wizard("poverty")
    user.answers.append(
        filling(kind="number", number=60, variable="total", divide_by="m", measures=["headcount"], name="at 60")
    )
    driver.press(wizard, "Add measures")
    driver.finish(wizard)
    page._forget.trigger()
    driver.settle()
    [headcount] = driver.view.workspace.survey.current(POVERTY).table["estimate"]
    persons = households["wt"] * households["m"]
    is_poor = households["total"] / households["m"] < 60
    assert headcount == pytest.approx(persons[is_poor].sum() / persons.sum()), "with the given line"


def test_the_reopened_wizard_keeps_the_plan(finished):
    plan = finished.view.workspace.survey.plan
    finished.finish(finished.open_tool("poverty", "Estimate the"))
    assert finished.view.workspace.survey.plan == plan


@pytest.mark.parametrize(
    ("quantity", "value", "items"),
    [
        ("q_{}", "v_{}", ["rice", "sweet_potato"]),
        ("food {} kg", "food {} cost", ["Rice", "Oil"]),
        ("s6q1_{}", "s6q2_{}", ["101", "2"]),
    ],
)
def test_the_columns_of_one_item_show_those_of_all_items(quantity, value, items):
    columns = ["hh", *(pattern.format(item) for item in items for pattern in (quantity, value))]
    for example in items:
        recognised = wide_items(columns, quantity.format(example), value.format(example))
        assert [food.item for food in recognised] == items
