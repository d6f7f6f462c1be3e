"""A list frame beside the area sample. The area sample has four weights of 100 in A, and four of 150 in D."""

import numpy as np
import pandas as pd
import pytest

from engine.steps.weights import WEIGHTS
from engine.weights.weighting import ReplicateWeighter
from tests.engine.weights.findings import reported
from tests.engine.weights.test_drawn import by_psu, weighted
from tests.helpers import codes, refused
from tests.surveys import estimate, figures

LIST = {"list_frame": {"file": "l.csv", "id": ["farm"]}}
FARMS = {"farm": ["F1", "F2", "F3"], "result": 1, "y": [100, 200, 300], "kind": ["a", "a", "b"], "sex": "m"}


def dual(*steps, files=None, farms=None, area=None, **after):
    def with_farms(table):
        table = table.assign(**{"kind": ["a", "b"] * 4, "sex": ["m", "m", "f", "f"] * 2} | (area or {}))
        return pd.concat([table, pd.DataFrame(FARMS | (farms or {}))])

    files = {"l.csv": "farm\nF1\nF2\nF3\n"} | (files or {})
    return weighted(with_farms, files=files, after={"weighting": list(steps), **after}, **LIST)


def to_totals(step, *tables):
    return {"step": step, "totals": [{"file": f"{name}.csv", "by": [name], "total": "n"} for name in tables]}


def first_weights(survey):
    return {psu: weights[0] for psu, weights in by_psu(survey).items()}


def with_list(**area):
    return pytest.approx(area | {"F1": 1, "F2": 1, "F3": 1})


KINDS = {"kind.csv": "kind,n\na,602\nb,601\n", "sex.csv": "sex,n\nm,603\nf,600\n"}


@pytest.mark.parametrize(
    "step", [to_totals("poststratify", "kind"), to_totals("rake", "kind", "sex"), to_totals("calibrate", "kind", "sex")]
)
def test_the_list_comes_off_the_totals(step):
    survey = dual(step, files=KINDS)  # 600 are left in each cell, where the area sample has 500
    assert first_weights(survey) == with_list(A=120, D=180)
    controls = survey.outcome(WEIGHTS).controls
    assert controls[["respondents", "control", "final"]].iloc[0].tolist() == pytest.approx([6, 602, 602])


def test_trimming_and_projection_pass_over_the_list():
    assert first_weights(dual({"step": "trim", "cap": 130})) == with_list(A=120, D=130)
    step = {"step": "project", "totals": [{"file": "n.csv", "total": "n", "census": "c"}]}
    assert first_weights(dual(step, files={"n.csv": "n,c\n1100,1000\n"})) == with_list(A=110, D=165)


@pytest.mark.parametrize("step", ["poststratify", "calibrate"])
def test_a_replicate_subtracts_its_own_sum_of_the_list(step):
    weighting = dual(to_totals(step, "kind"), files=KINDS).weighted.year
    weighter = ReplicateWeighter(weighting, weighting.households.psu_of_row)
    factors, failed = weighter.factors(np.array([[2.0], [0], [3], [0], [0]]))  # A, D, F1, F2, F3
    assert not failed.any()
    assert weighter.weights(factors)[:, 0] == pytest.approx([599 / 2, 601 / 2] * 2 + [0] * 4 + [3, 0, 0])


@pytest.mark.parametrize("method", ["taylor", "jackknife"])
def test_the_lists_values_do_not_enter_the_standard_error(method):
    def total(values):
        plan = {"estimate": [estimate("total")], "variance": {"method": method}}
        return figures(dual(to_totals("rake", "kind", "sex"), files=KINDS, farms={"y": values}, **plan)).iloc[0]

    small, large = total([1, 2, 3]), total([1001, 2002, 3003])
    assert (large["estimate"] - small["estimate"], large["se"]) == pytest.approx((6000, small["se"]))


def test_a_total_that_the_list_exceeds_is_refused():
    finding = refused("list_exceeds_total", dual, to_totals("rake", "kind"), files={"kind.csv": "kind,n\na,1\nb,9\n"})
    assert finding.message.endswith("a (2 against 1).")


def test_a_cell_may_hold_only_the_list():
    step = to_totals("calibrate", "kind", "sex")
    files = {"kind.csv": "kind,n\na,600\nb,600\nc,3\n", "sex.csv": KINDS["sex.csv"]}
    survey = dual(step, files=files, farms={"kind": "c"}, estimate=[estimate("total")])
    assert first_weights(survey) == with_list(A=120, D=180)
    assert figures(survey)["se"].iloc[0] > 0
    files["kind.csv"] = "kind,n\na,600\nb,598\nc,5\n"
    assert "c (3 against 5)" in refused("list_short_of_total", dual, step, files=files, farms={"kind": "c"}).message


def test_units_in_no_cell_are_named():
    survey = dual(to_totals("poststratify", "kind"), files=KINDS, farms={"kind": ["", "a", "b"]})
    assert reported(survey, "list_outside_totals").message.endswith(": F1.")
    assert by_psu(survey)["A"][:2] == pytest.approx([120.2, 120])
    refused("list_outside_totals", dual, to_totals("rake", "kind", "sex"), files=KINDS, farms={"kind": ""})


def test_the_list_and_the_area_sample_make_up_for_their_own_nonresponse():
    survey = dual({"step": "nonresponse", "by": []}, farms={"result": [1, 1, 2]}, area={"result": [2] + [1] * 7})
    assert first_weights(survey) == pytest.approx({"A": 1000 / 9, "D": 1500 / 9, "F1": 1.5, "F2": 1.5})
    assert survey.outcome(WEIGHTS).response["class"].tolist() == ["All", "List frame"]


def test_a_farm_in_both_frames_is_refused_unless_it_is_out_of_scope_in_the_area():
    in_both = {"farm": ["F1"] + [""] * 7}
    assert refused("in_both_frames", dual, area=in_both).message.endswith("F1 (row 2).")
    assert "in_both_frames" not in codes(dual(area=in_both | {"result": [3] + [1] * 7}).last(WEIGHTS))


def test_a_number_that_may_match_by_chance_gives_a_warning():
    survey = dual(files={"l.csv": "farm\n1\n2\n3\n"}, farms={"farm": ["1", "2", "3"]}, area={"farm": list("34567898")})
    assert reported(survey, "in_both_frames").message.endswith("3 (row 2).")
