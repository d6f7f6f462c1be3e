"""Adopting the plan that a simulation favours."""

from msgspec.structs import replace

from engine.plan.field import Module
from engine.plan.settings import Plan
from engine.plan.simulation import Scheme


def with_scheme(plan: Plan, scheme: Scheme) -> Plan:
    """The tried modules replace those of their names. Of the PPS plan, the field takes one person a household."""
    assert plan.village
    tried = [
        Module(
            name=each.name,
            ages=each.ages,
            sex=each.sex,
            target=None if scheme == "pps" else each.target or 10**6,
            method="proportional" if scheme == "proportional" else "systematic",
        )
        for each in plan.village.modules
        if each.kind == "person"
    ]
    return replace(
        plan, module=(*(each for each in plan.module if each.name not in {new.name for new in tried}), *tried)
    )
