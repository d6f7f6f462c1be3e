from dataclasses import replace

import pytest
from msgspec import structs

from engine.steps.field import FIELD
from engine.steps.registry import step_named
from engine.steps.survey import new_survey
from engine.steps.verify import verify
from tests.helpers import refused


def tampered(survey, step, **changes):
    result = survey.results[step]
    return replace(survey, results=survey.results | {step: replace(result, outcome=replace(result.outcome, **changes))})


def test_the_demo_replays_as_it_is_stored(demo):
    findings = verify(demo)
    assert {finding.code for finding in findings} == {"verified"}
    assert {"Sample", "Field", "Weights", "Poverty"} <= {finding.message.split(":")[0] for finding in findings}


@pytest.mark.parametrize(("step", "table", "title"), [("sample", "psus", "Sample"), ("weights", "table", "Weights")])
def test_the_first_changed_weight_is_named(demo, step, table, title):
    rows = getattr(demo.outcome(step_named(step)), table).copy()
    rows.loc[rows.index[[6, 9]], "weight"] *= 1.00001
    last = verify(tampered(demo, step, **{table: rows}))[-1]
    assert last.code == "differs" and last.message.startswith(title)
    assert "row 7 " in last.message and rows["psu"].iloc[6] in last.message


def test_a_changed_household_is_named(demo):
    work = demo.last(FIELD)
    psu, record = list(work.records.items())[3]
    first, *others = record.selection.picks
    selection = structs.replace(record.selection, picks=(structs.replace(first, household="999", reserve=0), *others))
    last = verify(tampered(demo, "field", records=work.records | {psu: structs.replace(record, selection=selection)}))[
        -1
    ]
    assert last.code == "differs" and f"PSU {psu} has the households 999" in last.message


def test_an_empty_project_is_not_called_verified():
    refused("step_missing", verify, new_survey("Empty"))
