"""What holds for the pages of all steps."""

import shutil
from dataclasses import replace

import pytest

from engine.steps.design import ALLOCATION
from engine.steps.registry import MAIN_STEPS, STEPS
from engine.steps.sample import SAMPLE
from gui.help import PAGES
from gui.rail import HISTORY
from tests.gui.manual import anchors
from tests.gui.tiny_survey import PSUS

CORRECTION = "Ties between equal remainders are now broken by the size of the stratum."


def test_the_pages_are_the_main_steps_and_the_studies(tiny):
    steps = [step for step in STEPS if step in MAIN_STEPS or step.is_study]
    assert list(tiny.view.pages) == [*(step.name for step in steps), HISTORY]
    assert [page.step for page in tiny.view.steps.values()] == steps


def test_each_page_has_a_topic_in_the_manual(tiny):
    for name, page in tiny.view.pages.items():
        assert page.help_topic.page in PAGES, name
        assert page.help_topic.heading in anchors(page.help_topic.page), name


@pytest.fixture
def correct():
    """Gives a step a later version of its method, until the test ends."""
    original_corrections = {}

    def add_correction(step):
        original_corrections.setdefault(step, step.corrections)
        object.__setattr__(step, "corrections", (*step.corrections, lambda: CORRECTION))

    yield add_correction
    for step, corrections in original_corrections.items():
        object.__setattr__(step, "corrections", corrections)


@pytest.fixture
def other_allocation(monkeypatch):
    """The allocation's method now gives other numbers. A correction that changes nothing outdates nothing."""
    old_run = ALLOCATION.run

    def new_run(plan, sources, inputs):
        allocation = old_run(plan, sources, inputs)
        return replace(allocation, strata=allocation.strata.assign(psus=allocation.strata["psus"] + 1))

    monkeypatch.setitem(vars(ALLOCATION), "run", new_run)


@pytest.fixture
def open_page(driver, tiny_file, tmp_path):
    """Opens the tiny project, as it was saved before any correction, at the page of a step."""

    def open_at(step):
        driver.open(shutil.copy(tiny_file, tmp_path / "tiny.samplewright"))
        driver.go_to(step.name)
        return driver.view.steps[step.name]

    return open_at


def method_finding_of(page):
    return page.findings.findings[page.findings.codes.index("corrected_method")]


def test_a_result_of_the_present_method_has_no_banner(open_page):
    page = open_page(ALLOCATION)
    assert not page.banner.isVisible()
    assert "corrected_method" not in page.findings.codes


def test_a_result_of_an_earlier_method_is_kept_and_the_page_says_so(driver, open_page, correct):
    correct(ALLOCATION)
    page = open_page(ALLOCATION)
    assert page.banner.isVisible()
    assert "corrected method" in page.banner_text.text()
    finding = method_finding_of(page)
    assert CORRECTION in finding.message
    assert "corrected method" not in finding.message + finding.hint  # the banner has said it

    workspace = driver.view.workspace
    assert workspace.survey.results[ALLOCATION.name].algorithm == ALLOCATION.algorithm - 1
    assert workspace.survey.status(ALLOCATION) == "done"
    assert workspace.survey.status(SAMPLE) == "done"
    assert len(workspace.project.history) == 1
    assert page.table.model.sheet.table["psus"].sum() == PSUS


@pytest.mark.usefixtures("other_allocation")
def test_update_applies_the_corrected_method_and_outdates_the_later_steps(driver, open_page, correct):
    correct(ALLOCATION)
    page = open_page(ALLOCATION)
    driver.click(page.update_button)
    survey = driver.view.workspace.survey
    assert survey.results[ALLOCATION.name].algorithm == ALLOCATION.algorithm
    assert survey.status(ALLOCATION) == "done"
    assert survey.status(SAMPLE) == "out_of_date"
    assert not page.banner.isVisible()
    assert "corrected_method" not in page.findings.codes


@pytest.mark.usefixtures("other_allocation")
def test_on_a_page_that_is_out_of_date_the_finding_tells_of_the_corrected_method(driver, open_page, correct):
    correct(ALLOCATION)
    correct(SAMPLE)
    driver.click(open_page(ALLOCATION).update_button)
    driver.go_to(SAMPLE.name)
    page = driver.view.steps[SAMPLE.name]
    assert page.banner_text.text().startswith("Out of date")
    assert "corrected method" in method_finding_of(page).message
    assert method_finding_of(page).details == (CORRECTION,)
