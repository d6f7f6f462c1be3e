"""Segments, certainty PSUs in quarters, totals on another scale, weights of 0, and negative quantities."""

import pandas as pd
import pytest

from engine.steps.weights import WEIGHTS
from tests.engine.weights.findings import reported
from tests.engine.weights.test_drawn import FRAME, SURVEY, by_psu, weighted
from tests.helpers import codes, csv_of, level, refused, run
from tests.surveys import STATUS, analyse, final


def test_the_listed_count_is_that_of_the_segment_but_the_frames_size_is_not():
    rows = [(psu, n, 1, count) for psu, count in (("A", 20), ("D", 240)) for n in range(4)]
    plan = {
        "allocation": [level(psus=2)],
        "selection": {"start": 0.1},
        "take": 4,
        "listing": {"segments": {"A": [25] * 4}},
        "files": {"s.csv": csv_of("ea,no,result,listed", rows)},
    }
    assert by_psu(run(FRAME, survey=SURVEY | {"listed": "listed"}, **plan)) == {"A": [5 * 4 * 5] * 4, "D": [150] * 4}
    assert by_psu(run(FRAME, survey=SURVEY, **plan))["A"] == [125] * 4


def test_a_certainty_psu_in_one_quarter_is_named():
    plan = {"psus": 3, "counts": {"A": 2000, "B": 100, "D": 100}, "schedule": {"periods": 2}}
    survey = weighted(frame="ea,hh\nA,2000\nB,100\nC,100\nD,100\nE,100\n", **plan)
    assert ": A (quarter " in reported(survey, "quarter_lacks_certainty_psu").message
    assert "quarter_lacks_certainty_psu" not in codes(weighted(schedule={"periods": 2}).last(WEIGHTS))


def test_the_frames_numbers_keep_their_decimal_point():
    frame = "ea,hh,km,code\nA,100,1.5,01\nB,150,2,02\nC,250,2,03\nD,200,2.125,04\nE,300,2,05\n"
    households = weighted(frame=frame, survey={"decimal": ","}).weighted.households
    assert households.table.numeric == {"hh", "km"}
    assert households.amounts("km").tolist() == [1.5] * 4 + [2.125] * 4


def to_total(total, step="poststratify", x=(1, 1), weights=(10, 30), **totals):
    data = pd.DataFrame({"s": 1, "psu": range(len(x)), "wt": weights, "x": x})
    steps = [{"step": step, "totals": [{"file": "n.csv", "total": "n", **totals}]}]
    return analyse(data, files={"n.csv": f"n\n{total}\n"}, weighting=steps)


def test_a_step_that_changes_all_weights_manyfold_is_named():
    assert "poststratify multiplies the weights by 4.5" in reported(to_total(180), "large_factor").message
    assert "poststratify divides the weights by 10" in reported(to_total(4), "large_factor").message
    assert "large_factor" not in codes(to_total(60).last(WEIGHTS))
    assert "large_factor" not in codes(to_total(500, weights=(1, 1)).last(WEIGHTS))


@pytest.mark.parametrize(("total", "expected"), [(0, [2.4, 1.2]), (-1, [2.6, 0.8]), (3, [1.8, 2.4])])
def test_linear_calibration_takes_negative_values(total, expected):
    # Σ w x = 2 and Σ w x² = 10, so λ = (T - 2) / 10.
    assert final(to_total(total, "calibrate", x=(-1, 2), weights=(2, 2), of="x")) == pytest.approx(expected)


def test_a_ratio_needs_positive_values_and_positive_values_a_positive_total():
    assert "calibrate" in refused("bad_value", to_total, 5, x=(-1, 2), of="x").hint
    refused("bad_value", to_total, -5, "calibrate", x=(1, 2), of="x")


def test_nonrespondents_with_the_weight_zero_are_counted_and_can_be_given_a_weight():
    data = pd.DataFrame({"s": 1, "psu": [1, 1, 1, 2], "wt": [10, 10, 0, 20], "result": [1, 1, 2, 1]})
    step = {"step": "nonresponse", "by": ["s"]}
    survey = analyse(data, {"status": STATUS}, weighting=[step])
    assert survey.outcome(WEIGHTS).response[["eligible", "response_rate", "factor"]].iloc[0].tolist() == [4, 0.75, 1]
    [remedy] = reported(survey, "nonrespondents_without_weight").remedies
    assert remedy.step == 0
    survey = analyse(data, {"status": STATUS}, weighting=[step | {remedy.key: remedy.value}])
    assert final(survey) == pytest.approx([12.5, 12.5, 25])
    assert reported(survey, "nonrespondent_weights_filled").level == "note"
