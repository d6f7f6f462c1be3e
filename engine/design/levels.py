"""Whether the keys of an allocation's levels fit together."""

from collections.abc import Sequence

from engine.design.rules import rule_keys, rule_of, unset_value
from engine.findings import refusal
from engine.language import tr
from engine.plan.design import AllocationLevel


def check_levels(levels: Sequence[AllocationLevel]) -> None:
    is_below_optimal = False
    for index, level in enumerate(levels):
        where = tr("Allocation, level {n}", n=index + 1)
        _check_total(level, where, is_first=index == 0)
        _check_keys(level, where, is_first=index == 0)
        _check_keys_of_other_rules(level, where)
        if is_below_optimal and not rule_of(level).is_optimised:
            message = tr("Below an optimal level, every level must be optimal: the precision depends on them all.")
            raise refusal("plan_value", message, tr("Change the method."), where)
        is_below_optimal = rule_of(level).is_optimised


def _stated_totals(level: AllocationLevel) -> list[int]:
    return [total for total in (level.psus, level.households) if total is not None]


def _check_total(level: AllocationLevel, where: str, *, is_first: bool) -> None:
    totals = _stated_totals(level)
    if totals and not is_first:
        message = tr("Only the first level states a total; this one divides the number of the level above.")
        raise refusal("plan_value", message, tr("Remove psus or households here."), where)
    needs_total = is_first and rule_of(level).divides_total
    if len(totals) > 1 or (needs_total and not totals):
        raise refusal("plan_value", tr("The total must be stated once."), tr("Give psus or households."), where)


def _check_keys(level: AllocationLevel, where: str, *, is_first: bool) -> None:
    rule = rule_of(level)
    for required in rule.required_keys:
        if getattr(level, required.key) in (unset_value(required.key), ""):
            raise refusal("missing_key", required.message(), required.hint(), where)
    if level.column and level.numbers:
        raise refusal("plan_value", tr("Both column and numbers are given."), tr("Keep one of them."), where)
    if rule.is_optimised and (_stated_totals(level) or level.rounding != "total"):
        message = tr("The optimal method finds the total itself, in whole PSUs.")
        hint = tr("Remove the total and the rounding. For a fixed total, give it as budget.")
        raise refusal("plan_value", message, hint, where)
    if level.budget and not is_first:
        raise refusal("plan_value", tr("Only the first level states a budget."), tr("Remove it here."), where)


def _check_keys_of_other_rules(level: AllocationLevel, where: str) -> None:
    for key, owner in rule_keys().items():
        if key not in rule_of(level).keys and getattr(level, key) != unset_value(key):
            message = tr(
                "The key {key} belongs to the method {method}, not to {other}.",
                key=key,
                method=owner,
                other=level.method,
            )
            raise refusal("plan_value", message, tr("Remove the key, or change the method."), where)
