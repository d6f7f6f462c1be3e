import numpy as np
import pandas as pd

from engine.simulation.village import generated_village
from engine.steps.simulation import MODEL, SIMULATION
from tests.gui.answers import filling


def test_the_design_is_tried_on_a_typed_population_and_a_run_can_be_cancelled(finished, answer):
    before = finished.view.workspace.survey
    wizard = finished.open_wizard("simulation")
    answer(wizard.forms[0], source="share", share=0.4, rho=0.1)
    finished.to_last_stage(wizard)
    answer(wizard.forms[1], repetitions=100_000)
    wizard.finish()
    finished.window.runner.cancel()
    finished.settle()
    assert finished.view.workspace.survey is before and wizard.isVisible()
    answer(wizard.forms[1], repetitions=30)
    finished.click(wizard.finish_button)
    test = finished.view.workspace.survey.current(SIMULATION)
    assert len(test.estimates) == 30 and abs(test.table["truth"][0] - 0.4) < 0.02


def test_a_plan_for_modules_is_compared_and_adopted_and_a_model_fitted(driver, user, answer, load, tmp_path):
    user.paths.append(tmp_path / "p")
    driver.click(driver.window.start.new)
    wizard = driver.open_wizard("village")
    answer(wizard.forms[0], repetitions=30)
    driver.to_last_stage(wizard)
    answer(wizard.forms[1], modules=[])
    user.answers.append(filling(name="Women", low=15, high=49, sex=["F"], target=200))
    driver.press(wizard, "Add a module")
    driver.click(wizard.finish_button)
    user.answers.append(lambda question: True)
    driver.view.steps["village"].tools[0].menu().actions()[1].trigger()
    driver.settle()
    [module] = driver.view.workspace.survey.plan.module
    assert (module.name, module.ages, module.sex, module.target, module.method) == (
        "Women",
        (15, 49),
        ("F",),
        200,
        "proportional",
    )

    village = generated_village(200, 5, 50, chance := np.random.default_rng(1))
    values = np.where(village.home % 4, np.nan, chance.normal(12, 1, len(village.home)))
    roster = pd.DataFrame({"hh": village.home, "age": village.ages, "hb": values})
    wizard = load(driver.open_wizard("model"), "roster.csv", roster.to_csv(index=False))
    answer(wizard.forms[1], variable="hb", draws=200)
    driver.click(wizard.finish_button)
    assert np.allclose(driver.view.workspace.survey.current(MODEL).table["estimate"], 12, atol=0.3)
