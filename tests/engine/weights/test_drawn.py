"""Weights of a sample that was drawn here."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from engine.reports.weights.export import weight_writers, weights_table
from engine.steps.field import FIELD
from engine.steps.weights import WEIGHTS
from tests.engine.weights.findings import reported
from tests.helpers import codes, csv_of, level, refused, run
from tests.surveys import STATUS, estimate, figures

FRAME = "ea,hh\nA,100\nB,150\nC,250\nD,200\nE,300\n"
SURVEY = {"file": "s.csv", "psu": ["ea"], "household": ["no"], "status": STATUS}


def drawn(frame=FRAME, psus=2, counts=None, **plan):
    """By default it selects A and D, lists 80 and 240 households there, and takes four in each."""
    listing = {"counts": counts or {"A": 80, "D": 240}, "start": 0.5} | plan.pop("listing", {})
    plan.setdefault("selection", {"start": 0.1})
    return run(frame, allocation=[level(method="equal", psus=psus)], take=4, listing=listing, **plan)


def answers(change=lambda table: table, **plan):
    """The survey's file: an interview for each selected household, and then changed."""
    table = drawn(**plan).outcome(FIELD).households()[["psu", "household"]].set_axis(["ea", "no"], axis=1)
    return change(table.assign(result=1, y=np.arange(len(table)))).to_csv(index=False)


def weighted(change=lambda table: table, survey=None, files=None, after=None, **plan):
    """`after` holds the parts of the plan that need the survey's file."""
    given = {"s.csv": answers(change, **plan, files=files), **(files or {})}
    return drawn(**plan, files=given, survey=SURVEY | (survey or {}), **after or {})


def by_psu(survey, name="weight"):
    return survey.outcome(WEIGHTS).table.groupby("psu")[name].agg(list).to_dict()


def test_the_weight_is_the_product_of_its_factors():
    # A has the probability 0.2 and D 0.4; four of 80 and of 240 are taken.
    def change(table):
        return table.assign(result=[1, 1, 2, 3, 1, 1, 1, 1], partners=["", 1, "", "", 2, 1, 1, 1])

    survey = weighted(change, {"partners": "partners"}, after={"weighting": [{"step": "nonresponse"}]})
    assert by_psu(survey) == {"A": [150, 150], "D": [75, 150, 150, 150]}
    table = weights_table(survey)
    assert table.filter(regex="_factor$").prod(axis=1).tolist() == pytest.approx(table["weight"].tolist())
    audit = survey.outcome(WEIGHTS).psus
    assert audit[["probability", "eligible", "selected", "base_weight"]].to_numpy().tolist() == [
        [0.2, 80, 4, 100],
        [0.4, 240, 4, 150],
    ]


def test_rows_that_were_not_sampled_or_are_duplicates_are_named():
    assert "D, 999 (row 9)" in refused("never_sampled", weighted, lambda t: t.assign(no=[*t["no"][:7], 999])).message
    assert "B, " in refused("unknown_psu", weighted, lambda t: t.assign(ea=[*t["ea"][:7], "B"])).message
    assert "A, 10 (row 10)" in refused("duplicate_household", weighted, lambda t: pd.concat([t, t[:1]])).message


def test_a_household_without_a_result_is_named_and_may_count_as_nonresponse():
    finding = refused("no_result", weighted, lambda t: t[1:])
    assert "A, 10" in finding.message
    steps = {"weighting": [{"step": "nonresponse"}]}
    survey = weighted(lambda t: t[1:], {"missing": finding.remedies[0].value}, after=steps)
    assert by_psu(survey)["A"] == pytest.approx([400 / 3] * 3)


def test_leading_zeros_that_a_file_has_gained_or_lost_do_not_matter():
    assert by_psu(weighted(lambda t: t.assign(no=t["no"].str.zfill(4)))) == by_psu(weighted())
    assert by_psu(weighted(lambda t: t.assign(no=t["no"] + ".0"))) == by_psu(weighted())


def test_a_psu_never_visited_is_made_up_for_in_its_stratum():
    survey = weighted(lambda t: t[4:])
    assert by_psu(survey) == {"D": [300] * 4}
    assert reported(survey, "psu_unvisited").message.endswith(": A.")


def test_a_psu_with_nobody_to_list_is_a_true_zero():
    survey = weighted(counts={"A": 0, "D": 240}, after={"estimate": [estimate("total", None)]})
    assert figures(survey)[["estimate", "se"]].to_numpy().tolist() == [[600, pytest.approx(600)]]


def test_reserves_join_the_sample_and_the_field_gives_the_results_that_the_file_lacks():
    plan = {"listing": {"reserves": 2}}
    fieldwork = drawn(**plan).last(FIELD)
    first = fieldwork.households()["household"][0]
    reserve = fieldwork.households(reserves=True)["household"][0]
    results = {"file": "r.csv", "psu": ["ea"], "household": ["no"], "code": "code"}
    survey = weighted(
        lambda t: t.assign(no=[reserve, *t["no"][1:]]),
        files={"r.csv": f"ea,no,code\nA,{first},3\n"},
        after={"results": results, "weighting": [{"step": "nonresponse"}]},
        **plan,
    )
    assert by_psu(survey, "base_weight")["A"] == [80] * 4
    assert by_psu(survey)["A"] == [100] * 4


def test_a_segment_and_a_master_subsample_multiply_in():
    survey = weighted(listing={"segments": {"D": [100, 100]}}, counts={"A": 80, "D": 120})
    assert by_psu(survey)["D"] == [150] * 4
    assert by_psu(survey, "segment_factor") == {"A": [1] * 4, "D": [2] * 4}
    plan = {"master": {"replicates": 2, "subsamples": {"one": [1]}, "use": "one"}}
    [psu] = run(FRAME, allocation=[level(psus=2)], selection={"start": 0.1}, **plan).fielded.psus["psu"]
    assert by_psu(weighted(counts={psu: 100}, **plan)) == {psu: [{"A": 250, "D": 125}[psu]] * 4}


def test_a_certainty_psu_is_a_stratum_of_households_and_each_hit_of_a_split_one_a_psu():
    frame = "ea,hh\nA,100\nB,100\nC,100\nD,100\nE,600\n"
    counts = {"A": 100, "C": 100, "E": 600}
    table = weights_table(weighted(frame=frame, psus=3, counts=counts))
    assert table.groupby("psu")["variance_psu"].nunique().tolist() == [1, 1, 4]
    assert table.groupby("psu")["variance_stratum"].first().tolist() == [1, 1, 2]
    split = {"selection": {"start": 0.25, "large": "split"}, "counts": {"A": 100, "E": 600}}
    table = weights_table(weighted(frame=frame, psus=3, **split))
    assert set(table["variance_stratum"]) == {1}
    assert table.groupby("variance_psu").size().tolist() == [4, 4, 4]


def test_the_list_frame_has_weight_one_and_no_variance():
    def with_farms(table):
        return pd.concat([table, pd.DataFrame({"farm": ["F1", "F2"], "result": 1, "y": [1000, 5000]})])

    total = {"estimate": [estimate("total")]}
    plan = {"list_frame": {"file": "l.csv", "id": ["farm"]}, "files": {"l.csv": "farm,owner\nF1,x\nF2,z\n"}}
    both = figures(weighted(with_farms, after=total, **plan))
    area = figures(weighted(after=total))
    assert (both[["estimate", "se", "df"]] - area[["estimate", "se", "df"]]).iloc[0].tolist() == pytest.approx(
        [6000, 0, 0]
    )


def test_people_have_their_households_weight_over_their_inclusion_probability():
    roster = csv_of("ea,no,line", [("A", 10, 1), ("A", 10, 2), ("A", 10, 3), ("D", 30, 1)])
    after = {
        "roster": {"file": "p.csv", "psu": ["ea"], "household": ["no"], "person": "line"},
        "module": [{"name": "One"}],
    }
    assert weighted(files={"p.csv": roster}, after=after).outcome(WEIGHTS).persons["weight"].tolist() == [300, 150]


def test_without_a_listing_the_frames_size_or_a_column_stands_in():
    data = csv_of(
        "ea,no,result,listed", [(psu, n, 1, count) for psu, count in (("A", 80), ("D", 240)) for n in range(4)]
    )
    plan = {"allocation": [level(psus=2)], "selection": {"start": 0.1}, "take": 4, "files": {"s.csv": data}}
    survey = run(FRAME, survey=SURVEY, **plan)
    assert by_psu(survey) == {"A": [125] * 4, "D": [125] * 4}
    assert "no_listing" in codes(survey.last(WEIGHTS))
    assert by_psu(run(FRAME, survey=SURVEY | {"listed": "listed"}, **plan)) == by_psu(weighted())


@pytest.mark.parametrize("listing", [{"listing": {"counts": {"001": 80, "004": 240}, "start": 0.5}}, {}])
def test_a_stata_file_may_label_the_psus_and_lose_their_zeros(listing, tmp_path):
    rows = pd.DataFrame({"ea": [1, 1, 4, 4], "no": [20, 60, 60, 180]})
    pyreadstat.write_dta(rows, tmp_path / "s.dta", variable_value_labels={"ea": {1: "Hill", 4: "Ford"}})
    data = (tmp_path / "s.dta").read_bytes()
    survey = run(
        csv_of("ea,hh", [(f"00{n}", size) for n, size in enumerate([100, 150, 250, 200, 300], 1)]),
        take=2,
        allocation=[level(method="equal", psus=2)],
        selection={"start": 0.1},
        **listing,
        survey={"file": "s.dta", "psu": ["ea"], "household": ["no"]},
        files={"s.dta": data},
    )
    assert by_psu(survey) == ({"001": [200] * 2, "004": [300] * 2} if listing else {"001": [250] * 2, "004": [250] * 2})


def test_a_stratum_with_no_visited_psu_is_refused_until_it_is_accepted():
    frame = "ea,zone,hh\nA,North,100\nB,North,100\nC,North,100\nD,South,100\nE,South,100\nF,South,100\n"
    plan = {
        "allocation": [level("zone", method="equal", psus=4)],
        "selection": {"start": 0.1},
        "take": 2,
        "files": {"s.csv": "ea,no,result\nA,1,1\nA,2,1\nB,1,1\nB,2,1\n"},
    }
    finding = refused("stratum_unvisited", run, frame, survey=SURVEY, **plan)
    assert finding.message.endswith(": South.")
    [remedy] = finding.remedies
    survey = run(frame, survey=SURVEY | {remedy.key: remedy.value}, **plan)
    assert reported(survey, "stratum_unvisited").level == "warning"
    assert by_psu(survey) == {"A": [75, 75], "B": [75, 75]}  # they represent only the 300 households of the north


def test_a_psu_that_joins_units_of_two_strata_is_named():
    frame = "ea,zone,hh\nA,North,100\nB,North,90\nC,South,5\n"
    survey = run(frame, {"merge_small": {"below": 20}}, allocation=[level("zone", psus=2)])
    findings = [finding for step in survey.steps_with_results for finding in survey.outcome(step).findings]
    [message] = {finding.message for finding in findings if finding.code == "psu_crosses_strata"}
    assert '"zone"' in message
    assert ": B" in message


def test_a_sample_without_any_result_cannot_be_weighted():
    refused("no_results", drawn, weighting=[{"step": "nonresponse"}])


def test_a_row_for_a_household_that_the_field_did_not_interview_is_named():
    from_field = {
        "files": {"r.csv": "ea,no,code\nA,10,3\n"},
        "after": {"results": {"file": "r.csv", "psu": ["ea"], "household": ["no"], "code": "code"}},
    }
    assert refused("status_differs", weighted, survey={"status": None}, **from_field).message.endswith(": A, 10.")
    survey = weighted(**from_field)  # the file has result codes of its own, and they are used
    assert reported(survey, "status_differs").message.endswith(": A, 10.")
    assert len(by_psu(survey)["A"]) == 4


def test_a_psu_with_fewer_rows_than_its_take_is_named():
    files = {"s.csv": "ea,no,result\nA,1,1\nA,2,1\nD,1,1\n"}
    survey = run(FRAME, survey=SURVEY, allocation=[level(psus=2)], selection={"start": 0.1}, take=2, files=files)
    assert reported(survey, "take_differs").message.endswith(": D.")
    assert by_psu(survey) == {"A": [250, 250], "D": [500]}


def test_a_quarter_column_that_contradicts_the_schedule_gets_no_quarterly_weights():
    survey = weighted(lambda t: t.assign(quarter=9), schedule={"periods": 2})
    assert "quarter" in reported(survey, "quarter_differs").message
    assert not survey.weighted.is_by_quarter(["quarter"])


def test_people_selected_in_a_household_that_did_not_respond_are_named():
    after = {
        "roster": {"file": "p.csv", "psu": ["ea"], "household": ["no"], "person": "line"},
        "module": [{"name": "One"}],
    }
    files = {"p.csv": "ea,no,line\nA,10,1\nD,30,1\n"}
    survey = weighted(lambda t: t.assign(result=[2] + [1] * 7), files=files, after=after)
    assert reported(survey, "people_without_weight").message.endswith(": A, 10.")
    assert survey.outcome(WEIGHTS).persons["psu"].tolist() == ["D"]


def test_weights_from_the_field_alone_have_no_file_to_be_merged_onto(tmp_path):
    files = {"r.csv": answers()}
    results = {"file": "r.csv", "psu": ["ea"], "household": ["no"], "code": "result"}
    survey = drawn(files=files, results=results, weighting=[{"step": "nonresponse"}])
    refused("no_microdata", weight_writers, survey, tmp_path / "w.csv", merged=True)
