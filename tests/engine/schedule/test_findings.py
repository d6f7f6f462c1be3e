"""The schedule's refusals and warnings, on tiny frames."""

from engine.steps.schedule import SCHEDULE
from tests.helpers import codes, level, refused, run

FOUR_PSUS = "ea,district,hh\nA,North,100\nB,North,100\nC,South,100\nD,South,100\n"


def schedule_of_psus(**settings):
    return run(FOUR_PSUS, allocation=[level(psus=4)], schedule=settings).outcome(SCHEDULE)


def schedule_of_totals(**settings):
    totals = "region,district,hh\nEast,a,500\nEast,b,500\n"
    return run(totals, totals={}, allocation=[level("region", psus=4)], schedule=settings).outcome(SCHEDULE)


def test_stratum_totals_cannot_be_balanced_by_areas_within_a_stratum():
    message = refused("balance_varies", schedule_of_totals, periods=2, balance=[["district"]]).message
    assert '"district"' in message
    assert "East" in message


def test_stratum_totals_have_no_calendar():
    schedule = schedule_of_totals(periods=2, terms=2)
    assert codes(schedule) == ["no_calendar"]
    assert schedule.psus.empty


def test_a_swap_between_the_areas_of_two_teams_is_reported():
    swaps = [{"psus": ["A", "C"], "reason": "Floods"}]
    schedule = schedule_of_psus(periods=1, terms=2, teams_by=["district"], swaps=swaps)
    assert codes(schedule) == ["swap_across_areas", "swap"]
    assert "A and C" in schedule.findings[0].message


def test_a_swap_must_name_psus_of_the_sample():
    swaps = [{"psus": ["A", "Z"], "reason": "Floods"}]
    assert '"Z"' in refused("unknown_psu", schedule_of_psus, periods=2, swaps=swaps).message


def test_a_psu_with_several_hits_counts_once():
    frame = "ea,hh\nA,600\nB,300\nC,1\n"
    plan = {"allocation": [level(psus=3)], "selection": {"large": "split", "start": 0.5}, "schedule": {"periods": 2}}
    schedule = run(frame, **plan).outcome(SCHEDULE)
    assert codes(schedule) == ["hits_in_one_period"]
    assert schedule.by_stratum().sum().tolist() == [1, 1]
