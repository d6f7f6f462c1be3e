"""Standard errors and limits that a sample cannot give are blank, and a share of 0 or 1 has an interval."""

import numpy as np
import pytest
from scipy import stats

from engine.reports.analysis_sheets import analysis_sheet
from engine.simulation.summary import summarise
from engine.steps.estimates import ESTIMATES
from engine.steps.poverty import POVERTY
from tests.helpers import codes, csv_of
from tests.surveys import analyse, estimate, figures

LIMITS = ["se", "ci_low", "ci_high"]
# Ten PSUs of four households, with y from 1 to 40. The zone "a" is the first PSU.
DATA = csv_of("s,psu,wt,y,zero,zone", [("A", n % 10, 1, n + 1, 0, "a" if n % 10 == 0 else "b") for n in range(40)])


@pytest.mark.parametrize("method", ["taylor", "jackknife", "paired_jackknife", "bootstrap", "brr"])
def test_a_mean_within_one_psu_has_no_error_and_no_test(method):
    wanted = [estimate("mean", by=["zone"], compare=True)]
    outcome = analyse(DATA, estimate=wanted, variance={"method": method, "replicates": 25}).outcome(ESTIMATES)
    one, other = outcome.table.iloc[0], outcome.table.iloc[1]
    assert one["estimate"] == 16 and one[LIMITS].isna().all() and other[LIMITS].notna().all()
    assert "one PSU; SE not available" in one["flag"] and "not_tested" in codes(outcome)
    assert outcome.differences[[*LIMITS, "p_value"]].isna().all(axis=None)
    assert "p_value" in analysis_sheet("differences", outcome.differences).table


def test_a_total_within_one_psu_varies_between_the_psus_of_its_stratum():
    assert figures(analyse(DATA, estimate=[estimate("total", by=["zone"])]))["se"][0] == pytest.approx(64)


def test_a_total_of_a_stratum_with_one_psu_has_no_error():
    survey = analyse(DATA + "B,1,1,5,0,c\n", estimate=[estimate("total", by=["s"])], variance={"lonely": "certainty"})
    assert figures(survey)["se"].isna().tolist() == [False, True]


def test_a_share_of_none_or_all_has_the_interval_of_korn_and_graubard():
    trials = 40 * (stats.t.ppf(0.975, 39) / stats.t.ppf(0.975, 9)) ** 2
    width = stats.beta.ppf(0.975, 1, trials)
    survey = analyse(DATA, estimate=[estimate("proportion", "zero"), estimate("headcount", line=100)])
    assert figures(survey)[LIMITS].iloc[0].tolist() == pytest.approx([0, 0, width])
    assert figures(survey, POVERTY)[LIMITS].iloc[0].tolist() == pytest.approx([0, 1 - width, 1])


def test_two_shares_of_none_have_no_interval_of_their_difference():
    data = csv_of("s,psu,wt,y", [(stratum, psu, 1, 0) for stratum in "AB" for psu in range(3)])
    outcome = analyse(data, estimate=[estimate("proportion", by=["s"], compare=True)]).outcome(ESTIMATES)
    assert outcome.differences[LIMITS].isna().all(axis=None)


def test_a_simulated_share_of_none_covers_a_rare_truth():
    results = np.tile([[0.0], [0.0], [9], [40]], (2, 1, 1))
    rare = np.array([0.01])
    summary = summarise(results, truth=rare, element_variance=rare, is_proportion=True, confidence=0.95)
    assert summary["coverage"] == 1


@pytest.mark.parametrize(
    ("p", "is_blank"),
    [(0.5, [False, False, False]), (0.95, [True, False, True]), (0.05, [True, True, False]), (0.99, [True] * 3)],
)
def test_a_limit_of_a_quantile_beyond_the_sample_is_unknown(p, is_blank):
    data = csv_of("s,psu,wt,y", [("A", n, 1, n) for n in range(40)])
    row = figures(analyse(data, estimate=[estimate("quantile", p=p)])).iloc[0]
    assert row[LIMITS].isna().tolist() == is_blank
    assert ("limit beyond the sample" in row["flag"]) == any(is_blank)


def test_a_median_that_most_households_share_keeps_its_limits():
    data = csv_of("s,psu,wt,y", [("A", n, 1, min(n, 3)) for n in range(40)])
    assert figures(analyse(data, estimate=[estimate("quantile")]))[LIMITS].iloc[0].tolist() == [0, 3, 3]
