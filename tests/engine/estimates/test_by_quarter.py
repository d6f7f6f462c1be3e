"""Estimates by quarter keep the year's relative line, its total of the poor, and its categories."""

import numpy as np
import pandas as pd
import pytest

from engine.steps.estimates import ESTIMATES
from engine.steps.poverty import POVERTY
from tests.helpers import codes, csv_of, level, run
from tests.surveys import analyse, estimate, figures

DESIGN = {"quarter": "q"}
# Two quarters of four PSUs, with one household in each. The mean of the year is 10.
DATA = pd.DataFrame(
    {"s": "A", "psu": range(8), "wt": 1, "q": [1] * 4 + [2] * 4, "y": [2, 4, 6, 12, 4, 12, 20, 20], "g": [*"abcaabab"]}
)
VARIANCES = [{"method": "taylor"}, {"method": "jackknife"}, {"lonely": "scaled"}]


def poverty(statistic, variance=None, data=DATA, **settings):
    wanted = estimate(statistic, by=["q"], **settings)
    return analyse(data, DESIGN, estimate=[wanted], variance=variance or {}).outcome(POVERTY)


def variance_over_quarters(values):
    """Of the total of the values: each quarter adds n times the sample variance of its four."""
    return 4 * np.reshape(values, (2, 4)).var(axis=1, ddof=1).sum()


@pytest.mark.parametrize("method", ["taylor", "jackknife", "paired_jackknife", "bootstrap", "brr"])
def test_the_quarters_have_the_relative_line_of_the_year(method):
    table = poverty("headcount", {"method": method, "replicates": 20}, relative={"share": 0.8, "of": "mean"}).table
    assert table["estimate"].tolist() == pytest.approx([3 / 4, 1 / 4])
    assert (table["se"] > 0).all()


@pytest.mark.parametrize("variance", VARIANCES)
def test_the_error_of_a_quarter_includes_that_of_the_years_line(variance):
    # The line is z = 8. The first quarter's gap is 3/8, and its slope by z is (2 + 4 + 6) / z² / 4.
    y = DATA["y"].to_numpy()
    with_fixed_line = (DATA["q"] == 1) * (np.maximum(1 - y / 8, 0) - 3 / 8) / 4
    of_line = 12 / 64 / 4 * 0.8 * (y - 10) / 8
    first = poverty("gap", variance, relative={"share": 0.8, "of": "mean"}).table.iloc[0]
    assert first["se"] ** 2 == pytest.approx(variance_over_quarters((with_fixed_line + of_line).to_numpy()))
    assert first["df"] == 3


@pytest.mark.parametrize("variance", VARIANCES)
def test_the_shares_of_the_poor_add_up_over_the_quarters(variance):
    # 3 and 1 are poor, and each count has the variance 1. So V = ((1/4)² + (3/4)²) / 4².
    outcome = poverty("share_of_poor", variance, line=8, compare=True)
    assert outcome.table["estimate"].tolist() == pytest.approx([3 / 4, 1 / 4])
    assert outcome.table["se"].tolist() == pytest.approx([10**0.5 / 16] * 2)
    assert outcome.differences["se"].tolist() == pytest.approx([10**0.5 / 8])


def test_the_poor_under_a_relative_line_have_the_weights_of_their_quarter():
    # The quarters have 4 and 3 of the 7 PSUs, and the line is 0.8 × 60 / 7.
    table = poverty("poor", data=DATA[:7], relative={"share": 0.8, "of": "mean"}).table
    assert table["estimate"].tolist() == pytest.approx([3 * 7 / 4, 7 / 3])


def by_quarter(statistic, variable, data=DATA, **settings):
    table = figures(analyse(data, DESIGN, estimate=[estimate(statistic, variable, name="x", by=["q"], **settings)]))
    return {name: rows.tolist() for name, rows in table.groupby("name")["estimate"]}


def test_a_category_that_nobody_has_in_a_quarter_is_zero_there():
    assert by_quarter("proportion", "g") == {"x: a": [0.5, 0.5], "x: b": [0.25, 0.5], "x: c": [0.25, 0]}
    assert by_quarter("proportion", "g", values=["c"]) == {"x": [0.25, 0]}
    assert by_quarter("proportion", "g", values=["b", "c"]) == {"x": [0.5, 0.5]}


def test_a_quarter_with_only_the_codes_0_and_1_keeps_the_years_table_of_categories():
    data = DATA.assign(g=[0, 1, 2, 2, 0, 1, 1, 1])
    assert by_quarter("proportion", "g", data) == {"x: 0": [0.25, 0.25], "x: 1": [0.25, 0.75], "x: 2": [0.5, 0]}


def test_a_quarter_that_lacks_one_value_of_the_subpopulation_keeps_its_row():
    assert by_quarter("mean", "y", only={"g": ["b", "c"]}) == {"x": [5, 16]}


def test_the_rules_for_single_psus_are_compared_also_for_shares_of_the_poor():
    # Each quarter gains a stratum with one PSU that is not poor. The rule "scaled" doubles the variance.
    data = pd.concat([DATA, DATA[3:5].assign(s="B", y=20)])
    compared = poverty("share_of_poor", {"lonely": "scaled"}, data, line=8).single_psus
    assert compared["se_certainty"].tolist() == pytest.approx([10**0.5 / 16] * 2)
    assert compared["se_scaled"].tolist() == pytest.approx([20**0.5 / 16] * 2)


def test_the_list_frame_counts_in_every_quarter():
    # 4 areas of 10 farms with one cow each, and 2 listed farms with 500.
    rows = [(ea, serial, "", 1) for ea in range(4) for serial in range(1, 11)]
    files = {
        "big.csv": "farm\nF1\nF2\n",
        "survey.csv": csv_of("ea,serial,farm,y", [*rows, ("", "", "F1", 500), ("", "", "F2", 500)]),
    }
    survey = run(
        csv_of("ea,hh", [(ea, 10) for ea in range(4)]),
        files=files,
        allocation=[level(psus=4)],
        schedule={"periods": 2},
        list_frame={"file": "big.csv", "id": ["farm"]},
        listing={"counts": dict.fromkeys("0123", 10)},
        survey={"file": "survey.csv", "psu": ["ea"], "household": ["serial"], "list_id": ["farm"]},
        estimate=[estimate("total", by=["quarter"])],
    )
    assert figures(survey)["estimate"].tolist() == pytest.approx([1040, 1040])
    assert "missing_values" not in codes(survey.outcome(ESTIMATES))
