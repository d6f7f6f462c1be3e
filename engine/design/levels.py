"""Whether the keys of an allocation's levels fit together."""

from collections.abc import Sequence

from engine.findings import refusal
from engine.language import tr
from engine.plan.design import AllocationLevel

_OWN_KEYS = {
    "power": "power", "importance": "kish", "variable": "neyman", "column": "given", "numbers": "given",
    "budget": "optimal", "seconds": "optimal",
}  # fmt: skip


def check_levels(levels: Sequence[AllocationLevel]) -> None:
    for index, level in enumerate(levels):
        _check_keys(level, index)
        if index and levels[index - 1].method == "optimal" and level.method != "optimal":
            message = tr("Below an optimal level, every level must be optimal: the precision depends on them all.")
            raise refusal("plan_value", message, tr("Change the method."), tr("Allocation, level {n}", n=index + 1))


def _check_keys(level: AllocationLevel, index: int) -> None:
    where = tr("Allocation, level {n}", n=index + 1)
    totals = (level.psus is not None) + (level.households is not None)
    if index and totals:
        message = tr("Only the first level states a total; this one divides the number of the level above.")
        raise refusal("plan_value", message, tr("Remove psus or households here."), where)
    if totals > 1 or (not index and not totals and level.method not in ("given", "optimal")):
        raise refusal("plan_value", tr("The total must be stated once."), tr("Give psus or households."), where)
    if level.method == "power" and level.power is None:
        hint = tr("Add power, from 0 to 1; 0.5 is the square root.")
        raise refusal("missing_key", tr("The power method needs its power."), hint, where)
    if level.column and level.numbers:
        raise refusal("plan_value", tr("Both column and numbers are given."), tr("Keep one of them."), where)
    if level.method == "neyman" and not level.variable:
        raise refusal(
            "missing_key",
            tr("The Neyman method needs a variable."),
            tr("Name one of the parameters' variables."),
            where,
        )
    if level.method == "optimal" and (totals or level.rounding != "total"):
        message = tr("The optimal method finds the total itself, in whole PSUs.")
        raise refusal(
            "plan_value", message, tr("Remove the total and the rounding. For a fixed total, give it as budget."), where
        )
    if index and level.budget:
        raise refusal("plan_value", tr("Only the first level states a budget."), tr("Remove it here."), where)
    for key, method in _OWN_KEYS.items():
        if (
            getattr(level, key) not in (None, {})
            and level.method != method
            and (key, level.method) != ("numbers", "optimal")
        ):
            message = tr(
                "The key {key} belongs to the method {method}, not to {other}.",
                key=key,
                method=method,
                other=level.method,
            )
            raise refusal("plan_value", message, tr("Remove the key, or change the method."), where)
