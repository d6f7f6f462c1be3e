"""Adopting the plan that a simulation favours."""

from typing import assert_never

from msgspec.structs import replace

from engine.plan.field import Module
from engine.plan.settings import Plan
from engine.plan.simulation import Scheme, TriedModule

_EVERYBODY = 10**6  # a target that no PSU reaches


def with_scheme(plan: Plan, scheme: Scheme) -> Plan:
    """The simulated modules of people become modules of the fieldwork. They replace any with the same names."""
    assert plan.village
    adopted = [_field_module(module, scheme) for module in plan.village.modules if module.kind == "person"]
    adopted_names = {module.name for module in adopted}
    kept = [module for module in plan.module if module.name not in adopted_names]
    return replace(plan, module=(*kept, *adopted))


def _field_module(module: TriedModule, scheme: Scheme) -> Module:
    match scheme:
        case "systematic" | "proportional":
            target = module.target or _EVERYBODY
            return Module(name=module.name, ages=module.ages, sex=module.sex, target=target, method=scheme)
        case "pps":
            # Without a target, the field takes one person in each household.
            return Module(name=module.name, ages=module.ages, sex=module.sex, target=None, method="systematic")
        case _:
            assert_never(scheme)
