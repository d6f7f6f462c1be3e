"""The weighting steps. Expected values are derived from the formulas, or are properties that define the method."""

import numpy as np
import pandas as pd
import pytest

from engine.steps.weights import WEIGHTS
from tests.helpers import codes, csv_of, refused
from tests.surveys import STATUS, analyse, final, microdata, to_totals


def with_results(*psus, stratum="A"):
    """Each PSU as the result codes of its households."""
    rows = []
    for psu, results in enumerate(psus, 1):
        rows += [(stratum, psu, f"H{psu}{n}", 10, result) for n, result in enumerate(results)]
    return csv_of("s,psu,hh,wt,result", rows)


def adjusted(data, **step):
    return analyse(data, {"status": STATUS, "household": ["hh"]}, weighting=[{"step": "nonresponse", **step}])


def test_out_of_scope_households_enter_neither_sum():
    assert final(adjusted(with_results("11123", "111"))).tolist() == pytest.approx([40 / 3] * 3 + [10] * 3)


def test_a_class_under_the_minimum_joins_the_next_and_the_last_the_one_before():
    survey = adjusted(with_results("1222", "1111", "1111", "1122"))
    assert final(survey).tolist() == pytest.approx([16] * 5 + [80 / 6] * 6)
    [finding] = survey.outcome(WEIGHTS).findings
    assert finding.code == "classes_joined"
    assert "1 + 2" in finding.message
    assert "3 + 4" in finding.message
    assert final(adjusted(with_results("11122", "1"))).tolist() == pytest.approx([50 / 3] * 3 + [10])


def test_classes_are_never_joined_across_strata_and_psu_ids_are_nested():
    data = with_results("1222") + with_results("1111", stratum="B").split("\n", 1)[1].replace("H", "G")
    survey = adjusted(data, by=["psu"])
    assert final(survey).tolist() == [40, 10, 10, 10, 10]
    assert codes(survey.last(WEIGHTS)) == ["low_response"]
    assert "A / 1" in refused("no_respondents", adjusted, data.replace("H10,10,1", "H10,10,2")).message


def test_an_unknown_result_is_never_a_response():
    finding = refused("unknown_status", adjusted, with_results([1, 2, ""], [1, 96]))
    assert "H12" in finding.message and '"96"' in finding.message and "row 6" in finding.message


def test_trimming_goes_on_until_none_is_above_the_cap():
    data = csv_of("s,psu,wt", [("A", n, weight) for n, weight in enumerate([10, 10, 25, 55])])
    assert final(analyse(data, weighting=[{"step": "trim", "cap": 30}])).tolist() == pytest.approx([20, 20, 30, 30])
    assert final(analyse(data, weighting=[{"step": "trim", "times_median": 2}])).max() == pytest.approx(35)
    refused("cap_too_low", analyse, data, weighting=[{"step": "trim", "cap": 24}])


TABLES = {
    "poststratify": [(["area", "head"], "m")],
    "rake": [(["area"],), (["head"],), (["s"],)],
    "rake persons": [(["area"], "m"), (["head"], "m")],
    "rake both": [(["area"],), (["head"], "m")],
    "calibrate": [(["area"],), (["head"],), (["area"], "m"), (["s"], "y")],
}


@pytest.mark.parametrize("kind", TABLES)
def test_every_total_is_met(kind):
    data = microdata()
    files, step = to_totals(data, kind.split()[0], *TABLES[kind])
    data["w"] = final(analyse(data, files=files, weighting=[step]))
    for totals in step["totals"]:
        got = (data["w"] * data.get(totals.get("of"), 1)).groupby([data[name] for name in totals["by"]]).sum()
        assert got.tolist() == pytest.approx(files[totals["file"]]["n"].tolist(), 1e-8)


def test_linear_calibration_is_the_regression_estimator():
    data = microdata()
    files, step = to_totals(data, "calibrate", (["area"],), (["head"], "m"))
    x = np.hstack([pd.get_dummies(data["area"]), pd.get_dummies(data["head"]).mul(data["m"], axis=0)]).astype(float)
    w = data["wt"].to_numpy()
    wanted = np.concatenate([table["n"] for table in files.values()])
    expected = w * (1 + x @ np.linalg.solve(x.T @ (w[:, None] * x), wanted - w @ x))
    assert final(analyse(data, files=files, weighting=[step])) == pytest.approx(expected, 1e-8)


def test_bounds_hold_and_impossible_ones_are_refused():
    data = microdata()
    files, step = to_totals(data, "calibrate", (["area"],), (["head"], "m"), bounds=[0.85, 1.4])
    factors = final(analyse(data, files=files, weighting=[step])) / data["wt"]
    assert factors.min() >= 0.85 and factors.max() <= 1.4
    refused("not_converged", analyse, data, files=files, weighting=[step | {"bounds": [0.99, 1.01]}])


TWO = "s,psu,wt,area,head\nA,1,10,Rural,Male\nA,2,10,Urban,Female\nA,3,10,Urban,Female\n"


def raked(*tables, **step):
    files = {f"t{n}.csv": table for n, table in enumerate(tables)}
    totals = [{"file": name, "by": table.split("\n")[0].split(",")[:-1], "total": "n"} for name, table in files.items()]
    return analyse(TWO, files=files, weighting=[{"step": "rake", "totals": totals, **step}])


AREAS = "area,n\nRural,20\nUrban,16\n"


@pytest.mark.parametrize(
    ("code", "tables", "named", "weights"),
    [
        ("empty_cell", [AREAS + "Nomadic,5\n"], "Nomadic", [25, 8, 8]),
        ("no_control_total", ["area,n\nRural,20\nurbann,16\n"], "Urban", [20, 8, 8]),
        ("repeated_cell", ["area,n\nRural,20\nUrban,10\nUrban,6\n"], "row 4", [20, 8, 8]),
        ("margins_disagree", [AREAS, "head,n\nMale,40\nFemale,32\n"], "72", [20, 8, 8]),
    ],
)
def test_a_fault_of_control_totals_is_named_and_its_remedy_works(code, tables, named, weights):
    finding = refused(code, raked, *tables)
    assert named in finding.message
    [remedy] = finding.remedies
    assert remedy.step == 0
    assert final(raked(*tables, **{remedy.key: remedy.value})).tolist() == pytest.approx(weights)


def test_tables_that_the_sample_cannot_meet_together_are_refused():
    assert "Rural" in refused("not_converged", raked, AREAS, "head,n\nMale,16\nFemale,20\n").message


def test_tables_must_agree_in_a_column_that_they_share():
    finding = refused("margins_disagree", raked, AREAS, "area,head,n\nRural,Male,6\nUrban,Female,30\n")
    assert "Rural (20 against 6)" in finding.message


def test_a_later_step_that_undoes_the_totals_is_reported():
    data = microdata()
    files, step = to_totals(data, "poststratify", (["area"],))
    survey = analyse(data, files=files, weighting=[step, {"step": "trim", "times_median": 1.2}])
    assert "totals_moved" in codes(survey.last(WEIGHTS))


def test_reclassified_areas_and_a_projection():
    files = {"new.csv": "psu,area\n2,Rural\n", "p.csv": "area,2011,2016\nRural,100,110\nUrban,100,150\n"}
    step = {"step": "project", "totals": [{"file": "p.csv", "by": ["area"], "total": "2016", "census": "2011"}]}
    survey = analyse(TWO, {"reclassified": {"file": "new.csv", "psu": ["psu"]}}, files, weighting=[step])
    assert final(survey).tolist() == pytest.approx([11, 11, 15])


def test_a_quarter_is_scaled_by_its_share_of_the_psus():
    rows = [("A", n, 10, quarter) for n, quarter in enumerate([1, 1, 2, 3, 4])] + [("B", 1, 7, 2), ("B", 2, 7, 3)]
    weights = analyse(csv_of("s,psu,wt,q", rows), {"quarter": "q"}).last(WEIGHTS)
    assert weights.table["quarter_weight"].tolist() == [25, 25, 50, 50, 50, 28, 28]
    assert codes(weights) == ["small_quarter_strata"]


def test_a_projection_gives_the_same_before_or_after_nonresponse():
    steps = [
        {"step": "project", "totals": [{"file": "p.csv", "by": ["s"], "total": "now", "census": "then"}]},
        {"step": "nonresponse"},
    ]
    for order in (steps, steps[::-1]):
        survey = analyse(
            with_results("1112", "1111"), {"status": STATUS}, {"p.csv": "s,now,then\nA,300,200\n"}, weighting=order
        )
        assert final(survey).sum() == pytest.approx(8 * 10 * 1.5)


def test_small_age_groups_join_their_neighbours_in_age():
    ages = ["0-4", "5-9", "10-14", "15+"]
    step = {"step": "poststratify", "least": 2, "totals": [{"file": "t.csv", "by": ["age"], "total": "n"}]}
    data = csv_of("s,psu,wt,age", [(1, n, 1, age) for n, age in enumerate(ages)])
    survey = analyse(data, files={"t.csv": csv_of("age,n", [(age, 9) for age in ages])}, weighting=[step])
    assert survey.outcome(WEIGHTS).controls["cell"].tolist() == ["0-4 + 5-9", "10-14 + 15+"]


def test_a_cap_is_multiplied_by_the_periods_for_the_quarters():
    data = csv_of("s,psu,wt,q", [(1, n, 10 + n, n % 4 + 1) for n in range(8)])
    table = analyse(data, {"quarter": "q"}, weighting=[{"step": "trim", "cap": 16}]).outcome(WEIGHTS).table
    assert table["quarter_weight"].tolist() == pytest.approx([40, 44, 48, 56, 56, 60, 64, 64])


@pytest.mark.parametrize("least", [0, 1])
def test_sums_among_control_totals_are_named_and_never_joined_to_a_neighbour(least):
    data = csv_of("s,psu,wt,zone,area", [(1, 1, 1, "N", "R"), (1, 2, 1, "N", "U"), (1, 3, 1, "S", "R")])
    step = {"step": "poststratify", "least": least, "totals": [{"file": "t.csv", "by": ["zone", "area"], "total": "n"}]}

    def weighted(more):
        return analyse(data, files={"t.csv": "zone,area,n\nN,R,3000\nN,U,2000\nS,R,700\n" + more}, weighting=[step])

    message = refused("subtotal_rows", weighted, "N,Ensemble,5001\nS,Ensemble,700\nPays,Ensemble,5700\n").message
    for cell in ("N / Ensemble (row 5)", "S / Ensemble (row 6)", "Pays / Ensemble (row 7)"):
        assert cell in message
    if least:
        assert final(weighted("S,Nomads,90\n")).tolist() == pytest.approx([3000, 2000, 790])
    else:
        refused("empty_cell", weighted, "S,Nomads,90\n")


def test_one_total_for_the_whole_country():
    step = {"step": "poststratify", "totals": [{"file": "t.csv", "by": [], "total": "n"}]}
    survey = analyse("s,psu,wt\n1,1,1\n1,2,3\n", files={"t.csv": "place,n\nCountry,100\n"}, weighting=[step])
    assert final(survey).tolist() == pytest.approx([25, 75])


def test_a_subtotal_among_rows_that_are_added_up_is_named():
    step = {"step": "poststratify", "repeated": "sum", "totals": [{"file": "t.csv", "by": ["s"], "total": "n"}]}
    for rows, named in (("1,30\n1,20\n1,50\n", ["row 4"]), ("1,30\n1,20\n1,40\n", []), ("1,30\n1,30\n", [])):
        weights = analyse("s,psu,wt\n1,1,1\n1,2,3\n", files={"t.csv": "s,n\n" + rows}, weighting=[step]).last(WEIGHTS)
        messages = [finding.message for finding in weights.findings if finding.code == "possible_subtotals"]
        assert [message.split(": ")[-1].rstrip(".") for message in messages] == named
