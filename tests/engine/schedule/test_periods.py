import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.reports.schedule.sheets import quarters_sheet
from engine.schedule.balance import balanced_counts
from engine.steps.sample import SAMPLE
from engine.steps.schedule import SCHEDULE
from tests import published
from tests.helpers import codes, csv_of, level, refused, run

CHAINS = [["district"], ["division"], ["division", "area"], ["area"]]


def scheduled(rows, periods=4, balance=CHAINS):
    content = csv_of("division,district,area,n,hh", [(*row, 100) for row in rows])
    levels = [level("district", "area", method="given", column="n")]
    return run(content, totals={}, allocation=levels, schedule={"periods": periods, "balance": balance}).last(SCHEDULE)


def check_balance(schedule, rows):
    counts = schedule.by_stratum()
    table = pd.DataFrame(rows, columns=["division", "district", "area", "n"]).assign(whole=1)
    table = table.join(counts, on=table["district"].astype(str) + " / " + table["area"])
    assert table[counts.columns].sum(axis=1).tolist() == table["n"].tolist()
    for names in [*CHAINS, ["district", "area"], ["whole"]]:
        sums = table.groupby(names)[counts.columns].sum()
        assert (sums.max(axis=1) - sums.min(axis=1)).max() <= 1, names


def test_ahmeds_table_8_is_even_at_every_level():
    rows = [
        (division, district, area, n)
        for division, district, *numbers in published.HIES_PSUS
        for area, n in zip(["Rural", "Urban", "City"], numbers, strict=True)
        if n
    ]
    schedule = scheduled(rows)
    check_balance(schedule, rows)
    assert schedule.by_stratum().sum().tolist() == [576] * 4


@settings(max_examples=40)
@given(st.lists(st.integers(1, 30), min_size=1, max_size=30), st.integers(1, 13))
def test_two_nested_chains_can_always_be_balanced(numbers, periods):
    rows = [(cell // 9, cell // 3, "RUC"[cell % 3], n) for cell, n in enumerate(numbers)]
    check_balance(scheduled(rows, periods), rows)


def test_no_period_is_favoured():
    seeds = 240
    extras = sum(balanced_counts(np.array([5, 6]), ["a", "b"], [], 4, seed) - 1 for seed in range(seeds))
    for row, probability in zip(extras, (1 / 4, 2 / 4), strict=True):
        standard_error = (seeds * probability * (1 - probability)) ** 0.5
        assert row == pytest.approx([seeds * probability] * 4, abs=3.5 * standard_error)


def test_groups_that_cross_are_balanced_exactly_when_they_can_be():
    generator = np.random.default_rng(3)
    outcomes = set()
    for seed in range(40):
        groupings = list(generator.integers(0, 3, (3, 6)))

        def is_even(periods, groupings=groupings):
            return all(
                np.ptp(np.bincount(periods[of == n], minlength=3)) <= 1
                for of in [*groupings, 0 * periods]
                for n in range(3)
            )

        arguments = (np.ones(6, int), list("abcdef"), groupings, 3, seed)
        is_possible = any(is_even(np.array(periods)) for periods in itertools.product(range(3), repeat=6))
        outcomes.add(is_possible)
        if is_possible:
            assert is_even(balanced_counts(*arguments).argmax(axis=1))
        else:
            refused("cannot_balance", balanced_counts, *arguments)
    assert outcomes == {True, False}


def test_psus_are_dealt_along_the_selection_order():
    content = csv_of("ea,district,hh", [(n, "AB"[n % 2], 50 + n % 11) for n in range(80)])
    survey = run(content, allocation=[level("district", psus=22)], schedule={"periods": 4})
    psus = survey.outcome(SAMPLE).psus.assign(quarter=survey.outcome(SCHEDULE).psus["quarter"])
    for stratum, rows in psus.groupby("stratum"):
        quarters = rows["quarter"].tolist()
        assert quarters[4:] == quarters[:-4] and len(set(quarters[:4])) == 4
        assert np.bincount(quarters)[1:].tolist() == survey.outcome(SCHEDULE).by_stratum().loc[stratum].tolist()


def test_a_drawn_sample_can_be_balanced_by_areas_within_its_strata():
    content = csv_of("ea,district,hh", [(n, n // 37, 50 + n % 11) for n in range(300)])
    survey = run(content, allocation=[level(psus=50)], schedule={"periods": 4, "balance": [["district"]]})
    table = pd.crosstab(survey.outcome(SAMPLE).records["district"], survey.outcome(SCHEDULE).psus["quarter"])
    assert (table.max(axis=1) - table.min(axis=1)).max() == 1 and np.ptp(table.sum()) == 1


def test_thin_strata_are_named():
    schedule = scheduled([(1, 1, "R", 3), (1, 1, "U", 8)])
    assert codes(schedule) == ["thin_strata"]
    assert schedule.findings[0].message.endswith(": 1 / R.")


def test_subtotals_follow_their_strata():
    schedule = scheduled([(1, 1, "R", 4), (2, 2, "R", 8), (1, 3, "R", 12)], balance=[["division"]])
    sheet = quarters_sheet(schedule, ["division"])
    assert sheet.table[["stratum", "total"]].to_numpy().tolist() == [
        ["1 / R", 4], ["3 / R", 12], ["1: subtotal", 16], ["2 / R", 8], ["2: subtotal", 8], ["Total", 24],
    ]  # fmt: skip
    assert sheet.strong_rows == {2, 4, 5}
