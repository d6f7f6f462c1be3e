"""Mitchell's plans and models."""

import numpy as np
import pandas as pd
import pytest
from msgspec import convert

from engine.plan.settings import Plan
from engine.plan.simulation import Model, TriedModule, VillageSettings
from engine.project.plan_file import run_everything
from engine.simulation.bayes import convergence
from engine.simulation.inference import Measurements, covariates, design_based_mean, posterior
from engine.simulation.modules import try_modules
from engine.simulation.schemes import EligiblePeople, draw_households
from engine.simulation.village import default_modules, draw_values, fitted_model, generated_village
from engine.steps.simulation import MODEL, VILLAGE
from engine.steps.survey import Survey
from tests.helpers import as_source, codes, refused
from tests.surveys import analyse, estimate, figures, microdata

SMALL_VILLAGE = generated_village(600, 5, 50, np.random.default_rng(1))
EVERYBODY = np.ones(len(SMALL_VILLAGE.household), bool)
MODELS = {
    "person": Model(mu=10, beta1=0.5, beta2=-0.03, sd_household=1, sd_person=2),
    "total": Model(mu=200, beta1=90, beta2=-2, sd_household=25),
    "log_total": Model(mu=6, beta1=0.2, beta2=-0.008, sd_household=0.5),
}


def test_the_design_based_mean_is_the_estimates_pages():
    data = microdata(psus=[12])
    row = figures(analyse(data, estimate=[estimate("mean")])).iloc[0]
    result = design_based_mean(data["psu"].to_numpy() - 1, data["y"].to_numpy(), data["wt"].to_numpy())
    assert result == pytest.approx((row["estimate"], row["se"] ** 2, row["deff"]))


@pytest.mark.parametrize("scheme", ["systematic", "proportional", "pps"])
def test_each_plans_weights_add_up_to_the_people_on_average(scheme):
    generator = np.random.default_rng(2)
    adults = SMALL_VILLAGE.household[SMALL_VILLAGE.eligible((15, 49), ())]
    sizes = SMALL_VILLAGE.sizes
    people = EligiblePeople(household=adults, sizes=sizes, target=140, households_drawn=100, generator=generator)
    sums = []
    for _ in range(400):
        sample = people.sample(scheme, draw_households(sizes, 100, generator)[scheme], generator)
        sums.append(sample.weights.sum())
        if scheme == "systematic":
            assert len(set(sample.units)) == 140
    assert np.mean(sums) == pytest.approx(len(adults), 0.015)


def test_mitchells_findings_on_a_population_of_their_kind():
    trial = try_modules(VillageSettings(modules=default_modules(), repetitions=80), None, None, 1)
    best = trial.verdicts.set_index("module")["best"]
    assert best["Under-fives' blood"] == "pps"
    assert best["Women's blood"] == "systematic"
    assert codes(trial) == ["no_chance"]
    deff = trial.table.set_index(["module", "scheme"])["deff"]
    assert deff["Adult women", "systematic"] > 1.15 * deff["Women's blood", "systematic"]


def test_the_mean_posterior_variance_is_near_the_variance_of_the_posterior_means():
    module = TriedModule(name="Women", ages=(15, 49), sex=("F",), target=150)
    settings = VillageSettings(modules=(module,), households=400, drawn=120, repetitions=200, model_repetitions=200)
    table = try_modules(settings, roster=None, earlier=None, seed=1).table
    assert (abs(table["posterior_variance"] - table["variance_of_means"]) < 3 * table["variance_of_means_mc"]).all()
    assert table["model_coverage"].between(0.9, 0.99).all()


@pytest.mark.parametrize("kind", MODELS)
def test_the_sampler_recovers_the_parameters_and_covers_at_its_rate(kind):
    generator = np.random.default_rng(3)
    model = MODELS[kind]
    listing = SMALL_VILLAGE.listing(kind, EVERYBODY)
    samples = []
    truths = []
    household = SMALL_VILLAGE.household if kind == "person" else np.arange(600)
    for _ in range(150):
        values = draw_values(model, kind, SMALL_VILLAGE.sizes, SMALL_VILLAGE.household, generator)
        seen = np.isin(household, generator.choice(600, 120, False)) & (
            (generator.random(len(household)) < 0.6) | (kind != "person")
        )
        samples.append(Measurements(household[seen], values[seen]))
        truths.append(values.sum() / len(SMALL_VILLAGE.household))
    result = posterior(
        listing, samples, kind, covariates(listing, with_people=False), chains=1, draws=300, generator=generator
    )
    wanted = [(result.mean, truths), (result.sd_household, model.sd_household), (result.beta[..., 1], model.beta1)]
    if kind == "person":
        wanted.append((result.sd_person, model.sd_person))
    for draws, truth in wanted:
        low, high = np.quantile(draws[:, 0], [0.05, 0.95], axis=0)
        assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.9, abs=0.08)
        assert draws.mean() == pytest.approx(np.mean(truth), 0.1)


def test_a_fitted_model_drops_what_the_data_do_not_show():
    generator = np.random.default_rng(4)
    listing = SMALL_VILLAGE.listing("person", EVERYBODY)
    noise = generator.normal(0, 1, len(SMALL_VILLAGE.household))
    values = 5 + 0.4 * SMALL_VILLAGE.sizes[SMALL_VILLAGE.household] + noise
    values -= (np.bincount(SMALL_VILLAGE.household, noise) / SMALL_VILLAGE.members)[SMALL_VILLAGE.household]
    model = fitted_model(listing, Measurements(SMALL_VILLAGE.household, values), "person", generator)
    assert model.beta2 == 0 and (model.mu, model.beta1, model.sd_person) == pytest.approx((5, 0.4, 0.9), 0.05)


def test_r_hat_and_the_effective_size_of_known_chains():
    noise = np.random.default_rng(5).normal(size=(4000, 4, 3))
    for step in range(1, 4000):
        noise[step, :, 1] += 0.8 * noise[step - 1, :, 1]
    noise[:, 0, 2] += 2
    r_hat, effective = convergence(noise)
    assert r_hat[:2] == pytest.approx(1, abs=0.01) and r_hat[2] > 1.2
    assert effective[:2] == pytest.approx([16_000, 16_000 * 0.2 / 1.8], 0.2)


def with_roster(values, **plan):
    roster = pd.DataFrame(
        {"hh": SMALL_VILLAGE.household, "age": SMALL_VILLAGE.ages, "sex": SMALL_VILLAGE.sexes, "y": values}
    )
    return run_everything(
        Survey(convert({"seed": 1, **plan}, Plan), {"r.csv": as_source(roster.to_csv(index=False), "r.csv")})
    )


ROSTER = {"file": "r.csv", "household": ["hh"], "age": "age", "sex": "sex"}
VALUES = draw_values(MODELS["person"], "person", SMALL_VILLAGE.sizes, SMALL_VILLAGE.household, np.random.default_rng(6))


def test_a_real_survey_by_the_model_and_by_the_design():
    fit = with_roster(
        np.where(SMALL_VILLAGE.household % 5, np.nan, VALUES), model=ROSTER | {"variable": "y", "draws": 400}
    ).last(MODEL)
    assert (abs(fit.table["estimate"] - VALUES.mean()) < 3 * fit.table["se"]).all() and "poor_mixing" not in codes(fit)


def test_a_roster_that_is_a_small_sample_has_the_design_based_standard_error():
    sampled = (
        with_roster(VALUES, model=ROSTER | {"variable": "y", "households": 60_000, "draws": 200}).outcome(MODEL).table
    )
    assert sampled["se"][0] == pytest.approx(sampled["se"][1], 0.15)


def test_too_few_draws_are_reported():
    assert "poor_mixing" in codes(
        with_roster(VALUES, model=ROSTER | {"variable": "y", "households": 900, "draws": 20}).last(MODEL)
    )


def test_a_roster_on_which_all_were_measured_is_refused():
    refused("all_measured", with_roster, VALUES, model=ROSTER | {"variable": "y"})


def test_a_roster_serves_as_the_population_and_as_the_earlier_survey():
    modules = [{"name": "Own", "variable": "y", "target": 200}, {"name": "Fitted", "fit": "y", "target": 200}]
    trial = with_roster(
        VALUES, village={"roster": ROSTER, "earlier": ROSTER, "drawn": 100, "repetitions": 150, "modules": modules}
    ).last(VILLAGE)
    assert trial.table["deff"][:3].tolist() == pytest.approx(trial.table["deff"][3:].tolist(), 0.08)


def test_a_module_of_too_few_people_and_a_draw_of_every_household_are_refused():
    refused(
        "too_few_people",
        with_roster,
        VALUES,
        village={"roster": ROSTER, "modules": [{"name": "Old", "ages": [94, 99]}]},
    )
    refused("plan_value", with_roster, VALUES, village={"roster": ROSTER, "drawn": 600, "modules": [{"name": "All"}]})
