"""The papers and tablet files, on a sample of the PSUs A and D."""

import pytest

from engine.reports.field.export import papers_of, tablet_writer
from engine.reports.field.papers import PAPER_KINDS, PHRASES
from tests.engine.field.test_households import FRAME, fielded
from tests.helpers import level, refused, run


@pytest.fixture(scope="module")
def unlisted():
    return run(FRAME, allocation=[level(psus=2)], selection={"start": 0.1}, field={})


def test_assignment_sheets_need_a_listing(unlisted):
    assert "listings" in refused("nothing_to_print", papers_of(unlisted).document, "assignments").hint


def test_a_paper_that_the_survey_does_not_have_is_refused(unlisted):
    assert "another paper" in refused("nothing_to_print", papers_of(unlisted).document, "people").hint


def test_a_psu_to_print_must_be_in_the_sample(unlisted):
    papers = papers_of(unlisted, {"psu": ["A", "B"]})
    assert 'psu "B"' in refused("unknown_area", papers.document, "listing").message


def test_a_tablet_file_needs_selected_households(unlisted):
    refused("no_households", tablet_writer, unlisted, "odk")


def test_an_undeclared_kind_is_refused(unlisted):
    assert "'map'" in refused("plan_value", papers_of(unlisted).document, "map").message
    assert "'fax'" in refused("plan_value", tablet_writer, unlisted, "fax").message


def test_the_title_of_every_paper_is_a_phrase():
    assert {kind.title for kind in PAPER_KINDS} <= set(PHRASES)


@pytest.mark.parametrize("kind", ["assignments", "listing", "itinerary", "control"])
def test_every_heading_can_be_reworded_and_every_line_has_all_columns(kind):
    wording = {phrase: f"<{phrase}>" for phrase in PHRASES}
    document = papers_of(fielded(plan={"field": {"wording": wording}}, reserves=1)).document(kind)
    assert {column.heading for column in document.columns} <= set(wording.values())
    widths = {len(row) for section in document.sections for block in section.blocks for row in block.rows}
    assert widths == {len(document.columns)}
