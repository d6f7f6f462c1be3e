"""What follows from a design without being stored: precision, sample sizes, costs and scenarios."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.names import beside
from engine.design.allocation import Allocation
from engine.design.costs import efficiencies, field_budget, take_curve
from engine.design.precision import expected_precision, misses
from engine.design.sample_size import sample_sizes
from engine.findings import Finding, Refusal, refusal
from engine.language import tr
from engine.plan.design import Alternative, Target
from engine.reports.design.scenarios import compare_scenarios
from engine.steps.design import ALLOCATION, allocation_inputs
from engine.steps.frame import FRAME
from engine.steps.sample import MASTER
from engine.steps.schedule import SCHEDULE
from engine.steps.survey import Survey


def parameters_by_stratum(survey: Survey) -> tuple[pd.DataFrame, list[Finding]]:
    """For the design's strata; before there are any, for the areas that the parameters name."""
    aims = allocation_inputs(survey.plan, survey.done)
    allocation = survey.last(ALLOCATION)
    matched = aims.matched([])
    strata = allocation.by if allocation and set(allocation.by) <= set(matched.frame.columns) else matched.columns
    try:
        matched.check(variables := matched.parameters.variables)
    except Refusal as refusal:  # more may yet be typed or imported
        return matched.table(strata), [dataclasses.replace(finding, level="warning") for finding in refusal.findings]
    return matched.table(strata), matched.borrowing(variables, strata)


def precision_of(survey: Survey, everything: bool = False, targets: Sequence[Target] = ()) -> pd.DataFrame:
    """Of the PSUs that will be surveyed: a subsample's, if one is in use, and by period as scheduled."""
    allocation = survey.outcome(ALLOCATION)
    strata = allocation.strata["stratum"]
    psus = allocation.strata["psus"].to_numpy(float)
    by_period = None
    if (master := survey.current(MASTER)) and master.taken:
        psus = survey.fielded.psus.groupby("stratum")["hits"].sum().reindex(strata, fill_value=0).to_numpy(float)
    if schedule := survey.current(SCHEDULE):
        by_period = schedule.by_stratum().reindex(strata, fill_value=0).to_numpy(float)
        # A PSU with two hits is scheduled once.
        by_period = by_period * (psus / np.maximum(by_period.sum(axis=1), 1))[:, None]
    aims = dataclasses.replace(allocation_inputs(survey.plan, survey.done), targets=targets or survey.plan.target)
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
        tables["budget"] = field_budget(survey.outcome(FRAME), allocation.by, psus, allocation.take, costs)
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
    return sample_sizes(survey.outcome(FRAME), plan.design.take, plan.sample_size, allocation_inputs(plan, survey.done))


def design_tables(survey: Survey, scenarios: bool = True) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    """All that the plan has settings for."""
    plan = survey.plan
    tables = cost_tables(survey, survey.current(ALLOCATION))
    findings = list[Finding]()
    if plan.sample_size:
        tables["sample_size"] = sample_size_table(survey)
    if allocation := survey.current(ALLOCATION):
        aims = allocation_inputs(plan, survey.done)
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


def allocation_table(allocation: Allocation) -> pd.DataFrame:
    figures = ["size", "exact_households", "psus", "households", "weight"]
    table = beside(allocation.strata[["stratum", *figures]], allocation.keys)
    return table[["stratum", *table.columns[1 + len(figures) :], *figures]]
