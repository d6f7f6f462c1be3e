import pytest

from engine.plan.design import AllocationLevel
from gui.steps.design.level_form import LevelForm
from tests.engine.design.made_up_rule import declare_inverse

COMMON_FIELDS = {"by", "method", "minimum", "maximum", "multiple_of"}


def level_form(qtbot, variables=()):
    form = LevelForm(["district", "psus"], variables)
    qtbot.addWidget(form)
    return form


def method_titles(form):
    choice = form.fields["method"]
    return [choice.itemText(index) for index in range(choice.count())]


def test_a_new_rule_is_offered_and_drops_the_keys_of_the_old_one(qtbot, monkeypatch):
    declare_inverse(monkeypatch)
    form = level_form(qtbot)
    level = AllocationLevel(by=("district",), method="power", power=0.3, psus=12)
    form.show_level(level)
    form.fields["method"].setCurrentText("Inverse")
    assert form.applied_to(level) == AllocationLevel(by=("district",), method="inverse", psus=12)


def test_rules_that_need_parameters_are_offered_only_with_them(qtbot):
    simple = ["Proportional", "Equal", "Square root", "Power", "Kish"]
    assert method_titles(level_form(qtbot)) == [*simple, "Given numbers"]
    assert method_titles(level_form(qtbot, ["y"])) == [*simple, "Neyman", "Optimal", "Given numbers"]


@pytest.mark.parametrize(
    ("settings", "further_fields"),
    [
        ({"method": "equal"}, {"rounding"}),
        ({"method": "power", "power": 0.5}, {"rounding"}),
        ({"method": "power", "power": 0.3}, {"power", "rounding"}),
        ({"method": "kish", "importance": 0.0}, {"importance", "rounding"}),
        ({"method": "neyman", "variable": "y"}, {"variable", "rounding"}),
        ({"method": "optimal", "seconds": 5}, {"seconds"}),
        ({"method": "given", "column": "psus"}, {"column", "rounding"}),
        ({"method": "given", "numbers": {"N": 4}}, {"column", "rounding"}),
    ],
)
def test_a_level_shows_the_fields_of_its_rule_and_comes_back_unchanged(qtbot, settings, further_fields):
    form = level_form(qtbot, ["y"])
    level = AllocationLevel(by=("district",), **settings)
    form.show_level(level)
    assert set(form.values()) == COMMON_FIELDS | further_fields
    assert form.applied_to(level) == level
