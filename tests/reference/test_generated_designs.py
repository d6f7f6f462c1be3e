"""The program against the textbook, on tiny designs with every combination of features."""

from functools import cache
from itertools import combinations

import pytest
from msgspec import structs

from engine.project.plan_file import run_everything
from engine.steps.weights import WEIGHTS
from tests.reference import textbook
from tests.reference.tiny_designs import FEATURES, TinySurvey
from tests.surveys import figures, final

COMBINATIONS = [features for n in range(len(FEATURES) + 1) for features in combinations(FEATURES, n)]


def designs_with(*wanted):
    combinations = [features for features in COMBINATIONS if set(wanted) <= set(features)]
    return pytest.mark.parametrize("features", combinations, ids=lambda features: "+".join(features) or "plain")


@cache
def with_grown_listings(features):
    return TinySurvey(features, seed=2, growth=15)


def textbook_figures(tiny, fpc, refusals):
    """The estimate and its standard error, by the estimate's name and the domain."""
    sample = tiny.reference(refusals)
    expected = {}
    for statistic in (textbook.total, textbook.mean):
        name = statistic.__name__
        expected[f"{name} of all", "All"] = statistic(sample, lambda _: 1, fpc)
        for group in "ab":
            expected[f"{name} of group", group] = statistic(sample, lambda each, group=group: each.group == group, fpc)
        if tiny.periods > 1:
            for quarter in range(1, tiny.periods + 1):
                part = textbook.in_quarter(sample, quarter, tiny.periods)
                expected[f"{name} of quarter", str(quarter)] = statistic(part, lambda _: 1, fpc)
    return expected


def assert_as_in_the_textbook(tiny, survey, fpc=False, refusals=0):
    actual = {(row.name, row.domain): (row.estimate, row.se) for row in figures(survey).itertuples()}
    expected = textbook_figures(tiny, fpc, refusals)
    assert actual == {key: pytest.approx(pair, rel=1e-9) for key, pair in expected.items()}


@designs_with()
def test_the_weights_give_the_frames_size_and_the_textbooks_estimates(features):
    tiny = TinySurvey(features, seed=1)
    survey = tiny.analysed()
    size = sum(tiny.sizes.values()) + len(tiny.farms)
    assert final(survey).sum() == pytest.approx(size)
    if "quarters" in features and "certainty" not in features:  # a certainty PSU lies in one quarter only
        weights = survey.outcome(WEIGHTS).table
        is_farm = weights["household"].isin(tiny.farms)
        by_quarter = weights[~is_farm].groupby("quarter")["quarter_weight"].sum()
        sizes = by_quarter + weights["quarter_weight"][is_farm].sum()
        assert sizes.tolist() == pytest.approx([size] * tiny.periods)
    assert_as_in_the_textbook(tiny, survey)
    corrected = structs.replace(survey.plan, variance=structs.replace(survey.plan.variance, fpc=True))
    assert_as_in_the_textbook(tiny, run_everything(survey.with_plan(corrected)), fpc=True)


@designs_with("list")
def test_a_list_with_nonresponse_is_a_sample(features):
    tiny = with_grown_listings(features)
    fpc = len(features) % 2 == 0
    assert_as_in_the_textbook(tiny, tiny.analysed(fpc, refusals=2), fpc, refusals=2)


@designs_with("list", "segments", "certainty")
def test_counts_in_the_surveys_file_serve_as_a_listing_does(features):
    tiny = with_grown_listings(features)
    fpc = len(features) % 2 == 0
    assert_as_in_the_textbook(tiny, tiny.analysed(fpc, counts_in_file=True), fpc)
