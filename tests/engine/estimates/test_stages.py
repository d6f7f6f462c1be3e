"""The variance within PSUs under a finite population correction, and that of a list frame after non-response."""

import pytest

from engine.estimates.variance import VarianceEstimator
from engine.steps.estimates import ESTIMATES
from engine.steps.poverty import POVERTY
from tests.helpers import codes, csv_of, level, refused, run
from tests.reference.budgets import LINE, budget_survey
from tests.surveys import STATUS, analyse, as_text, estimate, figures

FRAME = csv_of("ea,hh", [(psu, 20) for psu in "ABC"])
EXACT_METHODS = [{}, {"method": "jackknife"}, {"method": "paired_jackknife"}, {"method": "brr", "fay": 0.5}]
METHODS = [*EXACT_METHODS, {"method": "bootstrap", "replicates": 5000}]


def tolerance(method):
    return 1e-9 if method in EXACT_METHODS else 0.06


def drawn(values, farms=(), psus=2, **plan):
    """A and B of three PSUs of 20 households. None is a non-respondent. A farm is its kind and its value."""
    rows = [(psu, n, "", "area", y) for psu, group in values.items() for n, y in enumerate(group, 1)]
    rows += [("", "", f"F{n}", kind, y) for n, (kind, y) in enumerate(farms)]
    rows = [(*row[:-1], "", 2) if row[-1] is None else (*row, 1) for row in rows]
    files = {"survey.csv": csv_of("ea,serial,farm,kind,y,result", rows)}
    survey = {"file": "survey.csv", "psu": ["ea"], "household": ["serial"], "status": STATUS}
    if farms:
        files["list.csv"] = csv_of("farm", [(f"F{n}",) for n in range(len(farms))])
        plan["list_frame"] = {"file": "list.csv", "id": ["farm"]}
        survey["list_id"] = ["farm"]
    plan.setdefault("estimate", [estimate("total")])
    allocation = [level(method="equal", psus=psus)]
    frame = {"subtotals": "keep"}
    return run(
        FRAME, frame, take=2, files=files, allocation=allocation, selection={"start": 0.1}, survey=survey, **plan
    )


def variance_of(*arguments, **plan):
    return figures(drawn(*arguments, **plan))["se"][0] ** 2


@pytest.mark.parametrize("method", METHODS)
def test_the_correction_keeps_the_variance_within_psus(method):
    # The PSU totals are 100 and 140, and s² within each is 50.
    between = 3**2 * (1 - 2 / 3) * 800 / 2
    within = 3 / 2 * 2 * 20**2 * (1 - 2 / 20) * 50 / 2
    variance = variance_of({"A": [0, 10], "B": [2, 12]}, variance={"fpc": True, **method})
    assert variance == pytest.approx(between + within, tolerance(method))


def test_the_second_stage_counts_the_respondents():
    within = 3 / 2 * 2 * 20**2 * (1 - 2 / 20) * 50 / 2
    plan = {"variance": {"fpc": True}, "weighting": [{"step": "nonresponse"}]}
    assert variance_of({"A": [0, None, 10], "B": [0, 10]}, **plan) == pytest.approx(within)


def test_a_certainty_psu_has_the_fraction_of_its_respondents():
    plan = {"variance": {"fpc": True}, "weighting": [{"step": "nonresponse"}], "psus": 3}
    values = {"A": [0, 10, None], "B": [1, 1], "C": [1, 1]}
    assert variance_of(values, **plan) == pytest.approx(20**2 * (1 - 2 / 20) * 50 / 2)


def test_a_psu_with_one_household_leaves_its_stratum_without_the_correction():
    survey = drawn({"A": [5], "B": [2, 12]}, variance={"fpc": True})
    assert figures(survey)["se"][0] == pytest.approx(1.5 * (140 - 100))
    assert "fpc_left_out" in codes(survey.outcome(ESTIMATES))


def test_only_the_bootstrap_has_both_stages_in_its_weights():
    for method, lacks in (("bootstrap", False), ("jackknife", True)):
        survey = drawn({"A": [0, 10], "B": [2, 12]}, variance={"fpc": True, "method": method, "replicates": 50})
        estimator = VarianceEstimator(survey.weighted.year, survey.plan.variance, seed=1)
        assert estimator.replicates_lack_second_stage == lacks
        assert all((batch.weights >= 0).all() for batch in estimator.batches(needs_rows=True))


def test_a_population_column_needs_the_correction_and_the_correction_names_its_limit():
    data = csv_of("s,psu,wt,y,N", [("A", psu, 1, y, 10) for psu, y in ((1, 1), (1, 2), (2, 4))])
    [unused] = analyse(data, {"population": "N"}, estimate=[estimate("total")]).outcome(ESTIMATES).findings
    assert (unused.code, unused.level, unused.remedies[0].key) == ("population_unused", "warning", "fpc")
    survey = analyse(data, {"population": "N"}, estimate=[estimate("total")], variance={"fpc": True})
    assert codes(survey.outcome(ESTIMATES)) == ["fpc_first_stage"]


EVEN = {"A": [1, 1], "B": [1, 1]}
BY_KIND = [{"step": "nonresponse", "by": ["kind"], "minimum_rate": 0}]


@pytest.mark.parametrize("method", METHODS)
def test_a_list_with_nonrespondents_is_a_sample(method):
    farms = [("big", y) for y in (10, None, 20, None, 60)]
    variance = variance_of(EVEN, farms, weighting=BY_KIND, variance=method)
    assert variance == pytest.approx(5**2 * (1 - 3 / 5) * 700 / 3, tolerance(method))


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_a_class_of_the_list_that_responds_whole_adds_no_variance(method):
    farms = [("big", 900), ("big", 100), ("small", 10), ("small", None), ("small", 20)]
    assert variance_of(EVEN, farms, weighting=BY_KIND, variance=method) == pytest.approx(3**2 * (1 - 2 / 3) * 50 / 2)


def test_a_list_with_one_respondent_needs_a_rule():
    refused("single_psu", drawn, EVEN, [("big", 10), ("big", None)], weighting=BY_KIND)


def test_a_list_taken_whole_truly_has_no_error():
    wanted = [estimate("mean", only={"kind": ["big"]}), estimate("proportion", "kind", values=["big"], by=["kind"])]
    table = figures(drawn(EVEN, [("big", 10)], estimate=wanted))
    assert table[["se", "ci_low", "ci_high"]].to_numpy()[[0, 2]].tolist() == [[0, 10, 10], [0, 1, 1]]
    assert "one PSU" not in table["flag"][0]


def test_a_domain_within_a_certainty_psu_has_an_error():
    table = figures(drawn({"A": [0, 10], "B": [1, 1], "C": [1, 1]}, psus=3, estimate=[estimate("mean", by=["ea"])]))
    assert table["se"][0] == pytest.approx(5)


@pytest.mark.parametrize("method", ["brr", "bootstrap"])
def test_half_samples_say_that_their_second_stage_holds_the_line_fixed(method):
    households, food, items = budget_survey(120, 4, 1, 4)
    files = {"survey.csv": households, "food.csv": food, "items.csv": items}
    outcome = run(
        csv_of("ea,hh", [(psu, 100) for psu in range(5)]),
        {"subtotals": "keep"},
        take=30,
        files={name: as_text(table) for name, table in files.items()},
        allocation=[level(method="equal", psus=4)],
        selection={"start": 0.1},
        survey={"file": "survey.csv", "psu": ["psu"], "household": ["hh"], "members": "m"},
        poverty_line=LINE,
        variance={"fpc": True, "method": method, "replicates": 25},
    ).outcome(POVERTY)
    assert ("fpc_fixed_line" in codes(outcome)) == (method == "brr")
