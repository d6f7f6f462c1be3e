"""Opening a form or a wizard of estimates and confirming it changes nothing, and an edit changes only its own key."""

import random

import pytest
from msgspec import convert
from msgspec.structs import replace

from engine.estimates.groups import estimate_groups, with_groups
from engine.estimates.registry import ORDINARY_STATISTICS
from engine.plan.estimates import Estimate
from engine.poverty.registry import POVERTY_STATISTICS
from engine.steps.estimates import is_of_poverty, statistic_named
from gui.steps.estimates.group_form import OrdinaryForm
from gui.steps.poverty.measures_form import PovertyForm
from tests.gui.answers import accepting, fill_in
from tests.gui.steps.weights.analysis import open_survey
from tests.surveys import analyse, estimate, microdata

DATA = microdata().assign(prices=lambda data: 90 + 5 * data["s"], z=900)
FILES = {"lines.csv": "area,z\nRural,800\nUrban,1000\n"}
# None leaves the key out. The numbers have more decimals than the fields show.
CHOICES = {
    "divide_by": [None, "m", "M"],
    "price_index": [None, "prices", "Prices"],
    "denominator": ["m", "WT"],
    "values": [None, ["1"]],
    "p": [None, 0.07, 1 / 3],
    "alpha": [0, 4, 1.005],
    "beta": [None, 0.001, 2 / 3],
    "per": [None, "person"],
    "only": [None, {"Area": ["rural"]}, {"head": ["Male"], "owns": ["0", "1"]}],
    "expected": [None, "spending"],
}
LINES = [
    {"line": 900.123456},
    {"line": "Z"},
    {"lines": {"file": "lines.csv", "by": ["area"], "line": "z"}},
    {"relative": {"share": 2 / 3}},
    {"relative": {"share": 0.57, "of": "mean"}},
]
GROUPINGS = [[], ["head"], ["AREA"], ["head", "area"], ["area", "head"]]


def generated_estimates(generator, count):
    """Valid estimates in any order. Many have the same settings, so that they form groups."""
    estimates = {}
    while len(estimates) < count:
        common = {key: generator.choice(values) for key, values in CHOICES.items()} | generator.choice(LINES)
        common["price_base"] = common["price_index"] and generator.choice([None, 104.321])
        registry = generator.choice([ORDINARY_STATISTICS, POVERTY_STATISTICS])
        for statistic in generator.sample(list(registry), generator.randint(1, 2)):
            keys = {*statistic.takes, "per", "only", "expected"}
            settings = {key: value for key, value in common.items() if key in keys and value is not None}
            number = len(estimates)
            name = generator.choice(
                [f" Mine {number}", f"{statistic.title()}, {number}", f"{statistic.title()}{number}"]
            )
            variable = "owns" if statistic.name == "proportion" else generator.choice(["y", "y", "Y"])
            for by in generator.sample(GROUPINGS, generator.randint(1, 3)):
                compare = generator.choice([False, True, "Male"] if by == ["head"] else [False, False, True])
                made = estimate(statistic.name, variable, name=name, by=by, compare=compare, **settings)
                estimates[name, *by] = made
    return generator.sample(list(estimates.values()), count)


@pytest.fixture(scope="module")
def households():
    return analyse(DATA, {"members": "m"}).weighted.households


@pytest.fixture
def form_of(households, qtbot):
    def make(group):
        form = (
            PovertyForm(households, group, True, None) if is_of_poverty(group[0]) else OrdinaryForm(households, group)
        )
        qtbot.addWidget(form)
        return form

    return make


def test_a_form_changes_only_what_is_edited(form_of):
    estimates = convert(generated_estimates(random.Random(1), 100), tuple[Estimate, ...])
    groups = estimate_groups(estimates)
    assert with_groups(estimates, groups, groups) == estimates
    for group in groups:
        form = form_of(group)
        assert form.group() == group
        per = "person" if group[0].per == "household" else "household"
        fill_in(form, {"per": per})
        edited = {(made.statistic, made.by): made for made in form.group()}
        assert len(edited) == len(group)
        for planned in group:
            compare = planned.compare if planned.by else False  # the whole has nothing to compare
            assert edited[planned.statistic, planned.by] == replace(planned, per=per, compare=compare)


def test_measures_with_different_parameters_have_forms_of_their_own(form_of):
    wanted = [estimate("fgt", line=5, alpha=3), estimate("fgt", line=5, alpha=4, by=["head"])]
    groups = estimate_groups(convert(wanted, tuple[Estimate, ...]))
    assert [form_of(group).get("alpha") for group in groups] == [3, 4]


@pytest.mark.parametrize("statistic", ["mean", "total", "ratio", "quantile", "headcount"])
def test_a_form_sets_and_removes_the_price_index(form_of, statistic):
    keys = {
        key: value for key, value in {"line": 5, "denominator": "m"}.items() if key in statistic_named(statistic).takes
    }
    planned = convert(estimate(statistic, name="Mine", **keys), Estimate)
    form = form_of((planned,))
    fill_in(form, {"price_index": "prices", "price_base": 250})
    assert form.group() == (replace(planned, price_index="prices", price_base=250),)
    form = form_of(form.group())
    fill_in(form, {"price_index": None})
    assert form.group() == (planned,)


def test_a_changed_estimate_stays_among_its_neighbours():
    a, b, c, new = (Estimate(name=name, statistic="mean", variable=name) for name in "abcd")
    poor = Estimate(name="poor", statistic="poor")
    old_groups = [(a,), (b,), (c,)]
    assert with_groups((poor, a, b, c), old_groups, [(a,), (new,), (c,)]) == (poor, a, new, c)
    assert with_groups((a, poor, b, c), old_groups, [(b,), (c,), (new,)]) == (poor, b, c, new)


def test_the_wizards_keep_the_plan_and_its_order(driver, user, tmp_path):
    estimates = generated_estimates(random.Random(2), 10)
    variance = {"confidence": 0.9545, "most_cv": 1 / 3}
    survey = analyse(DATA, {"members": "m"}, FILES, estimate=estimates, variance=variance)
    open_survey(driver, survey, tmp_path)
    for step in ("estimates", "poverty"):
        wizard = driver.open_wizard(step)
        assert wizard.wanted.get()
        for index in range(len(wizard.wanted.get())):
            user.answers.append(accepting)
            wizard.wanted.ask(index)
        driver.finish(wizard)
        assert driver.view.workspace.survey.plan == survey.plan
