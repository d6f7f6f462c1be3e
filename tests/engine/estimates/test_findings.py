"""The warnings and refusals of the estimates name what is at fault."""

import pytest

from engine.editing.next_round import next_round
from engine.steps.estimates import ESTIMATES
from tests.helpers import codes, csv_of, refused
from tests.surveys import analyse, estimate, figures

DATA = csv_of(
    "s,psu,wt,y,x,zone,quarter",
    [
        ("A", 1, 1, 10, 1, "N", 1),
        ("A", 2, 1, 20, 2, "S", 2),
        ("B", 3, 1, 30, 0, "S", 1),
        ("B", 4, 1, 40, 0, "S", 2),
    ],
)


def finding(code, survey):
    outcome = survey.outcome(ESTIMATES)
    return outcome.findings[codes(outcome).index(code)]


@pytest.mark.parametrize(("statistic", "level"), [("mean", "note"), ("total", "warning")])
def test_missing_values_are_counted_and_matter_more_for_a_total(statistic, level):
    missing = finding("missing_values", analyse(DATA.replace(",40,", ",,"), estimate=[estimate(statistic)]))
    assert missing.level == level
    assert missing.message.startswith("1 respondent has no value")


def test_an_estimate_with_no_values_is_refused():
    data = "s,psu,wt,y\nA,1,1,\nA,2,1,\n"
    assert '"Income"' in refused("no_values", analyse, data, estimate=[estimate("mean", name="Income")]).message


def test_a_ratio_needs_its_denominator():
    assert "denominator" in refused("missing_key", analyse, DATA, estimate=[estimate("ratio")]).message


def test_a_domain_whose_denominator_is_zero_is_named():
    survey = analyse(DATA, estimate=[estimate("ratio", denominator="x", by=["s"])])
    assert "zero in: B." in finding("zero_denominator", survey).message
    assert figures(survey)["estimate"].isna().tolist() == [False, True]


def test_an_unknown_domain_to_compare_with_is_named():
    wanted = [estimate("mean", by=["zone"], compare="East")]
    assert '"East"' in refused("unknown_domain", analyse, DATA, estimate=wanted).message


def test_coarser_strata_must_not_cut_through_a_stratum():
    variance = {"lonely": "collapse", "collapse": ["zone"]}
    fault = refused("bad_collapse", analyse, DATA, estimate=[estimate("mean")], variance=variance)
    assert "strata: A." in fault.message


def test_strata_that_were_joined_are_named():
    survey = analyse(DATA.replace("B,4", "C,4"), estimate=[estimate("mean")], variance={"lonely": "collapse"})
    assert "B + C" in finding("strata_joined", survey).message


def test_quarters_with_annual_weights_are_pointed_out():
    survey = analyse(DATA, estimate=[estimate("total", by=["quarter"], name="Output")])
    assert '"Output"' in finding("annual_weights", survey).message


def test_a_quarter_that_cannot_be_weighted_is_named():
    step = {"step": "poststratify", "totals": [{"file": "t.csv", "by": ["zone"], "total": "n"}]}
    fault = refused(
        "no_quarter_weights",
        analyse,
        DATA,
        {"quarter": "quarter"},
        {"t.csv": "zone,n\nN,2\nS,4\n"},
        weighting=[step],
        estimate=[estimate("mean", by=["quarter"])],
    )
    assert fault.message.startswith("Quarter 2")


def test_an_earlier_round_with_other_estimates_is_pointed_out():
    files = {"then.csv": "name,domain,estimate,se,df\nOther,All,1,1,1\n"}
    survey = analyse(DATA, files=files, estimate=[estimate("mean")], earlier_round={"file": "then.csv"})
    assert "then.csv" in finding("no_common_estimates", survey).where


def test_totals_alone_give_the_next_round_no_parameters():
    refused("no_parameters", next_round, analyse(DATA, estimate=[estimate("total")]), "Next")
