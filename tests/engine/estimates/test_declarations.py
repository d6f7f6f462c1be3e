"""A statistic needs its own code and one declaration, and nothing that a plan can name is left undeclared."""

from typing import get_args

import numpy as np
import pytest
from msgspec import convert

from engine.editing.next_round import next_parameters
from engine.estimates.declaration import LabelledStatistic
from engine.estimates.methods import VARIANCE_METHODS
from engine.estimates.registry import ORDINARY_STATISTICS, OrdinaryStatistic
from engine.estimates.single_psu import COMPARED_RULES, SINGLE_PSU_RULES
from engine.estimates.statistics import mean
from engine.estimates.variables import domains_of, values_of
from engine.plan.estimates import Lonely, VarianceMethodName
from engine.plan.settings import Plan
from engine.poverty.measures import PovertyMeasure
from engine.poverty.registry import CONSUMPTION_KEYS, POVERTY_STATISTICS, PovertyStatistic, WithLine
from engine.reports.estimates.wording import estimate_phrase
from engine.steps.estimates import ESTIMATES, statistic_named
from engine.steps.poverty import POVERTY
from gui.steps.estimates.group_form import OrdinaryForm
from gui.steps.poverty.measures_form import PovertyForm
from tests.helpers import csv_of, refused
from tests.surveys import analyse, estimate, figures

# Twelve PSUs, half with y = 1 and half with y = 3.
DATA = csv_of("s,psu,wt,y", [("A", psu, 1, 1 + 2 * (psu % 2)) for psu in range(12)])


def squares(weighting, estimate):
    return values_of(weighting, estimate) ** 2


def build_mean_square(weighting, estimate):
    y = squares(weighting, estimate)
    domains, findings = domains_of(weighting, estimate, has_value=~np.isnan(y))
    return [LabelledStatistic(estimate.name, mean(domains, weighting.weights, y), findings)]


MEAN_SQUARE = OrdinaryStatistic(
    name="mean_square",
    title=lambda: "Mean square",
    phrase=lambda: "Mean square",
    takes=("variable", "divide_by"),
    needs=("variable",),
    build=build_mean_square,
    design_values=squares,
    form_keys=("divide_by",),
    accepts_text=False,
    is_named_after_variable=False,
)


def under_share_of_line(estimate):
    return PovertyMeasure(
        household_values=lambda over_line: (over_line < estimate.beta).astype(float),
        aggregate="mean",
        is_indicator=True,
        is_steep_at_line=True,
    )


DESTITUTION = PovertyStatistic(
    name="destitution",
    title=lambda: "Destitution",
    phrase=lambda: "Destitution",
    takes=(*CONSUMPTION_KEYS, "beta"),
    needs=(),
    build=WithLine(under_share_of_line, is_design_variable=True),
    accepts_zero=True,
    accepts_negative=True,
    is_offered_first=False,
    is_shown_as_percent=True,
)


@pytest.fixture
def new_statistics(monkeypatch):
    monkeypatch.setitem(ORDINARY_STATISTICS._by_name, MEAN_SQUARE.name, MEAN_SQUARE)
    monkeypatch.setitem(POVERTY_STATISTICS._by_name, DESTITUTION.name, DESTITUTION)


@pytest.fixture
def survey(new_statistics):
    return analyse(DATA, estimate=[estimate("mean_square"), estimate("destitution", line=5, beta=0.4)])


def test_new_statistics_are_estimated_by_their_own_steps(survey):
    # The squares are 5 ± 4, and the indicators 0.5 ± 0.5. The variance of a mean of 12 is d² / 11.
    assert figures(survey)[["estimate", "se"]].to_numpy().ravel() == pytest.approx([5, 4 / 11**0.5])
    assert figures(survey, POVERTY)[["estimate", "se"]].to_numpy().ravel() == pytest.approx([0.5, 0.5 / 11**0.5])


def test_new_statistics_are_described(survey):
    phrases = [estimate_phrase(wanted) for wanted in survey.plan.estimate]
    assert phrases == ["Mean square of y", "Destitution of y, β = 0.4, line 5"]


def test_new_statistics_give_parameters_to_the_next_round(survey):
    parameters = next_parameters(survey)
    assert dict(zip(parameters["variable"], parameters["mean"], strict=True)) == {"mean_square": 5, "destitution": 0.5}


def test_the_form_offers_a_new_ordinary_statistic(survey, qtbot):
    form = OrdinaryForm(survey.weighted.households, None)
    qtbot.addWidget(form)
    form.put(statistic="mean_square")
    form.edited.emit("statistic")
    assert form.group() is None
    form.put(variable="y", divide_by="wt")
    [made] = form.group()
    assert (made.name, made.statistic, made.divide_by) == ("Mean square: y", "mean_square", "wt")


def test_the_form_offers_a_new_measure_of_poverty(survey, qtbot):
    form = PovertyForm(survey.weighted.households, None, has_estimated_line=False, make_lines_wizard=None)
    qtbot.addWidget(form)
    form.put(number=5, variable="y", measures=["destitution"], beta=0.4)
    form.edited.emit("measures")
    [made] = form.group()
    assert (made.name, made.statistic, made.line, made.beta) == ("Destitution", "destitution", 5, 0.4)


@pytest.mark.parametrize("step", [ESTIMATES, POVERTY])
def test_an_undeclared_statistic_is_refused_before_any_step_runs(step):
    plan = convert({"estimate": [estimate("headcont")]}, Plan)
    finding = refused("plan_value", step.check_plan, plan)
    assert "headcont" in finding.message
    assert "Did you mean headcount?" in finding.hint


@pytest.mark.parametrize("statistic", [*ORDINARY_STATISTICS, *POVERTY_STATISTICS], ids=lambda statistic: statistic.name)
def test_a_statistic_has_a_name_of_its_own_and_takes_the_keys_that_it_needs(statistic):
    assert statistic_named(statistic.name) is statistic
    assert set(statistic.needs) <= set(statistic.takes)


@pytest.mark.parametrize("statistic", list(ORDINARY_STATISTICS), ids=lambda statistic: statistic.name)
def test_the_form_asks_for_all_that_a_statistic_needs_and_for_nothing_that_it_ignores(statistic):
    assert set(statistic.needs) <= {"variable", *statistic.form_keys}
    assert set(statistic.form_keys) <= set(statistic.takes)


def test_every_variance_method_of_the_plan_is_declared():
    assert {method.name for method in VARIANCE_METHODS} == set(get_args(VarianceMethodName))


def test_every_rule_for_a_single_psu_is_declared_and_compared():
    assert {rule.name for rule in SINGLE_PSU_RULES} == set(get_args(Lonely))
    assert {rule.name for rule in SINGLE_PSU_RULES if rule.treatment} == set(COMPARED_RULES)
