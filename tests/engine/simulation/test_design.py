"""Repetitions of a design, against theory and against the real steps."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from engine.simulation.design_test import population_of
from engine.simulation.generators import START_STEPS
from engine.simulation.repetition import SurveySimulator
from engine.simulation.weighting import simulated_steps
from engine.steps.design import ALLOCATION
from engine.steps.field import FIELD
from engine.steps.frame import FRAME
from engine.steps.sample import SAMPLE
from engine.steps.simulation import SIMULATION
from tests.helpers import codes, csv_of, level, refused, run
from tests.reference.coverage import DESIGNS, through_the_chain
from tests.surveys import STATUS, estimate, figures

EQUAL = csv_of("ea,zone,hh", [(n, n % 2, 400) for n in range(4000)])
NORMAL = {"mean": 100, "sd": 20, "rho": 0.2, "repetitions": 600}


def tried(frame=EQUAL, psus=40, take=10, plan=None, **settings):
    return run(frame, take=take, allocation=[level(psus=psus)], simulation=NORMAL | settings, **plan or {}).last(
        SIMULATION
    )


def within_noise(row, name, expected):
    return abs(row[name] - expected) < 3.5 * row[f"{name}_mc"]


@pytest.mark.parametrize("settings", [{}, {"shape": "lognormal"}, {"mean": 0.3, "sd": None}])
def test_equal_clusters_give_one_plus_m_less_one_rho(settings):
    row = tried(**settings).table.iloc[0]
    assert within_noise(row, "deff", 1 + 9 * 0.2)
    assert within_noise(row, "coverage", 0.95)
    assert within_noise(row, "bias", 0)
    assert within_noise(row, "true_se", row["expected_se"])
    assert row["truth"] == pytest.approx(settings.get("mean", 100), rel=0.04)


def test_simple_random_sampling_gives_a_design_effect_of_one():
    row = tried(take=1, psus=60, plan={"selection": {"method": "simple_random"}}).table.iloc[0]
    assert within_noise(row, "deff", 1) and within_noise(row, "true_se", 20 / 60**0.5)


def test_non_response_that_follows_the_variable_shows_as_bias():
    test = tried(response=0.7, response_slope=0.8, repetitions=100)
    assert test.table["bias"][0] > 2 and codes(test) == ["biased", "low_coverage"]


def test_scenarios_and_a_master_subsample():
    plan = {
        "scenario": [{"name": "Large", "take": 10, "allocation": [level(psus=160)]}],
        "master": {"replicates": 2, "subsamples": {"a": [1]}, "use": "a"},
    }
    table = tried(plan=plan, scenarios=["Large"], statistic="total", repetitions=300).table
    assert table["n"].tolist() == [200, 800] and table["true_se"][0] / table["true_se"][1] == pytest.approx(2, 0.15)
    assert all(within_noise(row, "bias", 0) for _, row in table.iterrows())


def test_a_census_gives_the_truth_and_the_same_seed_the_same_figures():
    census = csv_of("ea,y", [(n % 30, n * 7 % 101) for n in range(1500)] + [("X", 5)])
    settings = {
        "mean": None,
        "census": {"file": "c.csv", "psu": ["ea"], "variable": "y", "line": 40},
        "repetitions": 20,
    }
    frame = csv_of("ea,hh", [(n, 50) for n in range(30)])
    one, again = (tried(frame, 6, plan={"files": {"c.csv": census}}, **settings) for _ in range(2))
    assert one.table["truth"][0] == pytest.approx(np.mean(np.arange(1500) * 7 % 101 < 40))
    assert one.table.equals(again.table)
    assert "outside_frame" in codes(one)


def test_impossible_settings_are_refused():
    refused("plan_value", tried, sd=None)
    refused("missing_key", tried, mean=None)
    refused("unknown_scenario", tried, scenarios=["None"])
    refused("too_large", tried, by=[["ea"]], repetitions=100_000)


@pytest.mark.parametrize("large", ["certainty", "split"])
@pytest.mark.parametrize("take", ["fixed", "self_weighting"])
def test_one_repetition_is_what_the_real_steps_give(large, take):
    frame = csv_of("ea,zone,side,hh", [(n, n % 2, n // 50, 1500 if n == 4 else 30 + n * 7 % 60) for n in range(100)])
    plan = {
        "allocation": [level("zone", psus=20)],
        "selection": {"start": 0.37, "large": large},
        "take": 6,
        "listing": {"start": 0.61, "take": take},
    }
    survey = run(frame, simulation=NORMAL | {"change": 0.2, "repetitions": 10}, **plan)
    units = survey.last(FRAME)
    population = population_of(survey.last(FRAME), survey.plan.simulation, None, None, 1)
    plan["listing"]["counts"] = {psu: int(population.counts[int(psu)]) for psu in survey.outcome(SAMPLE).psus["psu"]}
    data = run(frame, **plan).outcome(FIELD).households()[["psu", "household"]].astype(int)
    data["y"] = population.values[population.starts[data["psu"]] + data["household"] - 1].astype(float)
    data["result"] = np.where(
        (np.random.default_rng(1).random(len(data)) < 0.25) | (data["psu"] == data["psu"].iloc[-9]), 2, 1
    )
    totals = pd.DataFrame({"side": [0, 1], "n": population.counts.reshape(2, -1).sum(axis=1)})
    real = run(
        frame,
        files={"s.csv": data.to_csv(index=False), "t.csv": totals.to_csv(index=False)},
        survey={"file": "s.csv", "psu": ["psu"], "household": ["household"], "status": STATUS},
        weighting=[
            {"step": "nonresponse"},
            {"step": "poststratify", "totals": [{"file": "t.csv", "by": ["side"], "total": "n"}]},
        ],
        estimate=[estimate("mean"), estimate("mean", by=["zone"])],
        **plan,
    )
    steps, _ = simulated_steps(units, real.plan, survey.plan.simulation)
    simulator = SurveySimulator(units, survey.outcome(ALLOCATION), real.plan, population, steps)
    same_starts = SimpleNamespace(take=lambda count: [Fraction("0.37")] * count)
    psus = simulator.draw_psus(same_starts)
    households = simulator.draw_households(psus, np.full(len(psus.rows), round(0.61 * START_STEPS)))
    responds = (data["result"] == 1).to_numpy()
    groupings = [units.groups([]), units.groups(["zone"])]
    simulated = simulator.estimate(psus, households, responds, groupings, is_total=False)
    expected = figures(real).assign(variance=lambda table: table["se"] ** 2)[["estimate", "variance", "df", "n"]]
    assert pytest.approx(expected.to_numpy()) == simulated.T


@pytest.mark.parametrize("design", DESIGNS)
def test_totals_through_the_whole_chain_are_unbiased(design):
    coverage, bias, noise = through_the_chain(design, 16)  # the benchmark repeats it 500 times
    assert abs(bias) < 3.5 * noise and coverage > 0.75
