"""From the weights to estimates and their standard errors, in the window."""

import pandas as pd
import pytest

from engine.project.plan_file import export_plan, import_plan
from engine.steps.design import ALLOCATION, PARAMETERS
from tests.gui.answers import filling
from tests.gui.steps.weights.analysis import open_survey, trigger
from tests.surveys import STATUS, analyse, estimate, figures, microdata, to_totals


def test_means_are_estimated_by_the_jackknife_and_exported_after_reopening(driver, user, answer, tmp_path):
    data = microdata(psus=(3, 4, 1, 5))
    files, rake = to_totals(data, "rake", (["area"],), (["head"],))
    weighting = [{"step": "nonresponse"}, rake]
    path = open_survey(driver, analyse(data, {"status": STATUS}, files, weighting=weighting), tmp_path)

    wizard = driver.open_wizard("estimates")
    user.answers.append(filling(variable="y", by=["head"], compare=True))
    driver.press(wizard, "Add an estimate")
    driver.press(wizard.findings, "Give it the mean variance")
    driver.to_last_stage(wizard)
    answer(wizard.variance, method="jackknife")
    driver.click(wizard.finish_button)
    direct = analyse(
        data,
        {"status": STATUS},
        files,
        weighting=weighting,
        variance={"method": "jackknife", "lonely": "scaled"},
        estimate=[estimate("mean"), estimate("mean", by=["head"])],
    )
    survey = driver.view.workspace.survey
    assert figures(survey)["se"].tolist() == pytest.approx(figures(direct)["se"].tolist(), rel=1e-8)
    export_plan(survey, tmp_path / "out" / "plan.toml")
    pd.testing.assert_frame_equal(figures(import_plan(tmp_path / "out" / "plan.toml")), figures(survey))

    driver.window.opener.close_project()
    driver.open(path)
    user.paths.append(tmp_path / "errors.xlsx")
    trigger(driver, driver.view.steps["estimates"].exports.menu(), "The workbook")
    sheets = set(pd.ExcelFile(tmp_path / "errors.xlsx").sheet_names)
    assert {"Whole population", "By head", "Differences", "Single PSUs"} < sheets


def test_the_reopened_wizard_keeps_the_plan_and_the_next_round_gets_its_parameters(finished, user, tmp_path):
    this_round = finished.view.workspace.survey
    finished.finish(finished.open_wizard("estimates"))
    assert finished.view.workspace.survey.plan == this_round.plan, "the reopened wizard changed the plan"

    user.paths.append(tmp_path / "next")
    trigger(finished, finished.view.steps["estimates"].exports.menu(), "A project for")
    next_round = finished.view.workspace.survey
    assert finished.view.workspace.project.path.stem == "next"
    assert next_round.plan.seed != this_round.plan.seed
    parameters = next_round.current(PARAMETERS).rows
    mean_spending = parameters["mean"][parameters["variable"] == "Spending"].iloc[0]
    assert mean_spending == pytest.approx(figures(this_round)["estimate"][0])
    finished.finish(finished.open_wizard("allocation"))
    assert finished.view.workspace.survey.status(ALLOCATION) == "done"
