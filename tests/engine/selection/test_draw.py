import math
import random
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.plan.sample import SelectionSettings
from engine.selection.methods import SELECTION_METHODS
from engine.selection.stratum import SeededRandomNumbers
from engine.selection.systematic import SystematicSampler
from engine.selection.worksheet import worksheet
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import SAMPLE
from tests import published
from tests.helpers import FIVE_UNITS, codes, column, csv_of, level, run

METHODS = [
    {},
    {"large": "split"},
    {"sort_by_size": "serpentine"},
    {"method": "systematic"},
    {"method": "simple_random"},
]


def drawn(content, psus, **selection):
    return run(content, allocation=[level(psus=psus)], selection=selection).outcome(SAMPLE).psus


def country(seed=0):
    generator = random.Random(seed)
    return [(f"{n:03}", "ABC"[n % 3], n % 7, generator.choice([20, 50, 50, 80.5, 400])) for n in range(90)]


def sample_of(rows, selection, numbers=None):
    numbers = numbers or {"A": 5, "B": 8, "C": 12}
    levels = [level("zone", method="given", numbers=numbers)]
    survey = run(csv_of("ea,zone,ward,hh", rows), {"geography": ["ward"]}, allocation=levels, selection=selection)
    return survey.outcome(SAMPLE).psus


def test_choudhrys_table_3_3():
    content = csv_of("ea,hh", [(f"EA{n:02}", size) for n, size in enumerate(published.UGANDA_EAS, 1)])
    sample = drawn(content, 4, start=0.2192)
    expected = {"EA02": 0.1641, "EA07": 0.2032, "EA12": 0.2449, "EA16": 0.2664}
    assert column(sample, "psu", "probability") == pytest.approx(expected, abs=5e-5)


def test_certainty_is_found_round_by_round():
    # B reaches 1 only once A is out: 2 × 270 / 520. D then has 90 / 250.
    sample = drawn(FIVE_UNITS, 3, start=0.5)
    assert column(sample, "psu", "probability") == {"A": 1, "B": 1, "D": 0.36}
    assert sample["weight"].tolist() == [51, 27, 25]


def test_a_split_unit_is_hit_twice_and_weights_stay_equal():
    survey = run(FIVE_UNITS, allocation=[level(psus=3)], selection={"large": "split", "start": 0.3})
    sample = survey.last(SAMPLE)
    assert column(sample.psus, "psu", "hits") == {"A": 2, "C": 1}
    assert sample.psus["weight"].tolist() == pytest.approx([1030 / 30] * 2)
    assert codes(sample) == ["several_hits"]


def test_serpentine_turns_at_each_block_and_restarts_in_each_stratum():
    rows = [(f"{zone}{ward}{size}", zone, ward, size) for zone in "NS" for ward in (1, 2, 10) for size in (35, 10, 20)]
    selection = {"sort": ["ward"], "sort_by_size": "serpentine"}
    survey = run(csv_of("ea,zone,ward,hh", rows), allocation=[level("zone", psus=18)], selection=selection)
    assert survey.outcome(SAMPLE).psus["size"].tolist() == [10, 20, 35, 35, 20, 10, 10, 20, 35] * 2


def test_a_point_on_a_boundary_belongs_to_the_unit_that_ends_there():
    tenths = csv_of("ea,hh", [(n, 0.1) for n in range(1, 31)])
    assert drawn(tenths, 10, start=1)["psu"].tolist() == [str(n) for n in range(3, 31, 3)]
    assert drawn(tenths, 3, start=0.3)["psu"].tolist() == ["3", "13", "23"]


def test_ten_of_77_with_equal_probability_reach_the_end_of_the_list():
    sample = drawn(csv_of("ea,hh", [(n, 50 + n % 5) for n in range(1, 78)]), 10, method="systematic", start=0.5)
    assert sample["psu"].astype(int).tolist() == [4, 12, 20, 27, 35, 43, 51, 58, 66, 74]
    assert sample["weight"].tolist() == pytest.approx((sample["size"] * 7.7 / 10).tolist())


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        # 500 is certain (4 × 500 > 1000); the other 500 share three.
        ({}, [1, 0.96, 0.6, 0.54, 0.42, 0.3, 0.12, 0.06]),
        ({"large": "split"}, [2, 0.64, 0.4, 0.36, 0.28, 0.2, 0.08, 0.04]),
        ({"method": "systematic"}, [0.5] * 8),
        ({"method": "simple_random"}, [0.5] * 8),
    ],
)
def test_each_units_frequency_over_many_seeds_is_its_probability(settings, expected):
    sizes = np.array([500.0, 160, 100, 90, 70, 50, 20, 10])
    seeds = 4000
    selection = SelectionSettings(**settings)
    sampler = SELECTION_METHODS[selection.method].sampler(sizes, 4, selection)
    assert sampler.inclusion_probabilities == pytest.approx(expected)
    hits = [sampler.draw(SeededRandomNumbers(seed, "selection", "North")).hits for seed in range(seeds)]
    extra_hit_probability = np.array(expected) % 1
    standard_errors = np.sqrt(extra_hit_probability * (1 - extra_hit_probability) / seeds)
    assert (np.abs(np.mean(hits, axis=0) - expected) <= 4 * standard_errors).all()


def exact_probabilities(sizes, n, take_certainty_units):
    """The largest unit is taken out for as long as its probability reaches 1."""
    others = {unit: Fraction(repr(float(size))) for unit, size in enumerate(sizes)}
    while take_certainty_units and others and n * max(others.values()) >= sum(others.values()):
        del others[max(others, key=others.get)]
        n -= 1
    total = sum(others.values())
    return [n * others[unit] / total if unit in others else Fraction(1) for unit in range(len(sizes))]


@given(
    sizes=st.lists(st.integers(1, 10**5) | st.floats(1e-6, 1e12), min_size=1, max_size=30),
    n=st.integers(1, 30),
    start=st.sampled_from(["1", "1e-10", "0.3333333333", "0.5"]),
    take_certainty_units=st.booleans(),
)
def test_every_hit_is_where_exact_arithmetic_puts_it(sizes, n, start, take_certainty_units):
    n = min(n, len(sizes))
    sampler = SystematicSampler(np.array(sizes, float), n, take_certainty_units=take_certainty_units)
    draw = sampler.draw(SeededRandomNumbers(None, "selection", "All", fixed_start=float(start)))
    probabilities = exact_probabilities(sizes, n, take_certainty_units)
    # Of the points start, start + 1, ..., there are ⌊C - start⌋ + 1 up to the cumulative probability C.
    points_reached = [math.floor(total - Fraction(start)) + 1 for total in accumulate(probabilities)]
    assert draw.hits.cumsum().tolist() == points_reached
    assert sampler.inclusion_probabilities == pytest.approx(list(map(float, probabilities)), rel=1e-12, abs=0)


@pytest.mark.parametrize("selection", METHODS)
def test_a_shuffled_frame_gives_the_same_sample(selection):
    rows = country()
    assert sample_of(random.Random(1).sample(rows, len(rows)), selection).equals(sample_of(rows, selection))


@pytest.mark.parametrize("selection", METHODS)
def test_changing_one_stratum_changes_nothing_elsewhere(selection):
    before = sample_of(country(), selection)
    after = sample_of(country()[1:], selection, {"A": 9, "B": 8, "C": 12})
    others = [sample[sample["stratum"] != "A"].to_numpy().tolist() for sample in (before, after)]
    assert others[0] == others[1]


def test_an_auditor_can_redo_the_worksheet():
    survey = run(csv_of("ea,zone,ward,hh", country()), {"geography": ["ward"]}, allocation=[level("zone", psus=12)])
    stratum = "B"
    sheet = worksheet(
        survey.outcome(FRAME), survey.outcome(ALLOCATION), survey.plan.selection, survey.plan.seed, stratum
    )
    assert sheet["cumulative_size"].tolist() == sheet["size"].cumsum().tolist()
    interval = sheet["interval"].iloc[0]
    start = sheet["start"].iloc[0]
    points = np.arange(start * interval, sheet["size"].sum(), interval)
    by_auditor = [sheet["psu"][sheet["cumulative_size"] >= point].iloc[0] for point in points]
    sample = survey.outcome(SAMPLE).psus
    assert (
        by_auditor == sheet["psu"][sheet["hits"] == 1].tolist() == sample["psu"][sample["stratum"] == stratum].tolist()
    )
