"""The divisor, the price index and the line of each household."""

import pandas as pd
import pytest

from engine.editing.next_round import next_parameters
from engine.reports.estimates.wording import estimate_phrase
from engine.steps.estimates import ESTIMATES
from engine.steps.poverty import POVERTY
from tests.helpers import codes, refused
from tests.surveys import analyse, estimate, figures

# y / k / index is 10, 20, 30 and 40.
DATA = pd.DataFrame(
    {"s": "A", "psu": range(4), "wt": 1, "g": [*"NNSS"], "y": [10, 40, 60, 80], "k": [2, 2, 1, 2]}
).assign(index=[0.5, 1, 2, 1])
NORTH = {"g": ["N"]}
GAPS = DATA.assign(k=["2", "2", "1", ""], index=["0.5", "1", "", "0"], z=["20", "20", "", ""])


def first(data, statistic, files=None, **settings):
    survey = analyse(data, files=files, estimate=[estimate(statistic, **settings)])
    return figures(survey, POVERTY if survey.current(POVERTY) else ESTIMATES)["estimate"][0]


@pytest.mark.parametrize(
    ("statistic", "settings", "expected"),
    [
        ("mean", {}, 25),
        ("total", {}, 100),
        ("ratio", {"denominator": "wt"}, 25),
        ("quantile", {"p": 0.75}, 30),
        ("gap", {"line": 20}, 1 / 8),
        ("gap", {"relative": {"share": 0.8, "of": "mean"}}, 1 / 8),
        ("gini", {}, 1 / 4),
    ],
)
def test_a_price_index_deflates_each_value(statistic, settings, expected):
    assert first(DATA, statistic, divide_by="k", price_index="index", **settings) == pytest.approx(expected)


def test_a_base_of_100_is_recognised_and_reported():
    wanted = estimate("mean", divide_by="k", price_index="index")
    survey = analyse(DATA.assign(index=100 * DATA["index"]), estimate=[wanted])
    assert figures(survey)["estimate"][0] == pytest.approx(25)
    assert "price_base" in codes(survey.outcome(ESTIMATES))
    assert estimate_phrase(survey.plan.estimate[0]) == "Mean of y / k, deflated by index"


def test_another_base_must_be_given():
    data = DATA.assign(index=1000 * DATA["index"])
    assert "price_base" in refused("bad_value", first, data, "mean", price_index="index").hint
    assert first(data, "mean", divide_by="k", price_index="index", price_base=1000) == pytest.approx(25)


def test_an_index_with_two_bases_is_refused():
    data = DATA.assign(index=[0.9, 1, 105, 1])
    assert '"105' in refused("bad_value", first, data, "mean", price_index="index").message


def test_blanks_outside_the_subpopulation_do_not_matter():
    assert first(GAPS, "mean", divide_by="k", price_index="index", only=NORTH) == 15
    assert first(GAPS, "headcount", line="z", only=NORTH) == 0.5
    lines = {"file": "z.csv", "by": ["g"], "line": "z"}
    assert first(GAPS, "headcount", {"z.csv": "g,z\nN,20\n"}, lines=lines, only=NORTH) == 0.5


@pytest.mark.parametrize(
    "settings", [{"divide_by": "k", "line": 5}, {"price_index": "index", "line": 5}, {"line": "z"}]
)
def test_blanks_inside_the_subpopulation_are_refused(settings):
    refused("bad_value", first, GAPS, "headcount", only={"g": ["S"]}, **settings)


def test_a_relative_line_keeps_the_others_who_have_a_divisor_and_names_the_rest():
    # The line is the mean of 5, 20 and 60, so both households of the North are poor.
    wanted = estimate("headcount", divide_by="k", relative={"share": 1, "of": "mean"}, only=NORTH)
    outcome = analyse(GAPS, estimate=[wanted]).outcome(POVERTY)
    assert outcome.table["estimate"][0] == 1
    assert "left_out_of_line" in codes(outcome)


def test_the_next_round_tells_apart_estimates_that_differ_in_their_lines_or_prices():
    wanted = [
        estimate("headcount", name="low", lines={"file": "z.csv", "by": ["g"], "line": "low"}),
        estimate("headcount", name="high", lines={"file": "z.csv", "by": ["g"], "line": "high"}),
        estimate("mean", name="nominal"),
        estimate("mean", name="real", price_index="index"),
    ]
    data = pd.concat([DATA] * 3).assign(psu=range(12))
    parameters = next_parameters(analyse(data, files={"z.csv": "g,low,high\nN,20,50\nS,20,70\n"}, estimate=wanted))
    means = dict(zip(parameters["variable"], parameters["mean"], strict=True))
    assert means == pytest.approx({"low": 0.25, "high": 0.75, "nominal": 47.5, "real": 42.5})
