"""A stored result of another version of a method stays as it is, and is never called an alteration."""

from dataclasses import replace

import pytest

from engine.steps.design import ALLOCATION
from engine.steps.sample import SAMPLE
from engine.steps.schedule import SCHEDULE
from engine.steps.verify import verify
from engine.steps.versions import has_other_method
from tests.helpers import FIVE_UNITS, level, run


@pytest.fixture
def survey():
    return run(FIVE_UNITS, allocation=[level(psus=2)], schedule={"periods": 2})


@pytest.fixture
def correct_the_draw(survey, monkeypatch):
    """After the survey is made, a release comes out that corrects the Sample step."""

    def correct(weight_factor):
        old_run = SAMPLE.run

        def new_run(plan, sources, inputs):
            sample = old_run(plan, sources, inputs)
            return replace(sample, psus=sample.psus.assign(weight=sample.psus["weight"] * weight_factor))

        monkeypatch.setitem(vars(SAMPLE), "run", new_run)
        monkeypatch.setitem(vars(SAMPLE), "corrections", (*SAMPLE.corrections, lambda: "The weights were wrong."))

    return correct


def test_the_stored_result_stays_current(survey, correct_the_draw):
    stored = survey.outcome(SAMPLE)
    correct_the_draw(weight_factor=2)
    reopened = replace(survey)
    assert reopened.current(SAMPLE) is stored
    assert reopened.status(SCHEDULE) == "done"
    assert reopened.can_be_corrected(SAMPLE)
    assert not has_other_method(reopened, ALLOCATION)


def test_verify_names_the_correction_and_goes_on(survey, correct_the_draw):
    correct_the_draw(weight_factor=2)
    findings = verify(survey)
    assert [finding.code for finding in findings] == ["verified", "verified", "corrected_method", "verified"]
    assert findings[2].details == ("The weights were wrong.",)


def test_a_result_that_the_correction_does_not_touch_is_verified(survey, correct_the_draw):
    correct_the_draw(weight_factor=1)
    findings = verify(survey)
    assert {finding.code for finding in findings} == {"verified"}
    assert "does not affect" in findings[2].hint


def test_a_later_step_that_cannot_be_replayed_names_the_cause(survey, correct_the_draw):
    correct_the_draw(weight_factor=2)
    schedule = survey.outcome(SCHEDULE)
    other_periods = schedule.psus.assign(quarter=3 - schedule.psus["quarter"])
    last = verify(survey.with_outcome(SCHEDULE, replace(schedule, psus=other_periods)))[-1]
    assert last.code == "depends_on_other_method"
    assert "Schedule" in last.message and "Sample" in last.message


def test_updating_the_step_outdates_the_later_ones(survey, correct_the_draw):
    correct_the_draw(weight_factor=2)
    updated = survey.run_page(SAMPLE)
    assert not has_other_method(updated, SAMPLE)
    assert updated.status(SCHEDULE) == "out_of_date"
    assert [finding.code for finding in verify(updated)][-2:] == ["verified", "not_verified"]


def test_an_update_that_changes_nothing_keeps_the_later_steps(survey, correct_the_draw):
    correct_the_draw(weight_factor=1)
    updated = survey.run_page(SAMPLE)
    assert not has_other_method(updated, SAMPLE)
    assert updated.current(SCHEDULE) is survey.outcome(SCHEDULE)


def test_a_result_of_a_later_release_is_not_offered_a_correction(survey):
    sample = survey.outcome(SAMPLE)
    result = replace(survey.results[SAMPLE.name], algorithm=SAMPLE.algorithm + 1)
    result = replace(result, outcome=replace(sample, psus=sample.psus.assign(weight=1.0)))
    newer = survey.without(SCHEDULE).with_result(SAMPLE, result)
    assert not newer.can_be_corrected(SAMPLE)
    assert verify(newer)[-1].code == "later_method"
