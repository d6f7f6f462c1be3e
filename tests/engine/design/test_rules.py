from typing import get_args

import pytest

from engine.design.compare import methods_side_by_side
from engine.design.rules import RULES, RuleKey, rule_keys
from engine.design.targets import AllocationInputs
from engine.plan.design import AllocationLevel
from engine.reports.design.wording import levels_phrase
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from tests.engine.design.made_up_rule import declare_inverse
from tests.helpers import level, refused, run

TOTALS = "s,hh\nA,100\nB,300\n"


def allocated(*levels, **plan):
    return run(TOTALS, totals={}, allocation=levels, **plan)


def test_a_new_rule_allocates_and_is_worded(monkeypatch):
    declare_inverse(monkeypatch)
    survey = allocated(level("s", method="inverse", psus=12))
    assert survey.outcome(ALLOCATION).strata["psus"].tolist() == [9, 3]  # 1/100 to 1/300
    assert levels_phrase(survey.plan.allocation) == "Inverse to size by s"


def test_a_new_rule_is_checked_like_the_others(monkeypatch):
    declare_inverse(monkeypatch)
    assert "total" in refused("plan_value", allocated, level("s", method="inverse")).message
    finding = refused("plan_value", allocated, level("s", method="inverse", psus=12, power=0.5))
    assert finding.message == "The key power belongs to the method power, not to inverse."


def test_a_new_rule_is_compared_with_the_others(monkeypatch):
    declare_inverse(monkeypatch)
    survey = allocated(level("s", method="power", power=0.3, psus=12))
    chosen = survey.outcome(ALLOCATION)
    methods = methods_side_by_side(survey.outcome(FRAME), chosen, survey.plan.allocation, 0, AllocationInputs())
    assert list(methods) == ["Chosen", "Equal", "Square root", "Kish", "Proportional", "Inverse"]
    assert methods["Inverse"].strata["psus"].tolist() == [9, 3]


def test_an_unknown_method_is_refused_before_the_frame_is_read():
    misspelt = level("s", method="proportionl", psus=12)
    finding = refused("plan_value", run, "no frame", allocation=[misspelt])
    assert finding.message == "allocation.method cannot be 'proportionl'."
    assert "Did you mean proportional" in finding.hint


def test_an_unknown_method_in_a_scenario_is_refused():
    scenario = {"name": "Other", "take": 10, "allocation": [level("s", method="bankier", psus=12)]}
    assert "bankier" in refused("plan_value", allocated, level("s", psus=12), scenario=[scenario]).message


@pytest.mark.parametrize(("method", "words"), [("power", "its power"), ("neyman", "a variable")])
def test_a_required_key_is_asked_for(method, words):
    assert words in refused("missing_key", allocated, level("s", method=method, psus=12)).message


def test_the_declarations_are_consistent():
    assert set(rule_keys()) == set(get_args(RuleKey))
    assert set(rule_keys()) <= set(AllocationLevel.__struct_fields__)
    for rule in RULES:
        assert {required.key for required in rule.required_keys} <= set(rule.keys), rule.name
        for preset in rule.presets:
            assert set(preset.values) <= set(rule.keys), preset.name
            assert preset.name not in RULES
