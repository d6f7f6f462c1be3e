"""What the Design page's wizards do to a plan."""

import dataclasses

from msgspec.structs import replace

from engine.design.editing import first_levels
from engine.design.rules import rule_of
from engine.editing.frame import with_frame_remedy
from engine.findings import Remedy
from engine.plan.design import AllocationLevel, DesignSettings, Scenario
from engine.plan.settings import Plan
from engine.steps.design import ALLOCATION, PARAMETERS, with_design
from engine.steps.frame import FRAME
from engine.steps.survey import Survey

DESIGN_REMEDIES = ("matches", "unused")  # keys of [design]; any other remedy is for the frame


def with_design_remedy(plan: Plan, remedy: Remedy) -> Plan:
    if remedy.key in DESIGN_REMEDIES:
        return with_design(plan, **{remedy.key: remedy.value})
    return with_frame_remedy(plan, remedy)


def without_parameters(plan: Plan) -> Plan:
    """The targets go too, and so does a sample size that uses the parameters."""
    design = DesignSettings(take=plan.design.take) if plan.design else None
    sample_size = plan.sample_size
    if sample_size and sample_size.variable:
        sample_size = None
    return replace(plan, design=design, target=(), sample_size=sample_size)


def with_optimum_kept(survey: Survey) -> Survey:
    """An optimum that another computer might not find again goes into the plan, so that the plan gives one sample."""
    allocation = survey.outcome(ALLOCATION)
    other_findings = tuple(finding for finding in allocation.findings if finding.code != "not_repeatable")
    if len(other_findings) == len(allocation.findings):
        return survey
    plan = replace(survey.plan, allocation=_levels_with_optimum(survey))
    return survey.with_plan(plan).with_outcome(ALLOCATION, dataclasses.replace(allocation, findings=other_findings))


def levels_for_sizes(survey: Survey, by: tuple[str, ...], psus: dict[str, int]) -> list[AllocationLevel]:
    """The present design with a calculated sample size: as its total or, by domain, as its first level."""
    first, *later = survey.plan.allocation or first_levels(survey.outcome(FRAME))
    later = [level for level in later if rule_of(level).divides_total]
    if by:
        return [AllocationLevel(by=by, method="given", numbers=psus), *later]
    if not rule_of(first).divides_total:
        first = AllocationLevel(by=first.by, method="proportional")
    return [replace(first, psus=sum(psus.values()), households=None), *later]


def usual_rho(survey: Survey) -> float | None:
    """The median intraclass correlation over the parameters' variables and areas, if it is plausible."""
    parameters = survey.last(PARAMETERS)
    if parameters is None or parameters.rows["rho"].isna().all():
        return None
    rho = float(parameters.rows["rho"].dropna().median())
    return round(rho, 3) if 0.001 < rho < 0.99 else None


def as_scenario(survey: Survey, name: str) -> Scenario:
    return Scenario(name=name, take=survey.outcome(ALLOCATION).take, allocation=_levels_with_optimum(survey))


def with_design_as_scenario(survey: Survey, name: str) -> Survey:
    """A scenario of the same name is replaced."""
    scenarios = (*_other_scenarios(survey.plan, name), as_scenario(survey, name))
    return survey.with_plan(replace(survey.plan, scenario=scenarios))


def without_scenario(survey: Survey, name: str) -> Survey:
    return survey.with_plan(replace(survey.plan, scenario=_other_scenarios(survey.plan, name)))


def _other_scenarios(plan: Plan, name: str) -> tuple[Scenario, ...]:
    return tuple(scenario for scenario in plan.scenario if scenario.name != name)


def _levels_with_optimum(survey: Survey) -> tuple[AllocationLevel, ...]:
    """The plan's levels. An optimal last level gets the numbers that were found, so that it needs no new search."""
    *earlier, last = survey.plan.allocation
    if rule_of(last).is_optimised:
        strata = survey.outcome(ALLOCATION).strata
        last = replace(last, numbers=dict(zip(strata["stratum"], strata["psus"].tolist(), strict=True)))
    return (*earlier, last)
