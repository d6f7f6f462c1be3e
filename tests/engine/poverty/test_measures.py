import numpy as np
import pytest

from engine.steps.poverty import POVERTY
from tests.helpers import codes, csv_of, refused
from tests.surveys import analyse, estimate, figures, microdata

FOUR = csv_of(
    "s,psu,wt,m,y,z,r",
    [
        ("A", 1, 1, 2, 80, 100, "N"),
        ("A", 2, 1, 1, 75, 150, "S"),
        ("A", 3, 1, 1, 100, 100, "N"),
        ("A", 4, 1, 1, 200, 150, "S"),
    ],
)


def measured(data, *wanted, files=None, **variance):
    return figures(analyse(data, {"members": "m"}, files, estimate=wanted, variance=variance), POVERTY)


@pytest.mark.parametrize(
    ("statistic", "settings", "expected"),
    [
        ("headcount", {}, 3 / 5),
        ("gap", {}, (0.4 + 0.5) / 5),
        ("severity", {}, (0.08 + 0.25) / 5),
        ("fgt", {"alpha": 3}, (0.016 + 0.125) / 5),
        ("watts", {}, (2 * np.log(1.25) + np.log(2)) / 5),
        ("chu", {"beta": 0.5}, 2 * (2 * (1 - 0.8**0.5) + 1 - 0.5**0.5) / 5),
        ("poor", {}, 3),
    ],
)
def test_each_measure_by_hand_with_one_household_exactly_on_its_line(statistic, settings, expected):
    by_column = estimate(statistic, line="z", per="person", **settings)
    by_table = estimate(
        statistic, name="t", lines={"file": "z.csv", "by": ["r"], "line": "z"}, per="person", **settings
    )
    table = measured(FOUR, by_column, by_table, files={"z.csv": "r,z\nN,100\nS,150\n"})
    assert table["estimate"].tolist() == pytest.approx([expected] * 2)


def test_the_error_is_simler_and_arndts_equation_4():
    data = microdata()
    data = data.assign(t=data["wt"] * data["m"] * (1 - data["y"] / 1000).clip(lower=0), p=data["wt"] * data["m"])
    psus = data.groupby(["s", "psu"])[["t", "p"]].sum()
    (var_t, cov), (_, var_p) = sum(len(rows) * rows.cov().to_numpy() for _, rows in psus.groupby("s"))
    gap = psus["t"].sum() / psus["p"].sum()
    expected = (var_t + gap**2 * var_p - 2 * gap * cov) / psus["p"].sum() ** 2
    assert measured(data, estimate("gap", line=1000, per="person"))["se"][0] ** 2 == pytest.approx(expected)


def test_gini_is_half_the_mean_difference_over_the_mean():
    data = microdata()
    w = (data["wt"] * data["m"]).to_numpy()
    y = (data["y"] / data["m"]).to_numpy()
    expected = w @ np.abs(y[:, None] - y) @ w / (2 * w.sum() * (w @ y))
    assert measured(data, estimate("gini", divide_by="m", per="person"))["estimate"][0] == pytest.approx(expected)


def test_linearised_and_bootstrap_errors_agree_also_where_the_line_moves():
    data = microdata(psus=[40] * 10)
    of_mean = {"share": 0.7, "of": "mean"}
    wanted = [
        estimate("headcount", line=900),
        estimate("watts", line=900),
        estimate("gini", by=["area"]),
        estimate("share_of_poor", line=900, by=["area"]),
        estimate("gap", name="mean", relative=of_mean),
        estimate("severity", relative={"share": 0.9}, by=["head"]),
        estimate("headcount", name="median", relative={"share": 0.6}),
    ]
    taylor = measured(data, *wanted)
    bootstrap = measured(data, *wanted, method="bootstrap", replicates=1500)
    assert taylor["se"][:7].tolist() == pytest.approx(bootstrap["se"][:7].tolist(), 0.06)
    assert taylor["se"][7:].tolist() == pytest.approx(bootstrap["se"][7:].tolist(), 0.15)  # these need a density
    line = 0.7 * float(np.average(data["y"], weights=data["wt"]))
    fixed = measured(data, estimate("gap", line=line)).iloc[0]
    assert fixed["estimate"] == pytest.approx(taylor["estimate"][6]) and fixed["se"] > 1.15 * taylor["se"][6]


def test_consumption_of_zero_is_named():
    data = FOUR.replace(",75,", ",0,")
    assert "no_consumption" in codes(analyse(data, estimate=[estimate("gap", line=100)]).last(POVERTY))
    assert "row 3" in refused("no_consumption", measured, data, estimate("watts", line=100)).message


def test_a_region_that_the_table_of_lines_lacks_is_named():
    gap = estimate("gap", lines={"file": "z.csv", "by": ["r"], "line": "z"})
    assert "for: S." in refused("no_line", measured, FOUR, gap, files={"z.csv": "r,z\nN,1\n"}).message


def test_a_measure_needs_its_line_and_its_parameter():
    assert "one line" in refused("missing_key", measured, FOUR, estimate("gap")).message
    assert "alpha" in refused("missing_key", measured, FOUR, estimate("fgt", line=100)).message


def test_the_measure_of_clark_hemming_and_ulph_accepts_zero_but_nothing_less():
    chu = estimate("chu", line=100)
    assert measured(FOUR.replace(",75,", ",0,"), chu)["estimate"][0] == pytest.approx((2 * (1 - 0.8**0.5) + 2) / 4)
    assert "row 3" in refused("no_consumption", measured, FOUR.replace(",75,", ",-1,"), chu).message


def test_a_relative_line_is_stated():
    survey = analyse(FOUR, estimate=[estimate("gap", relative={"share": 0.5})])
    [note] = survey.outcome(POVERTY).findings
    assert note.code == "relative_line"
    assert "median of y is 40" in note.message
