from dataclasses import replace

import pytest
from msgspec import structs

from engine.steps.field import FIELD
from engine.steps.sample import SAMPLE
from engine.steps.survey import new_survey
from engine.steps.verify import verify
from engine.steps.weights import WEIGHTS
from tests.helpers import csv_of, level, refused, run


def tampered(survey, step, **changes):
    return survey.with_outcome(step, replace(survey.outcome(step), **changes))


@pytest.fixture(scope="module")
def weighted():
    """Twelve PSUs that are listed and weighted."""
    frame = csv_of("ea,hh", [(number, 40 + number) for number in range(1, 61)])
    psus = run(frame, allocation=[level(psus=12)]).outcome(SAMPLE).psus["psu"]
    listing = {"counts": dict.fromkeys(psus, 50)}
    households = run(frame, allocation=[level(psus=12)], listing=listing).outcome(FIELD).households()
    answers = {"survey.csv": households[["psu", "household"]].to_csv(index=False)}
    settings = {"file": "survey.csv", "psu": ["psu"], "household": ["household"]}
    return run(frame, files=answers, allocation=[level(psus=12)], listing=listing, survey=settings)


def test_the_demo_replays_as_it_is_stored(demo):
    findings = verify(demo)
    assert {finding.code for finding in findings} == {"verified"}
    assert {"Sample", "Field", "Weights", "Poverty"} <= {finding.message.split(":")[0] for finding in findings}


@pytest.mark.parametrize(("step", "table"), [(SAMPLE, "psus"), (WEIGHTS, "table")], ids=["sample", "weights"])
def test_the_first_changed_weight_is_named(weighted, step, table):
    rows = getattr(weighted.outcome(step), table).copy()
    rows.loc[rows.index[[6, 9]], "weight"] *= 1.00001
    last = verify(tampered(weighted, step, **{table: rows}))[-1]
    assert last.code == "differs" and last.message.startswith(step.title())
    assert "row 7 " in last.message and rows["psu"].iloc[6] in last.message


def test_a_changed_household_is_named(weighted):
    records = weighted.outcome(FIELD).records
    psu, record = list(records.items())[3]
    first, *others = record.selection.picks
    selection = structs.replace(record.selection, picks=(structs.replace(first, household="999", reserve=0), *others))
    changed = records | {psu: structs.replace(record, selection=selection)}
    last = verify(tampered(weighted, FIELD, records=changed))[-1]
    assert last.code == "differs" and f"PSU {psu} has the households 999" in last.message


def test_an_empty_project_is_not_called_verified():
    refused("step_missing", verify, new_survey("Empty"))
