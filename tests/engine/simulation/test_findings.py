"""The warnings and refusals of the three studies."""

import pytest
from msgspec import convert

from engine.plan.settings import Plan
from engine.plan.simulation import Model, ModelSettings, SimulationSettings, TriedModule, VillageSettings
from engine.simulation.model import fit_model
from engine.simulation.modules import try_modules
from engine.simulation.weighting import simulated_steps
from engine.steps.frame import FRAME
from engine.steps.simulation import SIMULATION
from tests.helpers import csv_of, level, read, refused, run

UNITS = csv_of("ea,zone,hh", [(n, n % 2, 10) for n in range(8)])


def messages(findings):
    return {finding.code: finding.message for finding in findings}


def on_census(rows):
    simulation = {"census": {"file": "census.csv", "psu": ["ea"], "variable": "y"}, "repetitions": 10}
    files = {"census.csv": csv_of("ea,y", rows)}
    return run(UNITS, take=3, allocation=[level(psus=4)], simulation=simulation, files=files).outcome(SIMULATION)


def test_a_psu_without_households_in_the_census_is_named():
    test = on_census([(n % 7, n) for n in range(70)])
    assert messages(test.findings)["empty_psus"].endswith(": 7.")


def test_a_census_in_which_all_are_alike_is_refused():
    refused("no_variation", on_census, [(n % 8, 5) for n in range(80)])


def test_weighting_steps_that_are_approximated_or_left_out_are_named():
    weighting = [
        {"step": "nonresponse", "by": ["tenure"]},
        {"step": "calibrate", "totals": [{"file": "totals.csv", "by": ["zone"], "total": "n"}]},
    ]
    plan = convert({"weighting": weighting, "variance": {"fpc": True}}, Plan)
    steps, findings = simulated_steps(run(UNITS).outcome(FRAME), plan, SimulationSettings())
    assert [step.settings for step in steps] == [plan.weighting[1]]
    assert "step 2" in messages(findings)["step_approximated"]
    assert "weighting step 1" in messages(findings)["not_simulated"]
    assert "finite population correction" in messages(findings)["not_simulated"]


def fitted(values, **settings):
    roster = read(csv_of("hh,age,y", [(n, 30, value) for n, value in enumerate(values)]))
    model = ModelSettings(file="frame.csv", household=("hh",), age="age", variable="y", draws=20, **settings)
    return fit_model(roster, model, confidence=0.95, seed=1)


@pytest.mark.parametrize("values", [[*range(9), ""], [*[4] * 12, ""]], ids=["nine households", "all alike"])
def test_a_model_needs_different_values_in_ten_households(values):
    assert '"y"' in refused("no_values", fitted, values).message


def test_without_a_weight_the_design_based_mean_is_the_plain_mean():
    fit = fitted([*range(11), ""])
    assert "no_weight" in messages(fit.findings)
    assert fit.table["estimate"][1] == 5


def test_a_typed_model_needs_a_standard_deviation():
    module = TriedModule(name="Flat", model=Model(sd_household=0, sd_person=0))
    settings = VillageSettings(modules=(module,), households=60, drawn=20)
    assert "Flat" in refused("no_variation", try_modules, settings, None, None, 1).message


def test_a_module_that_some_repetitions_miss_is_named():
    # The children live alone. Only the large households of adults are likely to be drawn in proportion to size.
    children = [(n, 3) for n in range(30)]
    adults = [(100 + n % 10, 30) for n in range(1000)]
    roster = read(csv_of("hh,age", children + adults))
    village = {
        "roster": {"file": "frame.csv", "household": ["hh"], "age": "age"},
        "drawn": 30,
        "repetitions": 20,
        "modules": [{"name": "Children", "ages": [0, 4]}],
    }
    trial = try_modules(convert(village, VillageSettings), roster, None, 1)
    assert "Children" in messages(trial.findings)["no_estimate"]
