"""What the Design page's wizards do to a plan."""

import dataclasses

from msgspec.structs import replace

from engine.design.editing import first_levels
from engine.editing.frame import with_frame_remedy
from engine.findings import Remedy
from engine.plan.design import AllocationLevel, DesignSettings, Scenario
from engine.plan.settings import Plan
from engine.steps.design import ALLOCATION, PARAMETERS, with_design
from engine.steps.frame import FRAME
from engine.steps.survey import Survey

DESIGN_REMEDIES = ("matches", "unused")


def with_design_remedy(plan: Plan, remedy: Remedy) -> Plan:
    return (
        with_design(plan, **{remedy.key: remedy.value})
        if remedy.key in DESIGN_REMEDIES
        else with_frame_remedy(plan, remedy)
    )


def without_parameters(plan: Plan) -> Plan:
    sizes = None if plan.sample_size and plan.sample_size.variable else plan.sample_size
    return replace(plan, design=plan.design and DesignSettings(take=plan.design.take), target=(), sample_size=sizes)


def with_optimum_kept(survey: Survey) -> Survey:
    """An optimum that another computer might not find again goes into the plan, so that the plan gives one sample."""
    allocation = survey.outcome(ALLOCATION)
    if not any(finding.code == "not_repeatable" for finding in allocation.findings):
        return survey
    kept = survey.with_plan(replace(survey.plan, allocation=as_scenario(survey, "").allocation))
    outcome = dataclasses.replace(
        allocation, findings=tuple(f for f in allocation.findings if f.code != "not_repeatable")
    )
    return kept.with_outcome(ALLOCATION, outcome)


def levels_for_sizes(survey: Survey, by: tuple[str, ...], psus: dict[str, int]) -> list[AllocationLevel]:
    """A total goes to the present design; sizes by domain become its first level."""
    levels = list(survey.plan.allocation) or first_levels(survey.outcome(FRAME))
    lower = [level for level in levels[1:] if level.method not in ("given", "optimal")]
    if by:
        return [AllocationLevel(by=by, method="given", numbers=psus), *lower]
    first = (
        AllocationLevel(by=levels[0].by, method="proportional")
        if levels[0].method in ("given", "optimal")
        else levels[0]
    )
    return [replace(first, psus=sum(psus.values()), households=None), *lower]


def usual_rho(survey: Survey) -> float | None:
    """The median over the parameters' variables and areas."""
    parameters = survey.last(PARAMETERS)
    rho = float(parameters.rows["rho"].dropna().median()) if parameters and parameters.rows["rho"].notna().any() else 0
    return round(rho, 3) if 0.001 < rho < 0.99 else None


def as_scenario(survey: Survey, name: str) -> Scenario:
    """An optimum is kept with its numbers, so that comparing needs no new search."""
    allocation = survey.outcome(ALLOCATION)
    *upper, last = survey.plan.allocation
    if last.method == "optimal":
        last = replace(
            last, numbers=dict(zip(allocation.strata["stratum"], allocation.strata["psus"].tolist(), strict=True))
        )
    return Scenario(name=name, take=allocation.take, allocation=(*upper, last))
