"""Categories that are probably one value are never told apart without a word."""

import pytest

from engine.steps.estimates import ESTIMATES
from tests.helpers import csv_of
from tests.surveys import analyse, estimate


def spelling_warnings(values, wanted):
    rows = [(1, psu, 10, 5, value) for psu, value in enumerate(values * 2)]
    findings = analyse(csv_of("s,psu,wt,y,area", rows), estimate=[wanted]).outcome(ESTIMATES).findings
    return [finding.message for finding in findings if finding.code == "two_spellings"]


@pytest.mark.parametrize("values", [["1", "1.0", "2"], ["Urban", "urban", "Rural"]])
@pytest.mark.parametrize("wanted", [estimate("mean", by=["area"]), estimate("proportion", "area")])
def test_two_spellings_of_a_domain_or_a_category_are_named(values, wanted):
    [message] = spelling_warnings(values, wanted)
    assert f'"{values[0]}" beside "{values[1]}"' in message


def test_different_values_get_no_warning():
    assert spelling_warnings(["1", "10", "1.5"], estimate("mean", by=["area"])) == []
