"""From a survey's file to its weights, estimates and poverty, in the window."""

import pandas as pd
import pytest

from engine.editing.poverty import wide_items
from engine.project.plan_file import export_plan, import_plan
from engine.reports.registry import output_tables
from engine.steps.design import ALLOCATION, PARAMETERS
from engine.steps.poverty import POVERTY
from gui.wizard.table_field import TableWizard
from tests.gui.answers import filling
from tests.reference.budgets import budget_survey, plain_measures, with_food_sums
from tests.surveys import STATUS, analyse, estimate, figures, microdata, to_totals


@pytest.fixture
def empty(driver, user, tmp_path):
    user.paths.append(tmp_path / "p")
    driver.click(driver.window.start.new)
    return driver


def trigger(driver, menu, text):
    next(entry for entry in menu.actions() if entry.text().startswith(text)).trigger()
    driver.settle()


def give_table(driver, load, answer, name, table, **answers):
    inner = load(driver.shown(TableWizard), name, table.to_csv(index=False))
    answer(inner.form, **answers)
    driver.click(inner.finish_button)


def test_a_survey_drawn_elsewhere_is_raked_estimated_and_exported(empty, user, load, answer, tmp_path):
    driver = empty
    data = microdata(psus=(3, 4, 1, 5)).rename(columns={"s": "stratum", "m": "members"})
    files, rake = to_totals(data, "rake", (["area"],), (["head"],))
    areas, heads = files.values()
    wizard = load(driver.open_wizard("weights"), "survey.csv", data.to_csv(index=False))
    assert wizard.findings.codes == ["answer_needed"] and not wizard.finish_button.isEnabled()
    answer(wizard.codes, **{"1": "respondent", "2": "nonrespondent", "3": "out_of_scope"})
    steps = wizard.weighting.steps
    trigger(driver, steps.menu, "Rake")
    give_table(driver, load, answer, "totals.csv", areas.replace("Urban", "Town"), counts="household")
    assert wizard.findings.codes == ["no_control_total"]
    user.answers.append(filling(Town="Urban"))
    trigger(driver, steps.menus[1], "Match categories")
    trigger(driver, steps.menus[1], "Add a table")
    give_table(driver, load, answer, "totals.csv", heads.assign(n=heads["n"] * 2), counts="household")
    driver.press(wizard.findings, "Scale the later")
    driver.click(wizard.finish_button)

    wizard = driver.open_wizard("estimates")
    user.answers.append(filling(variable="y", by=["head"], compare=True))
    driver.press(wizard, "Add an estimate")
    driver.press(wizard.findings, "Give it the mean variance")
    driver.to_last_stage(wizard)
    answer(wizard.variance, method="jackknife")
    driver.click(wizard.finish_button)
    survey = driver.view.workspace.survey
    direct = analyse(
        data,
        {"strata": ["stratum"], "status": STATUS},
        files,
        weighting=[{"step": "nonresponse"}, rake],
        variance={"method": "jackknife", "lonely": "scaled"},
        estimate=[estimate("mean"), estimate("mean", by=["head"])],
    )
    assert figures(survey)["se"].tolist() == pytest.approx(figures(direct)["se"].tolist(), 1e-8)
    export_plan(survey, tmp_path / "out" / "plan.toml")
    for name, table in output_tables(import_plan(tmp_path / "out" / "plan.toml")).items():
        pd.testing.assert_frame_equal(table, output_tables(survey)[name])

    driver.window.opener.close_project()
    driver.open(tmp_path / "p.samplewright")
    user.paths += [tmp_path / "errors.xlsx", tmp_path / "w.dta"]
    trigger(driver, driver.view.steps["estimates"].exports.menu(), "The workbook")
    assert {"Whole population", "By head", "Differences", "Single PSUs"} < set(
        pd.ExcelFile(tmp_path / "errors.xlsx").sheet_names
    )
    user.answers.append(filling(merged=True, replicates=True))
    trigger(driver, driver.view.steps["weights"].exports.menu(), "The weights")
    exported = pd.read_stata(tmp_path / "w.dta")
    assert (
        len(exported) == len(data)
        and "replicate_12" in exported
        and "jkrweight" in (tmp_path / "w-design.do").read_text()
    )


def test_a_line_is_estimated_from_a_wide_table_and_a_given_one_added(empty, user, load, answer):
    driver = empty
    tables = budget_survey(600, 60, 3, 5)
    wizard = load(driver.open_wizard("weights"), "survey.csv", tables[0].to_csv(index=False))
    answer(wizard.form, strata=["region"], members="m")
    driver.click(wizard.finish_button)
    driver.go_to("poverty")
    page = driver.view.steps["poverty"]
    driver.click(page.second_start)
    first, food, _ = (wizard := page.wizard).forms
    answer(first, regions=["region"], days=7)
    driver.click(wizard.next_button)
    wide = tables[1].pivot(index="hh", columns="item")
    driver.click(food.fields["food"].choose)
    give_table(
        driver, load, answer, "food.csv", wide.set_axis([f"{name}_{item}" for name, item in wide], axis=1).reset_index()
    )
    answer(wizard.variance, replicates=30)
    driver.click(food.fields["calories"].choose)
    give_table(driver, load, answer, "items.csv", tables[2])
    answer(food, number=2150)
    driver.finish(wizard)
    table = driver.view.workspace.survey.outcome(POVERTY).table
    assert table["estimate"][table["by"] == "All"].tolist() == pytest.approx(plain_measures(with_food_sums(tables)))

    wizard = driver.open_wizard("poverty")
    user.answers.append(
        filling(kind="number", number=60, variable="total", divide_by="m", measures=["headcount"], name="at 60")
    )
    driver.press(wizard, "Add measures")
    driver.finish(wizard)
    page._forget.trigger()
    driver.settle()
    [row] = driver.view.workspace.survey.current(POVERTY).table.to_dict("records")
    data = tables[0]
    persons = data["wt"] * data["m"]
    assert row["estimate"] == pytest.approx(persons[data["total"] / data["m"] < 60].sum() / persons.sum())


def test_reopened_wizards_keep_the_plan_and_the_next_round_gets_its_parameters(finished, user, tmp_path):
    before = finished.view.workspace.survey
    for step, tool in (("weights", "Change the"), ("weights", ""), ("estimates", ""), ("poverty", "Estimate the")):
        finished.finish(finished.open_tool(step, tool) if tool else finished.open_wizard(step))
        assert finished.view.workspace.survey.plan == before.plan, (step, tool)
    finished.go_to("estimates")
    user.paths.append(tmp_path / "next")
    trigger(finished, finished.view.steps["estimates"].exports.menu(), "A project for")
    parameters = finished.view.workspace.survey.current(PARAMETERS)
    assert (
        finished.view.workspace.project.path.stem == "next"
        and finished.view.workspace.survey.plan.seed != before.plan.seed
    )
    assert parameters.rows["mean"][parameters.rows["variable"] == "Spending"].iloc[0] == pytest.approx(
        figures(before)["estimate"][0]
    )
    finished.finish(finished.open_wizard("allocation"))
    assert finished.view.workspace.survey.status(ALLOCATION) == "done"


@pytest.mark.parametrize(
    ("quantity", "value", "items"),
    [
        ("q_{}", "v_{}", ["rice", "sweet_potato"]),
        ("food {} kg", "food {} cost", ["Rice", "Oil"]),
        ("s6q1_{}", "s6q2_{}", ["101", "2"]),
    ],
)
def test_one_items_columns_show_those_of_all(quantity, value, items):
    columns = ["hh", *(pattern.format(item) for item in items for pattern in (quantity, value))]
    for shown in items:
        assert [each.item for each in wide_items(columns, quantity.format(shown), value.format(shown))] == items
