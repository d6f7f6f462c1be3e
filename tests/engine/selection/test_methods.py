"""What every declared method of selection must satisfy, and a made-up method through all the steps."""

from dataclasses import replace

import numpy as np
import pytest

from engine.plan.sample import SelectionSettings
from engine.reports.methodology import methodology
from engine.reports.prose import Formula
from engine.reports.sample.sheets import worksheet_sheet
from engine.selection.methods import SELECTION_METHODS, WorksheetColumns
from engine.selection.stratum import SeededRandomNumbers
from engine.selection.worksheet import list_order, worksheet
from engine.simulation.generators import SimulatedRandomNumbers
from engine.steps.design import ALLOCATION
from engine.steps.field import FIELD
from engine.steps.frame import FRAME
from engine.steps.sample import SAMPLE
from engine.steps.simulation import SIMULATION
from tests.engine.selection.made_up_method import ONE_PER_BLOCK, declare
from tests.helpers import FIVE_UNITS, codes, csv_of, level, refused, run
from tests.surveys import estimate, figures

SIZES = np.array([500.0, 160, 100, 90, 70, 50, 20, 10])


@pytest.mark.parametrize("method", [*SELECTION_METHODS, ONE_PER_BLOCK], ids=lambda method: method.name)
def test_the_draw_and_the_simulation_both_follow_the_inclusion_probabilities(method):
    settings = SelectionSettings(method=method.name)
    samplers = [method.sampler(SIZES, 4, settings), method.sampler(SIZES[2:], 2, settings)]
    assert [sampler.inclusion_probabilities.sum() for sampler in samplers] == pytest.approx([4, 2])
    probabilities = np.concatenate([sampler.inclusion_probabilities for sampler in samplers])
    repetitions = 600
    repeat = method.repeat(samplers)
    simulated_numbers = SimulatedRandomNumbers(np.random.default_rng(1))
    drawn = np.zeros(len(probabilities))
    simulated = np.zeros(len(probabilities))
    for seed in range(repetitions):
        drawn += np.concatenate([sampler.draw(SeededRandomNumbers(seed, "test", "A")).hits for sampler in samplers])
        simulated += np.bincount(repeat(simulated_numbers), minlength=len(probabilities))
    tolerance = 4 * np.sqrt(probabilities * (1 - probabilities) / repetitions)
    assert (np.abs(drawn / repetitions - probabilities) <= tolerance).all()
    assert (np.abs(simulated / repetitions - probabilities) <= tolerance).all()


def test_a_method_that_is_not_declared_is_refused_before_the_frame_is_read():
    finding = refused("plan_value", run, "not a frame", allocation=[level(psus=2)], selection={"method": "sampford"})
    assert finding.message == "selection.method cannot be 'sampford'."
    assert "systematic_pps" in finding.hint


def test_a_simple_random_draw_refuses_a_start():
    selection = {"method": "simple_random", "start": 0.5}
    finding = refused("plan_value", run, FIVE_UNITS, allocation=[level(psus=2)], selection=selection)
    assert finding.message == "A simple random draw has no start."


@pytest.fixture
def by_blocks(monkeypatch):
    """Draws 4 of 10 units with 20 households each. The blocks have 3, 3, 2 and 2 units."""
    declare(monkeypatch)

    def run_plan(selection=None, **plan):
        frame = csv_of("ea,hh", [(unit, 20) for unit in range(10)])
        selection = {"method": "one_per_block", **(selection or {})}
        return run(frame, take=5, allocation=[level(psus=4)], selection=selection, **plan)

    return run_plan


def worksheet_inputs(survey):
    return survey.outcome(FRAME), survey.outcome(ALLOCATION), survey.plan.selection


def test_a_new_method_draws_the_sample_its_reserves_and_a_master_sample(by_blocks):
    survey = by_blocks({"reserves": 2}, master={"replicates": 2, "subsamples": {"Half": [1]}, "use": "Half"})
    sample = survey.outcome(SAMPLE)
    assert np.searchsorted([3, 6, 8], sample.psus["psu"].astype(int), side="right").tolist() == [0, 1, 2, 3]
    assert sample.psus["weight"].tolist() == pytest.approx([12, 12, 8, 8])  # 20 / (π · 5)
    assert len(set(sample.reserves["psu"]) - set(sample.psus["psu"])) == 2
    assert sorted(survey.fielded.psus["probability"]) == pytest.approx([1 / 6, 1 / 4])


def test_a_new_method_gives_the_weights_and_its_own_words_to_the_report(by_blocks):
    listing = {"counts": dict.fromkeys(by_blocks().outcome(SAMPLE).psus["psu"], 20)}
    households = by_blocks(listing=listing).outcome(FIELD).households()[["psu", "household"]].assign(y=1)
    survey = by_blocks(
        listing=listing,
        files={"survey.csv": households.to_csv(index=False)},
        survey={"file": "survey.csv", "psu": ["psu"], "household": ["household"]},
        estimate=[estimate("total")],
    )
    assert figures(survey)["estimate"].tolist() == pytest.approx([200])
    parts = methodology(survey, []).parts
    assert "pᵢ = 1 / B" in [part.text for part in parts if isinstance(part, Formula)]
    assert any(part.startswith("One PSU from each block, in order of id.") for part in parts if isinstance(part, str))


def test_a_new_method_is_what_the_simulation_repeats(by_blocks):
    # Each unit is a domain. Every repetition must reach exactly one unit of each block.
    simulation = {"mean": 100, "sd": 20, "repetitions": 60, "by": [["ea"]]}
    test = by_blocks(simulation=simulation).outcome(SIMULATION)
    assert "domain_missed" in codes(test)
    table = test.table.set_index("domain")
    reached = table["reached"]
    for block in ("012", "345", "67", "89"):
        assert reached[list(block)].sum() == pytest.approx(1)
    overall = table.iloc[0]
    assert abs(overall["bias"]) < 3.5 * overall["bias_mc"]


def test_a_new_method_refuses_a_start_and_a_worksheet_that_it_does_not_have(by_blocks):
    assert "no start" in refused("plan_value", by_blocks, {"start": 0.5}).message
    inputs = worksheet_inputs(by_blocks())
    assert "One per block" in refused("no_worksheet", worksheet, *inputs, seed=1).message
    assert list(list_order(*inputs, "All").columns) == ["order", "psu", "size", "probability", "certainty"]


def test_the_preview_hides_the_worksheet_columns_that_show_the_draw(by_blocks, monkeypatch):
    columns = WorksheetColumns(before_draw=lambda draw: {"blocks": 4}, after_draw=lambda draw: {"taken": draw.hits})
    declare(monkeypatch, replace(ONE_PER_BLOCK, worksheet=columns))
    inputs = worksheet_inputs(by_blocks())
    assert {"blocks", "taken"} <= set(worksheet_sheet(worksheet(*inputs, seed=1)).table.columns)
    assert {"blocks", "taken", "hits"} & set(list_order(*inputs, "All").columns) == {"blocks"}
