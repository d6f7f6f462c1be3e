"""Estimated lines, against a plain program of the same definition and against derivations."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from engine.estimates import variance
from engine.estimates.variance import VarianceEstimator
from engine.poverty.preference import adjusted, relative_costs
from engine.steps.poverty import POVERTY
from engine.steps.weights import WEIGHTS
from tests.helpers import codes, csv_of, level, refused, run
from tests.reference.budgets import DAYS, LINE, REQUIREMENT, budget_survey, plain_lines, plain_measures, with_food_sums
from tests.surveys import analyse, as_text, estimate

TABLES = budget_survey(900, 90, 3, 6)
MEASURES = [estimate(name, None, line="estimated", per="person") for name in ("headcount", "gap", "severity")]


def survey_of(tables=TABLES, files=None, variance=None, **line):
    given = {"food.csv": tables[1], "items.csv": tables[2], **(files or {})}
    design = {"strata": ["region"], "household": ["hh"], "members": "m"}
    return analyse(
        tables[0], design, given, poverty_line=LINE | line, estimate=MEASURES, variance=variance or {"replicates": 25}
    )


def poverty(*arguments, **keywords):
    return survey_of(*arguments, **keywords).last(POVERTY)


def lines(*arguments, **keywords):
    return poverty(*arguments, **keywords).lines["line"].tolist()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("nonfood", ["lower", "upper"])
def test_the_lines_are_those_of_the_plain_program(seed, nonfood):
    tables = budget_survey(600, 60, 3, 6, seed)
    assert lines(tables, nonfood=nonfood) == pytest.approx(
        plain_lines(with_food_sums(tables), nonfood == "upper").tolist(), 1e-9
    )


def test_every_replicate_estimates_the_lines_again():
    survey = survey_of(variance={"method": "bootstrap", "replicates": 25})
    found = survey.last(POVERTY)
    data = with_food_sums(TABLES)
    [batch] = VarianceEstimator(survey.weighted.year, survey.plan.variance, 1).batches(needs_rows=True)
    again = np.array([plain_measures(data.assign(wt=weights)[weights > 0]) for weights in batch.weights.T])
    assert found.table["estimate"].tolist() == pytest.approx(plain_measures(data), 1e-9)
    assert found.table["se"].tolist() == pytest.approx(
        np.sqrt(((again - plain_measures(data)) ** 2).mean(axis=0)), 1e-8
    )
    assert (found.bundles.groupby("region")["kcal"].sum()).tolist() == pytest.approx([REQUIREMENT] * 3)
    assert (found.bundles.groupby("region")["cost"].sum() * DAYS).tolist() == pytest.approx(
        found.lines["food_line"].tolist()
    )


def test_the_figures_do_not_depend_on_how_the_work_is_divided(monkeypatch):
    whole = poverty(variance={"replicates": 75}, period=["season"])
    monkeypatch.setattr(variance, "_CELLS_AT_ONCE", 1)
    pd.testing.assert_frame_equal(
        poverty(variance={"replicates": 75}, period=["season"]).table, whole.table, rtol=1e-10
    )


def test_a_wide_table_and_other_units_give_the_same_lines():
    survey, food, items = TABLES
    wide = food.pivot(index="hh", columns="item")
    wide = wide.set_axis([f"{name}{item}" for name, item in wide.columns], axis=1).reset_index()
    layout = {
        "file": "food.csv",
        "household": ["hh"],
        "wide": [{"item": str(n), "quantity": f"kg{n}", "value": f"value{n}"} for n in range(6)],
    }
    assert lines((survey, wide, items), food=layout) == pytest.approx(lines())
    unit = np.where(food["hh"] % 2, "g", np.where(food["item"] == 1, "tin", "kg"))
    mixed = food.assign(unit=unit, kg=food["kg"] / pd.Series(unit).map({"g": 0.001, "tin": 0.25, "kg": 1}))
    settings = {
        "food": LINE["food"] | {"unit": "unit"},
        "units": {"file": "u.csv", "unit": "unit", "factor": "kg", "item": "item"},
    }
    table = "unit,item,kg\nkg,,1\ng,,0.001\ntin,,0.4\ntin,1,0.25\n"
    assert lines((survey, mixed, items), {"u.csv": table}, **settings) == pytest.approx(lines())
    assert (
        '"g"'
        in refused(
            "unknown_unit", lines, (survey, mixed, items), {"u.csv": table.replace("\ng,", "\nlb,")}, **settings
        ).message
    )


def test_needs_from_the_roster_are_the_column_of_their_means():
    survey = TABLES[0]
    roster = survey.loc[survey.index.repeat(survey["m"]), ["hh"]].reset_index(drop=True)
    roster = roster.assign(age=roster.index * 7 % 60, sex=np.where(roster.index % 3, "F", "M"))
    needs = np.where(roster["age"] < 15, 1500, np.where(roster["sex"] == "F", 2200, 2900))
    files = {"r.csv": roster, "n.csv": "age,sex,kcal\n0,,1500\n15,F,2200\n15,M,2900\n"}
    settings = {
        "roster": {"file": "r.csv", "household": ["hh"], "age": "age", "sex": "sex"},
        "needs": {"file": "n.csv", "age": "age", "sex": "sex", "kcal": "kcal"},
    }
    with_column = (survey.assign(need=pd.Series(needs).groupby(roster["hh"]).mean()), *TABLES[1:])
    assert lines(files=files, requirement=None, **settings) == pytest.approx(lines(with_column, requirement="need"))


def test_the_price_index_finds_a_rise_in_one_season_and_takes_it_out():
    survey, food, items = TABLES
    rise = np.where(survey["season"] == 2, 1.5, 1)
    dear = survey.assign(food=survey["food"] * rise, total=survey["total"] + survey["food"] * (rise - 1))
    found = [
        poverty(tables, period=["season"])
        for tables in (TABLES, (dear, food.assign(value=food["value"] * rise[food["hh"]]), items))
    ]
    moved = (found[1].price_index["index"] / found[0].price_index["index"]).to_numpy().reshape(3, 4)
    assert moved / moved[:, :1] == pytest.approx(np.tile([1, 1.5, 1, 1], (3, 1)))
    assert found[1].table["estimate"][0] == pytest.approx(found[0].table["estimate"][0], abs=0.015)


def test_simlers_fixed_share_is_ranked_by_real_consumption():
    found = poverty(reference="share", share=0.3)
    data = with_food_sums(TABLES)
    last = found.iterations[found.iterations["share"] > 0].tail(3).set_index("region")["reference_households"]
    inside = data.groupby("region")["y"].rank() <= data["region"].astype("str").map(last)
    assert np.average(inside, weights=data["wt"] * data["m"]) == pytest.approx(0.3, abs=0.003)
    real = data["y"] / data["region"].astype("str").map(found.lines.set_index("region")["line"])
    assert real[inside].max() < 1.01 * real[~inside].min()


def test_the_energy_intake_line_is_where_the_regression_meets_the_requirement():
    expected = []
    for _, region in with_food_sums(TABLES).groupby("region"):
        slope, intercept = np.polyfit(
            np.log(region["y"]), region["eaten"] / region["m"] / DAYS, 1, w=(region["wt"] * region["m"]) ** 0.5
        )
        expected.append(np.exp((REQUIREMENT - intercept) / slope))
    assert lines(method="energy_intake") == pytest.approx(expected)


def test_two_mirrored_bundles_meet_in_the_middle():
    assert adjusted(np.array([[4.0, 6], [6, 4]]), np.array([[1.0, 2], [2, 1]]), np.ones(2)) == pytest.approx(5, 1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_the_adjustment_is_as_near_as_a_general_solver_finds(seed):
    generator = np.random.default_rng(seed)
    before = generator.lognormal(0, 0.6, (4, 6))
    prices = generator.lognormal(0, 0.3, (4, 6))
    kcal = generator.uniform(1, 2, 6)

    def distance(bundles):
        shares, start = ((each * prices) / (each * prices).sum(axis=1, keepdims=True) for each in (bundles, before))
        return (shares * np.log(shares / start)).sum()

    after = adjusted(before, prices, kcal)
    passes = {
        "type": "ineq",
        "fun": lambda x: relative_costs(np.exp(x).reshape(4, 6), prices, kcal)[~np.eye(4, dtype=bool)] - 1,
    }
    peer = minimize(
        lambda x: distance(np.exp(x).reshape(4, 6)),
        np.log(before).ravel(),
        constraints=passes,
        method="SLSQP",
        tol=1e-12,
        options={"maxiter": 500},
    )
    assert relative_costs(after, prices, kcal).min() > 1 - 1e-6 and after @ kcal == pytest.approx(before @ kcal)
    assert distance(after) == pytest.approx(peer.fun, 1e-4)


def test_adjusted_lines_stand_beside_the_unadjusted():
    found = poverty(adjust=True)
    assert not found.preference["passes"].all() and found.preference["adjusted_cost"].min() > 1 - 1e-6
    assert "preference_fails" in codes(found)
    assert found.lines["unadjusted_line"].tolist() == pytest.approx(lines()) != found.lines["line"].tolist()


@pytest.fixture(scope="module")
def faulty_poverty():
    survey, food, items = (table.copy() for table in TABLES)
    survey.loc[survey["region"] == 3, "total"] *= 50
    survey.loc[0, "total"] = 0
    food.loc[5, "kg"] = 0
    food.loc[9, "value"] = 1e5
    food.loc[12, "hh"] = 12345
    return poverty((survey, food, items[:5]))


@pytest.mark.parametrize(
    ("code", "named"),
    [
        ("no_consumption", "row 2"),
        ("unmatched_households", "12345 (row 14)"),
        ("items_without_calories", "left out: 5."),
        ("rows_without_quantity", "row 7"),
        ("implausible_unit_values", "row 11"),
        ("pooled_regions", "figure: 3."),
        ("few_poor", "3 (0)"),
        ("replicate_fallbacks", "Of 25 replicates"),
        ("bootstrapped", "25 bootstrap replicates"),
        ("iteration", "passes"),
    ],
)
def test_faults_of_the_data_are_named(faulty_poverty, code, named):
    assert named in faulty_poverty.findings[codes(faulty_poverty).index(code)].message


def test_a_region_with_no_poor_still_gets_a_line(faulty_poverty):
    assert faulty_poverty.lines["line"].notna().all()


def test_a_food_line_far_above_all_consumption_is_refused():
    assert "median consumption" in refused("no_line", poverty, days=7000).message


def test_food_that_matches_no_household_is_refused():
    survey, food, items = TABLES
    assert "by hh" in refused("unmatched_households", poverty, (survey, food.assign(hh="x"), items)).message


def test_food_is_not_matched_to_row_numbers_where_the_survey_has_ids():
    files = {"food.csv": TABLES[1], "items.csv": TABLES[2]}
    design = {"strata": ["region"], "members": "m"}
    data = TABLES[0].rename(columns={"hh": "id"})[::-1]
    refused("unmatched_households", analyse, data, design, files, poverty_line=LINE, estimate=MEASURES)


def test_an_item_with_no_value_is_left_out_of_the_bundles_that_are_adjusted():
    food = TABLES[1].assign(value=TABLES[1]["value"] * (TABLES[1]["item"] != 4))
    found = poverty((TABLES[0], food, TABLES[2]), variance={"replicates": 2}, adjust=True)
    assert "4" in found.findings[codes(found).index("items_without_prices")].message
    assert "4" not in found.bundles["item"].tolist()


def test_the_poor_of_a_quarter_have_its_weights():
    data = TABLES[0]
    files = {"food.csv": TABLES[1], "items.csv": TABLES[2]}
    design = {"strata": ["region"], "household": ["hh"], "members": "m", "quarter": "season"}
    wanted = [estimate("poor", None, line="estimated", per="person", by=["season"])]
    survey = analyse(data, design, files, poverty_line=LINE, estimate=wanted, variance={"replicates": 25})
    is_poor = data["total"] / data["m"] < data["region"].map(plain_lines(with_food_sums(TABLES)))
    poor = (survey.outcome(WEIGHTS).table["quarter_weight"] * data["m"] * is_poor).groupby(data["season"]).sum()
    assert survey.outcome(POVERTY).table["estimate"].tolist() == pytest.approx(poor.tolist())
    assert "annual_replicates" in codes(survey.outcome(POVERTY))


def test_food_is_matched_by_the_files_own_ids_when_the_file_lacks_the_non_respondents():
    sample = {"allocation": [level(psus=12)], "listing": {"counts": dict.fromkeys(map(str, range(12)), 10)}}
    frame = csv_of("ea,hh", [(n, 10) for n in range(12)])
    data, food, items = budget_survey(120, 12, 1, 6)
    data = data.assign(ea=data["hh"] // 10, no=data["hh"] % 10 + 1, wt=1)[data["hh"] % 7 > 1]
    tables = (data, food[food["hh"].isin(data["hh"])], items)
    survey = {"file": "s.csv", "psu": ["ea"], "household": ["no"], "members": "m", "missing": "nonrespondent"}
    files = dict(zip(("s.csv", "food.csv", "items.csv"), map(as_text, tables), strict=True))
    found = run(
        frame, files=files, survey=survey, poverty_line=LINE, estimate=MEASURES, variance={"replicates": 25}, **sample
    )
    assert found.outcome(POVERTY).lines["line"].tolist() == pytest.approx(plain_lines(with_food_sums(tables)).tolist())


@pytest.mark.parametrize("written", ["{:03d}", "{}.0"])
def test_zeros_that_the_food_file_has_gained_do_not_matter(written):
    survey, food, items = TABLES
    assert lines((survey, food.assign(hh=food["hh"].map(written.format)), items)) == lines()
