from collections import Counter

import numpy as np
import pytest

from engine.reports.registry import output_tables
from engine.selection.master import rotation_plan
from engine.selection.systematic import StratumDraw
from engine.selection.sample import draw_reserves
from engine.steps.sample import SAMPLE
from tests.helpers import csv_of, level, refused, run

FRAME = csv_of("ea,zone,hh", [(n, "NS"[n % 2], 3000 if n == 0 else 50 + n * 7 % 60) for n in range(120)])


def drawn(**plan):
    return run(FRAME, allocation=[level("zone", method="given", numbers={"N": 9, "S": 8})], **plan)


def test_the_pattern_2_2_2_overlaps_by_half_with_the_last_wave_and_the_last_year():
    waves = rotation_plan([2, 2, 2], 12, 6).groupby("wave")
    groups = [set(rows["group"]) for _, rows in waves]
    assert {(len(groups[n]), len(groups[n] & groups[n - 1]), len(groups[n] & groups[n - 4])) for n in range(4, 12)} == {
        (4, 2, 2)
    }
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


def test_reserves_leave_the_sample_alone_and_are_used_in_order():
    plain = drawn()
    survey = drawn(selection={"reserves": 2}, schedule={"periods": 4})
    sample = survey.last(SAMPLE)
    assert sample.name == plain.outcome(SAMPLE).name and not set(sample.reserves["psu"]) & set(sample.psus["psu"])
    lost = sample.psus["psu"].iloc[-1]
    (first, second) = sample.reserves["psu"][2:]

    def replacing(*psus):
        return drawn(
            selection={"reserves": 2},
            schedule={"periods": 4},
            replacement=[{"psu": psu, "reason": "Flooded"} for psu in psus],
        )

    before, after = (output_tables(each)["sample"].iloc[-1] for each in (survey, replacing(lost, first)))
    assert (after["psu"], after["ea"], after["quarter"]) == (second, second, before["quarter"])
    assert after["weight"] == pytest.approx(before["weight"]) and after["probability"] / after["size"] == pytest.approx(
        before["probability"] / before["size"]
    )
    assert "no reserve left" in refused("no_reserve", replacing, lost, first, second).message
    assert "certainty" in refused("no_reserve", replacing, "0").message
    refused("unknown_psu", replacing, first)


def test_the_first_reserve_is_drawn_in_proportion_to_size():
    draw = StratumDraw(np.array([0.1, 0.4, 0.2, 0.3]), np.array([0, 1, 0, 0]), np.zeros(4, bool))
    counts = Counter(draw_reserves(draw, 1, "A", seed)[0] for seed in range(3000))
    assert [counts[unit] for unit in range(4)] == pytest.approx([500, 0, 1000, 1500], abs=90)
