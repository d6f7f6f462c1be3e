"""What follows from a design without being stored: precision, sample sizes, costs and scenarios."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine import progress
from engine.design.allocation import Allocation, allocate
from engine.design.costs import efficiencies, field_budget, psu_costs, take_curve
from engine.design.editing import first_levels
from engine.design.precision import expected_precision, misses, ratios
from engine.design.sample_size import sample_sizes
from engine.editing.frame import with_frame_remedy
from engine.findings import Finding, Refusal, Remedy, refusal
from engine.frame.frame import Frame
from engine.language import figure, percent, tr
from engine.plan.design import Alternative, DesignSettings, Target
from engine.plan.settings import AllocationLevel, Plan, Scenario
from engine.steps.simulation import aims_of
from engine.steps.survey import Survey

DESIGN_REMEDIES = ("matches", "unused")


def with_design(plan: Plan, **changes: object) -> Plan:
    return replace(plan, design=replace(plan.design or DesignSettings(take=20), **changes))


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
    allocation: Allocation = survey.last("allocation")
    if not any(finding.code == "not_repeatable" for finding in allocation.findings):
        return survey
    kept = survey.with_plan(replace(survey.plan, allocation=as_scenario(survey, "").allocation))
    outcome = dataclasses.replace(
        allocation, findings=tuple(f for f in allocation.findings if f.code != "not_repeatable")
    )
    return kept.with_outcome("allocation", outcome)


def saving_sentence(before: Survey, after: Survey) -> str:
    """The new design against the one in use, both at the new plan's costs."""
    old, new, costs = before.current("allocation"), after.last("allocation"), after.plan.costs
    if old is None or old is new:
        return ""
    frame, fixed = after.last("frame"), costs.fixed if costs else 0
    then, now = (
        fixed + psu_costs(frame, each.by, costs, each.take) @ each.strata["psus"].to_numpy() for each in (old, new)
    )
    amount = tr("{n} ({share})", n=figure(abs(then - now), 0), share=percent(abs(then - now) / then, 1))
    if costs:
        return (
            tr("It saves {amount} on the design in use.", amount=amount)
            if now <= then
            else tr("It costs {amount} more than the design in use.", amount=amount)
        )
    return (
        tr("It has {amount} fewer PSUs than the design in use.", amount=amount)
        if now <= then
        else tr("It has {amount} more PSUs than the design in use.", amount=amount)
    )


def levels_for_sizes(survey: Survey, by: tuple[str, ...], psus: dict[str, int]) -> list[AllocationLevel]:
    """A total goes to the present design; sizes by domain become its first level."""
    levels = list(survey.plan.allocation) or first_levels(survey.last("frame"))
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
    parameters = survey.last("parameters")
    rho = float(parameters.rows["rho"].dropna().median()) if parameters and parameters.rows["rho"].notna().any() else 0
    return round(rho, 3) if 0.001 < rho < 0.99 else None


def parameters_by_stratum(survey: Survey) -> tuple[pd.DataFrame, list[Finding]]:
    """For the design's strata; before there are any, for the areas that the parameters name."""
    aims, allocation = aims_of(survey.plan, survey.done), survey.last("allocation")
    matched = aims.matched([])
    strata = allocation.by if allocation and set(allocation.by) <= set(matched.frame.columns) else matched.columns
    try:
        matched.check(variables := matched.parameters.variables)
    except Refusal as refusal:  # more may yet be typed or imported
        return matched.table(strata), [dataclasses.replace(finding, level="warning") for finding in refusal.findings]
    return matched.table(strata), matched.borrowing(variables, strata)


def precision_of(survey: Survey, everything: bool = False, targets: Sequence[Target] = ()) -> pd.DataFrame:
    """Of the PSUs that will be surveyed: a subsample's, if one is in use, and by period as scheduled."""
    allocation: Allocation = survey.last("allocation")
    strata, psus, by_period = allocation.strata["stratum"], allocation.strata["psus"].to_numpy(float), None
    if (master := survey.current("master")) and master.taken:
        psus = survey.fielded.psus.groupby("stratum")["hits"].sum().reindex(strata, fill_value=0).to_numpy(float)
    if schedule := survey.current("schedule"):
        by_period = schedule.by_stratum().reindex(strata, fill_value=0).to_numpy(float)
        # A PSU with two hits is scheduled once.
        by_period = by_period * (psus / np.maximum(by_period.sum(axis=1), 1))[:, None]
    aims = dataclasses.replace(aims_of(survey.plan, survey.done), targets=targets or survey.plan.target)
    table = expected_precision(aims, allocation.by, psus, by_period, everything)
    if len(allocation.binding):
        keys = [tuple(row) for row in allocation.binding.to_numpy().tolist()]
        periods = table["by"].str.endswith("quarter")
        areas = (
            table["domain"]
            .mask(periods, table["domain"].str.replace(r" / \d+$", "", regex=True))
            .mask(table["by"] == "quarter", "All")
        )
        table["binding"] = pd.MultiIndex.from_arrays([table["variable"], table["by"], areas]).isin(keys)
    return table


def cost_tables(survey: Survey, allocation: Allocation | None) -> dict[str, pd.DataFrame]:
    costs = survey.plan.costs
    if costs is None:
        return {}
    designs = [*costs.alternatives, *([Alternative(psus=allocation.psus, take=allocation.take)] if allocation else [])]
    tables = {}
    if allocation:
        psus = allocation.strata["psus"].to_numpy()
        tables["budget"] = field_budget(survey.last("frame"), allocation.by, psus, allocation.take, costs)
    if costs.alternatives and costs.rho is None:
        raise refusal(
            "missing_key", tr("Alternatives can be compared only with a rate of homogeneity."), tr("Give rho.")
        )
    if costs.rho is not None and designs:
        tables["takes"] = take_curve(costs, costs.rho, designs[-1].psus, designs[-1].take)
    if costs.rho is not None and costs.alternatives:
        # A stated cost may be in other units than the unit costs, so it is not mixed with the design's.
        has_own_costs = any(each.cost for each in costs.alternatives)
        tables["alternatives"] = efficiencies(
            costs,
            costs.rho,
            costs.alternatives if has_own_costs else [*designs[len(costs.alternatives) :], *costs.alternatives],
        )
    return tables


def sample_size_table(survey: Survey) -> pd.DataFrame:
    plan = survey.plan
    if plan.design is None or plan.sample_size is None:
        raise refusal(
            "missing_key",
            tr("The sample size needs the take."),
            tr("Add a [design] section with a line such as take = 20."),
        )
    return sample_sizes(survey.last("frame"), plan.design.take, plan.sample_size, aims_of(plan, survey.done))


def as_scenario(survey: Survey, name: str) -> Scenario:
    """An optimum is kept with its numbers, so that comparing needs no new search."""
    allocation: Allocation = survey.last("allocation")
    *upper, last = survey.plan.allocation
    if last.method == "optimal":
        last = replace(
            last, numbers=dict(zip(allocation.strata["stratum"], allocation.strata["psus"].tolist(), strict=True))
        )
    return Scenario(name=name, take=allocation.take, allocation=(*upper, last))


def adopting(plan: Plan, scenario: Scenario) -> Plan:
    return replace(with_design(plan, take=scenario.take), allocation=scenario.allocation)


@dataclass(frozen=True, eq=False)
class Comparison:
    figures: pd.DataFrame  # a row a scenario
    allocations: dict[str, Allocation] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


def compare_scenarios(survey: Survey) -> Comparison:
    frame: Frame = survey.last("frame")
    plans = [(tr("In use"), survey.plan)] if survey.current("allocation") else []
    plans += [(scenario.name, adopting(survey.plan, scenario)) for scenario in survey.plan.scenario]
    rows, allocations, findings = [], {}, []
    for name, plan in plans:
        progress.report(tr("Comparing the scenarios"))
        assert plan.design
        aims = aims_of(plan, survey.done)
        try:
            design = (
                survey.last("allocation")
                if plan is survey.plan
                else allocate(frame, plan.design.take, plan.allocation, aims)
            )
            psus = design.strata["psus"].to_numpy()
            row = {
                "scenario": name,
                "strata": len(psus),
                "take": design.take,
                "psus": design.psus,
                "households": design.households,
            }
            row["weighting_effect"] = design.weighting_effect
            if plan.costs:
                row["cost"] = plan.costs.fixed + psu_costs(frame, design.by, plan.costs, design.take) @ psus
            if plan.target:
                precision = expected_precision(aims, design.by, psus.astype(float))
                row |= {"missed": int((~precision["met"]).sum()), "ratio": ratios(precision).max(skipna=False)}
        except Refusal as fault:
            findings += [
                Finding(f.code, tr("Scenario {name}: {fault}", name=name, fault=f.message), f.hint)
                for f in fault.findings
            ]
            continue
        rows.append(row)
        allocations[name] = design
    return Comparison(pd.DataFrame(rows), allocations, findings)


def design_tables(survey: Survey, scenarios: bool = True) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    """All that the plan has settings for."""
    plan, tables, findings = survey.plan, cost_tables(survey, survey.current("allocation")), list[Finding]()
    if plan.sample_size:
        tables["sample_size"] = sample_size_table(survey)
    if allocation := survey.current("allocation"):
        aims = aims_of(plan, survey.done)
        if aims.parameters or plan.target:
            tables["precision"] = precision_of(survey)
            assert aims.parameters
            tables["parameters"] = aims.parameters.table(allocation.by)
            findings += misses(tables["precision"])
            borrowed = aims.parameters.borrowing(tables["precision"]["variable"].unique().tolist(), allocation.by)
            findings += [finding for finding in borrowed if finding not in allocation.findings]
    if plan.scenario and scenarios:
        comparison = compare_scenarios(survey)
        tables["scenarios"] = comparison.figures
        findings += comparison.findings
    return tables, findings
