from collections import Counter

import numpy as np
import pytest

from engine.reports.registry import output_tables
from engine.selection.master import rotation_plan
from engine.selection.stratum import SeededRandomNumbers, draw_successive_reserves
from engine.steps.sample import SAMPLE
from tests.helpers import csv_of, level, refused, run

FRAME = csv_of("ea,zone,hh", [(n, "NS"[n % 2], 3000 if n == 0 else 50 + n * 7 % 60) for n in range(120)])


def drawn(**plan):
    return run(FRAME, allocation=[level("zone", method="given", numbers={"N": 9, "S": 8})], **plan)


def test_the_pattern_2_2_2_overlaps_by_half_with_the_last_wave_and_the_last_year():
    waves = rotation_plan([2, 2, 2], 12, 6).groupby("wave")
    groups = [set(rows["group"]) for _, rows in waves]
    for wave in range(4, 12):
        assert len(groups[wave]) == 4
        assert len(groups[wave] & groups[wave - 1]) == 2
        assert len(groups[wave] & groups[wave - 4]) == 2
    assert (waves["replicate"].nunique() == 4).all()
    refused("bad_rotation", rotation_plan, [2, 2, 2], 12, 5)


def test_a_subsample_carries_its_probabilities_into_the_schedule_and_the_tables():
    master = {"replicates": 4, "subsamples": {"LFS": [1, 3], "HIES": [2, 4]}}
    whole, one, other = (
        output_tables(drawn(master=master | use, schedule={"periods": 2}))
        for use in ({}, {"use": "LFS"}, {"use": "HIES"})
    )
    assert set(one["sample"]["psu"]) & set(other["sample"]["psu"]) == {"0"}
    assert set(one["sample"]["psu"]) | set(other["sample"]["psu"]) == set(whole["sample"]["psu"])
    both = one["sample"].merge(whole["sample"], on="psu").set_index("psu")
    assert (both["weight_x"] / both["weight_y"]).to_dict() == {psu: 1 if psu == "0" else 2 for psu in both.index}
    assert one["quarters"]["psus"].sum() == len(one["sample"]) == 9
    refused("bad_subsample", drawn, master=master | {"use": "DHS"})


def replacing(*psus):
    replacements = [{"psu": psu, "reason": "Flooded"} for psu in psus]
    return drawn(selection={"reserves": 2}, schedule={"periods": 4}, replacement=replacements)


@pytest.fixture(scope="module")
def with_reserves():
    return replacing()


def last_psu_and_its_reserves(survey):
    sample = survey.outcome(SAMPLE)
    return sample.psus["psu"].iloc[-1], *sample.reserves["psu"][2:]


def test_reserves_leave_the_sample_alone(with_reserves):
    sample = with_reserves.outcome(SAMPLE)
    assert sample.name == drawn().outcome(SAMPLE).name
    assert not set(sample.reserves["psu"]) & set(sample.psus["psu"])


def test_reserves_are_used_in_order_and_keep_the_period_and_the_weight(with_reserves):
    lost, first, second = last_psu_and_its_reserves(with_reserves)
    before = output_tables(with_reserves)["sample"].iloc[-1]
    after = output_tables(replacing(lost, first))["sample"].iloc[-1]
    assert (after["psu"], after["ea"], after["quarter"]) == (second, second, before["quarter"])
    assert after["weight"] == pytest.approx(before["weight"])
    assert after["probability"] / after["size"] == pytest.approx(before["probability"] / before["size"])


def test_impossible_replacements_are_refused(with_reserves):
    lost, first, second = last_psu_and_its_reserves(with_reserves)
    assert "no reserve left" in refused("no_reserve", replacing, lost, first, second).message
    assert "certainty" in refused("no_reserve", replacing, "0").message
    assert first in refused("unknown_psu", replacing, first).message


def test_the_first_reserve_is_drawn_in_proportion_to_size():
    probabilities = np.array([0.1, 0.4, 0.2, 0.3])
    hits = np.array([0, 1, 0, 0])
    counts = Counter()
    for seed in range(3000):
        counts.update(draw_successive_reserves(probabilities, hits, 1, SeededRandomNumbers(seed, "reserve", "A")))
    assert [counts[unit] for unit in range(4)] == pytest.approx([500, 0, 1000, 1500], abs=90)
