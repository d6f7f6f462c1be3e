"""Refusals and warnings about listings, results and rosters, on a sample of two PSUs."""

import pytest
from msgspec.structs import replace

from engine.field.assigning import usual_codes
from engine.field.listings import typed
from engine.plan.field import FieldSettings
from engine.steps.field import FIELD
from tests.engine.field.test_households import fielded, people
from tests.helpers import codes, refused

RESULTS = {"file": "r.csv", "psu": ["ea"], "household": ["serial"], "code": "result"}
ROSTER = {"file": "p.csv", "psu": ["ea"], "household": ["serial"], "person": "line"}


def with_results(rows):
    return fielded(files={"r.csv": "ea,serial,result\n" + rows}, plan={"results": RESULTS})


def with_roster(rows):
    return fielded(files={"p.csv": "ea,serial,line\n" + rows}, plan={"roster": ROSTER, "module": [{"name": "M"}]})


def test_a_result_code_that_was_entered_cannot_be_removed():
    survey = with_results("A,4,3\n")
    settings = FieldSettings(codes=tuple(code for code in usual_codes() if code.code != "3"))
    changed = survey.with_plan(replace(survey.plan, field=settings))
    assert "must stay: 3." in refused("code_in_use", changed.run, FIELD).message


def test_a_household_with_two_results_is_refused():
    assert "A, 4 (row 2), A, 4 (row 3)" in refused("duplicate_household", with_results, "A,4,1\nA,4,3\n").message


def test_a_psu_that_is_counted_twice_is_refused():
    finding = refused("duplicate_household", fielded, "ea,n\nA,77\nA,78\n", household=[], count="n")
    assert "A (row 2), A (row 3)" in finding.message


def test_a_typed_listing_names_its_duplicate_rows():
    rows = [("1", "Ali"), ("2", "Eva"), ("02", "Omar")]
    finding = refused("duplicate_household", typed, fielded().outcome(FIELD), "A", ("Head",), rows)
    assert "A, 2 (row 2), A, 02 (row 3)" in finding.message


def test_a_typed_listing_is_sorted_and_may_have_a_column_named_psu():
    listing = typed(fielded().outcome(FIELD), "A", ("psu",), [("10", "x"), ("9", "y")])
    assert listing.columns == ("psu",)
    assert listing.rows == (("9", "y"), ("10", "x"))


@pytest.mark.parametrize(
    ("rows", "code", "citation"),
    [("A,4,1\nA,5,1\n", "not_selected", "A, 5 (row 3)"), ("A,4,1\nA,4,1\n", "duplicate_household", "A, 4, 1 (row 3)")],
)
def test_a_wrong_row_of_a_roster_is_named(rows, code, citation):
    assert citation in refused(code, with_roster, rows).message


def test_a_module_that_nobody_fits_is_named():
    selected = people(1, ages=[90, 99])
    assert codes(selected) == ["empty_module"]
    assert '"M"' in selected.findings[0].message
    assert selected.persons.empty
