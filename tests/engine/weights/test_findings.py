"""What the weighting says about the survey's file and its results, for a sample that was drawn elsewhere."""

from dataclasses import replace

import pytest

from engine.reports.weights.export import weight_writers
from engine.steps.weights import WEIGHTS
from tests.engine.weights.findings import reported
from tests.helpers import codes, csv_of, refused
from tests.surveys import STATUS, analyse, final

THREE_HOUSEHOLDS = "s,psu,hh,wt,area,head\nA,1,H1,10,Rural,Male\nA,2,H2,10,Urban,Female\nA,3,H3,10,Urban,Female\n"


def reopened(survey, table):
    """The survey with this table of stored weights, and without the working weights that a run leaves in memory."""
    return survey.with_outcome(WEIGHTS, replace(survey.outcome(WEIGHTS), table=table))


def test_stored_weights_that_cannot_be_reproduced_are_not_used():
    survey = analyse(THREE_HOUSEHOLDS)
    table = survey.outcome(WEIGHTS).table
    assert reopened(survey, table).weighted.year.weights.tolist() == [10, 10, 10]
    refused("weights_differ", lambda: reopened(survey, table.assign(weight=[10, 10, 10.0001])).weighted)
    refused("weights_differ", lambda: reopened(survey, table[:2]).weighted)


def test_a_negative_weight_from_linear_calibration_is_named():
    # Each factor is a + b y. The totals give 30 a + 60 b = 30 and 60 a + 140 b = 90, so a = -2 and b = 1.5.
    data = "s,psu,hh,wt,y\nA,1,H1,10,1\nA,2,H2,10,2\nA,3,H3,10,3\n"
    totals = [{"file": "t.csv", "total": "households"}, {"file": "t.csv", "total": "amount", "of": "y"}]
    files = {"t.csv": "households,amount\n30,90\n"}
    survey = analyse(data, {"household": ["hh"]}, files, weighting=[{"step": "calibrate", "totals": totals}])
    assert final(survey).tolist() == pytest.approx([-5, 10, 25])
    assert reported(survey, "negative_weights").message.endswith("1, H1 (row 2).")


def test_a_household_with_the_weight_zero_is_named():
    assert "row 3" in reported(analyse("s,psu,wt\nA,1,10\nA,2,0\nA,3,10\n"), "zero_weights").message


def test_a_file_without_weights_or_psus_is_accepted_with_warnings():
    survey = analyse(THREE_HOUSEHOLDS, {"weight": None, "psu": []})
    assert codes(survey.outcome(WEIGHTS)) == ["no_weight", "no_clusters"]
    assert final(survey).tolist() == [1, 1, 1]


def test_nonresponse_that_no_step_adjusts_for_is_counted():
    survey = analyse("s,psu,wt,result\nA,1,10,1\nA,1,10,2\nA,2,10,2\nA,2,10,3\n", {"status": STATUS})
    assert reported(survey, "no_nonresponse_step").message.startswith("2 households")


def test_a_nonrespondent_without_a_weighting_class_is_named():
    data = "s,psu,hh,wt,result,area\nA,1,H1,10,1,Rural\nA,1,H2,10,2,\n"
    steps = [{"step": "nonresponse", "by": ["area"]}]
    message = refused("blank_class", analyse, data, {"status": STATUS, "household": ["hh"]}, weighting=steps).message
    assert '"area"' in message
    assert "1, H2 (row 3)" in message


def test_joined_cells_are_named():
    step = {"step": "poststratify", "least": 2, "totals": [{"file": "t.csv", "by": ["area"], "total": "n"}]}
    survey = analyse(THREE_HOUSEHOLDS, files={"t.csv": "area,n\nRural,20\nUrban,16\n"}, weighting=[step])
    assert "Rural + Urban" in reported(survey, "cells_joined").message
    assert final(survey).tolist() == pytest.approx([12, 12, 12])


def test_a_rescaled_table_is_reported_with_both_grand_totals():
    files = {"area.csv": "area,n\nRural,20\nUrban,16\n", "head.csv": "head,n\nMale,40\nFemale,32\n"}
    totals = [{"file": f"{name}.csv", "by": [name], "total": "n"} for name in ("area", "head")]
    survey = analyse(THREE_HOUSEHOLDS, files=files, weighting=[{"step": "rake", "totals": totals, "rescale": True}])
    assert "area.csv: n adds up to 36, but head.csv: n to 72" in reported(survey, "margins_rescaled").message


def test_trimming_counts_the_weights_above_the_cap():
    survey = analyse("s,psu,wt\nA,1,10\nA,2,10\nA,3,40\nA,4,40\n", weighting=[{"step": "trim", "cap": 30}])
    assert reported(survey, "trimmed").message.startswith("2 weights")


def test_the_weighting_effect_is_that_of_kish():
    # n Σ w² / (Σ w)² = 2 × (1 + 9) / 16
    steps = analyse("s,psu,wt\nA,1,1\nA,2,3\n").outcome(WEIGHTS).steps
    assert steps["weighting_effect"].tolist() == [1.25]


def test_a_reclassified_psu_that_is_not_in_the_survey_is_named():
    settings = {"reclassified": {"file": "new.csv", "psu": ["psu"]}}
    survey = analyse(THREE_HOUSEHOLDS, settings, {"new.csv": "psu,area\n2,Rural\n77,Urban\n"})
    assert reported(survey, "reclassified_unused").message.endswith(": 77.")


def test_a_psu_in_two_quarters_is_refused():
    data = csv_of("s,psu,wt,q", [("A", "P1", 10, 1), ("A", "P2", 10, 1), ("A", "P2", 10, 2)])
    assert refused("quarter_varies", analyse, data, {"quarter": "q"}).message.endswith(": P2.")


def test_a_stratum_that_a_quarter_lacks_is_named():
    data = csv_of("s,psu,wt,q", [("North", 1, 10, 1), ("North", 2, 10, 2), ("South", 1, 10, 1), ("South", 2, 10, 1)])
    message = reported(analyse(data, {"quarter": "q"}), "quarter_lacks_strata").message
    assert message == "Quarter 2 has no PSU of: South."


def test_replicate_weights_need_a_replication_method(tmp_path):
    refused("no_replicates", weight_writers, analyse(THREE_HOUSEHOLDS), tmp_path / "w.csv", replicates=True)
