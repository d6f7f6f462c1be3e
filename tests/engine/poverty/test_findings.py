"""The warnings and refusals of an estimated line name what is at fault."""

from engine.poverty import basic_needs
from engine.steps.poverty import POVERTY
from tests.helpers import codes, refused
from tests.reference.budgets import LINE, budget_survey
from tests.surveys import analyse

SURVEY, FOOD, ITEMS = budget_survey(120, 12, 1, 4)


def poverty(survey=SURVEY, food=FOOD, items=ITEMS, files=None, design=None, weighting=(), **line):
    """The line alone, with no measures."""
    return analyse(
        survey,
        {"strata": ["region"], "household": ["hh"], "members": "m", **(design or {})},
        {"food.csv": food, "items.csv": items, **(files or {})},
        weighting=weighting,
        poverty_line=LINE | line,
        variance={"replicates": 2},
    ).outcome(POVERTY)


def message(code, outcome):
    return outcome.findings[codes(outcome).index(code)].message


def test_a_line_without_measures_has_its_standard_error_and_no_estimates():
    outcome = poverty()
    assert outcome.lines["se"][0] > 0
    assert outcome.table.empty
    assert {"name", "by", "se"} <= set(outcome.table.columns)


def test_food_spending_above_the_consumption_is_named():
    survey = SURVEY.assign(food=SURVEY["food"].mask(SURVEY.index == 3, 1e6))
    assert "row 5" in message("food_above_total", poverty(survey))


def test_a_respondent_without_food_is_named():
    assert "row 5" in message("no_food_rows", poverty(food=FOOD[FOOD["hh"] != SURVEY["hh"][3]]))


def test_a_calorie_table_that_names_other_items_is_refused():
    items = ITEMS.assign(item=ITEMS["item"] + 100)
    assert "0, 1, 2, 3" in refused("no_calories", poverty, items=items).message


def test_food_that_is_matched_by_row_numbers_is_pointed_out():
    outcome = poverty(SURVEY.drop(columns="hh"), food=FOOD.assign(hh=FOOD["hh"] + 1), design={"household": []})
    assert "hh is taken for its row numbers" in message("matched_by_row", outcome)


def test_a_person_whom_the_table_of_needs_lacks_is_named():
    roster = SURVEY[["hh"]].assign(age=[5] + [30] * (len(SURVEY) - 1), sex="F")
    fault = refused(
        "no_needs",
        poverty,
        files={"r.csv": roster, "n.csv": "age,kcal\n15,2200\n"},
        requirement=None,
        roster={"file": "r.csv", "household": ["hh"], "age": "age", "sex": "sex"},
        needs={"file": "n.csv", "age": "age", "kcal": "kcal"},
    )
    assert "row 2" in fault.message


def test_an_intake_in_the_wrong_units_is_pointed_out():
    outcome = poverty(items=ITEMS.assign(kcal=ITEMS["kcal"] * 10), method="energy_intake")
    assert "kcal a person a day" in message("implausible_intake", outcome)


def test_an_iteration_that_does_not_converge_is_pointed_out(monkeypatch):
    monkeypatch.setattr(basic_needs, "MOST_PASSES", 1)
    assert "not_settled" in codes(poverty())


def test_negative_weights_are_refused():
    # For a mean size just under the largest, linear calibration makes the weights of small households negative.
    households = SURVEY["wt"].sum()
    files = {"t.csv": f"region,households,persons\n1,{households},{households * (SURVEY['m'].max() - 0.1)}\n"}
    totals = [
        {"file": "t.csv", "by": ["region"], "total": "households"},
        {"file": "t.csv", "by": ["region"], "total": "persons", "of": "m"},
    ]
    fault = refused("negative_weights", poverty, files=files, weighting=[{"step": "calibrate", "totals": totals}])
    assert "A line cannot be estimated" in fault.message
