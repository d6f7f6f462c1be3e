from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.plan.schedule import ScheduleSettings
from engine.reports.registry import output_tables
from engine.schedule.calendar import with_calendar
from engine.schedule.terms import deal_terms, teams_needed
from engine.steps.schedule import SCHEDULE
from tests.helpers import codes, csv_of, level, refused, run

FRAME = csv_of("ea,district,area,hh", [(n, "ABC"[n % 3], "RRU"[n // 3 % 3], 80 + n % 37) for n in range(900)])


def scheduled(psus=36, seed=1, **settings):
    settings = {
        "periods": 4,
        "terms": 18,
        "term_days": 20,
        "first_day": "2027-04-01",
        "teams_by": ["district"],
        **settings,
    }
    return run(
        FRAME,
        seed=seed,
        allocation=[level("district", method="equal", psus=3 * psus), level("area")],
        schedule=settings,
    )


def sample(*arguments, **settings):
    return output_tables(scheduled(*arguments, **settings))["sample"]


def test_ahmeds_calendar():
    table = sample()
    assert table.groupby(["team", "term"]).size().tolist() == [1] * 6 * 18
    quarters = table.groupby(["district", "term"])["quarter"].agg(sorted)["A"]
    assert (quarters[5], quarters[14], quarters[4], quarters[10]) == ([1, 2], [3, 4], [1, 1], [3, 3])
    assert table[table["term"] == 18][["first_day", "last_day"]].iloc[0].tolist() == ["2028-03-06", "2028-03-25"]


def test_which_team_is_in_which_quarter_of_a_straddling_term_is_random():
    quarters = np.repeat(np.arange(4), 9)
    firsts = Counter()
    for seed in range(200):
        term, team = deal_terms(quarters, periods=4, terms=18, teams=2, area="A", seed=seed)
        firsts[int(team[(term == 4) & (quarters == 0)][0])] += 1
    assert firsts[0] == pytest.approx(100, abs=25)


@given(
    st.lists(st.integers(0, 15), min_size=1, max_size=6).filter(sum),
    st.integers(1, 20),
    st.integers(0, 2),
    st.integers(0, 99),
)
def test_any_numbers_of_terms_teams_and_periods(counts, terms, spare, seed):
    periods = len(counts)
    teams = teams_needed(np.array(counts), terms) + spare
    quarters = np.repeat(np.arange(periods), counts)
    term, team = deal_terms(quarters, periods=periods, terms=terms, teams=teams, area="A", seed=seed)
    assert len(set(zip(term, team, strict=True))) == len(quarters)
    assert np.ptp(np.bincount(team, minlength=teams)) <= 1
    assert ((term / terms < (quarters + 1) / periods) & ((term + 1) / terms > quarters / periods)).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_quarters_are_chosen_so_that_one_team_can_do_18_psus_in_18_terms(seed):
    assert sample(18, seed)["team"].nunique() == 3


def test_too_few_teams_are_refused_with_the_reason():
    assert "A needs 2 for its 36 PSUs" in refused("too_few_teams", scheduled, teams=1).message
    refused("missing_key", scheduled, terms=None)


def test_a_swap_is_recorded_and_warns_if_it_breaks_the_balance():
    table = sample().query("district == 'A'").set_index(["area", "quarter"])["psu"].sort_index()

    def swapped(*places):
        return scheduled(swaps=[{"psus": [table[place].iloc[0] for place in places], "reason": "Floods"}])

    kept = swapped(("R", 1), ("R", 3))
    assert codes(kept.last(SCHEDULE)) == ["swap"]
    assert kept.outcome(SCHEDULE).psus.set_index("psu")["quarter"][table["R", 1].iloc[0]] == 3
    assert codes(swapped(("R", 1), ("U", 3)).last(SCHEDULE)) == ["swap", "balance_broken"]


def test_an_extra_team_is_reported_with_its_reason():
    # One team could visit two PSUs in two terms, but both are in the first period, which has only one term.
    psus = pd.DataFrame({"psu": ["A", "B"], "quarter": [1, 1]})
    attributes = pd.DataFrame({"district": ["North", "North"]})
    _, [finding] = with_calendar(psus, attributes, ["district"], ScheduleSettings(periods=2, terms=2), seed=1)
    assert finding.code == "extra_teams"
    assert "North needs 2 for its 2 PSUs (2, 0 by period)" in finding.message
