import numpy as np
import pandas as pd
import pytest

from engine.plan.field import Module
from engine.simulation.village import generated_village
from engine.steps.simulation import MODEL, SIMULATION
from tests.gui.answers import filling


def test_the_design_is_tried_on_a_typed_population_and_a_run_can_be_cancelled(finished, answer):
    before = finished.view.workspace.survey
    wizard = finished.open_wizard("simulation")
    answer(wizard.population_form, source="share", share=0.4, rho=0.1)
    finished.to_last_stage(wizard)
    answer(wizard.repetitions_form, repetitions=100_000)
    wizard.finish()
    finished.window.runner.cancel()
    finished.settle()
    assert finished.view.workspace.survey is before and wizard.isVisible()
    answer(wizard.repetitions_form, repetitions=30)
    finished.click(wizard.finish_button)
    test = finished.view.workspace.survey.current(SIMULATION)
    assert len(test.estimates) == 30 and abs(test.table["truth"][0] - 0.4) < 0.02


@pytest.fixture
def new_project(driver, user, tmp_path):
    user.paths.append(tmp_path / "p")
    driver.click(driver.window.start.new)
    return driver


def test_a_plan_for_modules_is_compared_and_adopted(new_project, user, answer):
    driver = new_project
    wizard = driver.open_wizard("village")
    answer(wizard.village_form, repetitions=30)
    driver.to_last_stage(wizard)
    answer(wizard.modules_form, modules=[])
    user.answers.append(filling(name="Women", low=15, high=49, sex=["F"], target=200))
    driver.press(wizard, "Add a module")
    driver.click(wizard.finish_button)
    user.answers.append(lambda question: True)
    driver.view.steps["village"].tools[0].menu().actions()[1].trigger()
    driver.settle()
    [module] = driver.view.workspace.survey.plan.module
    assert module == Module(name="Women", ages=(15, 49), sex=("F",), target=200, method="proportional")


def test_a_model_is_fitted_to_a_roster(new_project, answer, load):
    generator = np.random.default_rng(1)
    village = generated_village(households=200, mean_size=5, size_under=50, generator=generator)
    values = np.where(village.household % 4, np.nan, generator.normal(12, 1, len(village.household)))
    roster = pd.DataFrame({"hh": village.household, "age": village.ages, "hb": values})
    wizard = load(new_project.open_wizard("model"), "roster.csv", roster.to_csv(index=False))
    answer(wizard.variable_form, variable="hb", draws=200)
    new_project.click(wizard.finish_button)
    assert np.allclose(new_project.view.workspace.survey.current(MODEL).table["estimate"], 12, atol=0.3)
