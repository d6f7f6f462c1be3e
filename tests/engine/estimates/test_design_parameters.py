import numpy as np
import pandas as pd
import pytest

from engine.estimates.design_parameters import homogeneity
from engine.plan.sample import MasterSettings
from engine.reports.design.tables import design_tables, precision_of
from engine.selection.master import make_master, subsample
from engine.selection.sample import draw_sample
from engine.steps.design import ALLOCATION, PARAMETERS
from engine.steps.frame import FRAME
from tests.helpers import codes, column, csv_of, level, refused, run

SURVEY = csv_of(
    "zone,psu,wt,y,members",
    [("N", 1, 1, 1, 1), ("N", 1, 1, 3, 1), ("N", 2, 1, 5, 1), ("N", 2, 1, 7, 5), ("S", 3, 2, 2, 1), ("S", 3, 2, 4, 1)],
)


def estimated(variable=None, take=2, content=SURVEY, **settings):
    earlier = {"file": "s.csv", "weight": "wt", "psu": ["psu"], "by": {"zone": "zone"}, "least_psus": 2, **settings}
    design = {
        "take": take,
        "earlier_survey": earlier | {"variables": [{"name": "y", "column": "y", **(variable or {})}]},
    }
    return run(
        "zone,hh\nN,500\nS,600\nW,700\n",
        totals={},
        files={"s.csv": content},
        design=design,
        allocation=[level("zone", psus=9)],
    )


def test_figures_by_hand_and_borrowing():
    # In N the PSU totals of (y - 4)/4 are -1 and 1, and a third PSU has none: the variance is 3/2 × 2.
    table = design_tables(estimated())[0]["parameters"]
    assert table.iloc[0][["mean", "sd", "deff", "rho"]].tolist() == pytest.approx(
        [4, np.sqrt(20 / 3), 3 / (20 / 3 / 4), 14 / 18]
    )
    assert table["borrowed_from"].tolist() == ["", "All", "All"] and table["mean"][1] == 3.5
    assert design_tables(estimated(take=6))[0]["parameters"]["deff"][0] == pytest.approx(1 + 0.8 * 5)
    table = design_tables(estimated(take=6, rho="sums_of_squares", carry="rho"))[0]["parameters"]
    assert table.iloc[0][["rho", "deff"]].tolist() == pytest.approx([0.8, 5])


def test_a_poverty_rate_counts_persons_strictly_under_the_line():
    survey = estimated({"line": 5, "per": "person"}, members="members")
    assert design_tables(survey)[0]["parameters"]["mean"][0] == 2 / 8


def test_a_low_design_effect_is_raised_and_bad_values_are_named():
    survey = estimated(content=SURVEY.replace("1,1,3,", "1,1,7,").replace("2,1,5,", "2,1,1,"))
    assert "deff_raised" in codes(survey.last(PARAMETERS)) and design_tables(survey)[0]["parameters"]["deff"][0] == 1
    assert '"n/k" (row 3)' in refused("bad_value", estimated, content=SURVEY.replace(",3,1\n", ",n/k,1\n")).message


def test_the_analysis_of_variance_recovers_a_known_rho():
    generator = np.random.default_rng(1)
    psus = np.repeat(np.arange(3000), generator.integers(4, 16, 3000))
    values = generator.normal(0, 1, 3000)[psus] + generator.normal(0, 2, len(psus))
    assert homogeneity(values, psus, np.zeros(len(psus), int), 1, "anova")[0][0] == pytest.approx(0.2, abs=0.02)


@pytest.fixture(scope="module")
def country():
    """3,000 areas of 30 to 90 households, in two zones with known means, spreads and ρ."""
    generator = np.random.default_rng(2)
    areas = pd.DataFrame(
        {"ea": range(3000), "zone": np.repeat(["N", "S"], [1000, 2000]), "hh": generator.integers(30, 91, 3000)}
    )
    between, within, means = (np.where(areas["zone"] == "N", *pair) for pair in ((20, 10), (40, 30), (150, 100)))
    values = [
        generator.normal(generator.normal(m, b), w, n)
        for m, b, w, n in zip(means, between, within, areas["hh"], strict=True)
    ]
    return areas, values


def test_observed_errors_agree_with_the_expected(country):
    areas, values = country
    parameters = "zone,variable,mean,sd,rho\nN,y,150,44.7214,0.2\nS,y,100,31.6228,0.1\n"
    targets = [{"variable": "y", "by": by, "se": 9} for by in (["zone"], [])]
    survey = run(
        areas.to_csv(index=False),
        files={"p.csv": parameters},
        design={"take": 6, "parameters": {"file": "p.csv"}},
        allocation=[level("zone", method="neyman", variable="y", psus=60)],
        target=targets,
    )
    generator = np.random.default_rng(3)
    estimates = []
    for seed in range(500):
        psus = draw_sample(survey.last(FRAME), survey.last(ALLOCATION), survey.plan.selection, seed).psus
        means = np.array([generator.choice(values[int(psu)], 6, replace=False).mean() for psu in psus["psu"]])
        north = (psus["stratum"] == "N").to_numpy()
        estimates.append([means[north].mean(), means[~north].mean(), np.average(means, weights=psus["weight"])])
    assert np.std(estimates, axis=0, ddof=1) == pytest.approx(precision_of(survey)["se"].to_numpy(), rel=0.15)


def test_subsamples_of_a_master_sample_give_unbiased_totals(country):
    areas, values = country
    areas = areas.head(200).assign(hh=lambda table: table["hh"].mask(table["ea"] == 7, 2500))
    per_household = np.array([each.mean() for each in values[:200]]) * (1 + areas["ea"] / 50)
    survey = run(areas.to_csv(index=False), take=1, allocation=[level(psus=15)])
    settings = MasterSettings(replicates=4, subsamples={"A": (2,)}, use="A")
    totals = []
    for seed in range(400):
        drawn = draw_sample(survey.last(FRAME), survey.last(ALLOCATION), survey.plan.selection, seed)
        psus = subsample(drawn, make_master(drawn, settings, seed)).psus
        assert column(psus, "psu", "probability")["7"] == 1
        totals.append(psus["weight"] @ per_household.to_numpy()[psus["psu"].astype(int)])
    assert abs(np.mean(totals) - areas["hh"] @ per_household) < 3 * np.std(totals) / 20 < 0.03 * np.mean(totals)


def test_a_variable_that_does_not_vary_is_refused():
    assert '"y"' in refused("no_variation", estimated, {"line": 100}).message


def test_a_survey_without_psus_gets_a_warning():
    assert "no_clusters" in codes(estimated(psu=[]).outcome(PARAMETERS))


def test_a_stratum_with_one_psu_is_named():
    parameters = estimated(strata=["zone"]).outcome(PARAMETERS)
    assert "PSUs: S." in parameters.findings[codes(parameters).index("lonely_centered")].message
