"""What follows from a design without being stored: precision, sample sizes, costs and scenarios."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.codes import WHOLE, Flags
from engine.core.names import with_user_columns
from engine.design.allocation import Allocation
from engine.design.borrowing import borrowing_notes, parameters_used
from engine.design.costs import efficiencies, field_budget, take_curve
from engine.design.precision import expected_precision, missed_targets
from engine.design.sample_size import sample_sizes
from engine.design.targets import QUARTER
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
    """For the design's strata or, before there are any, for the areas that the parameters name."""
    matched = allocation_inputs(survey.plan, survey.done).checked_parameters([])
    allocation = survey.last(ALLOCATION)
    strata = matched.columns
    if allocation and set(allocation.by) <= set(matched.frame.columns):
        strata = allocation.by
    variables = matched.parameters.variables
    try:
        matched.check(variables)
    except Refusal as incomplete:  # more may yet be typed or imported
        findings = [dataclasses.replace(finding, level="warning") for finding in incomplete.findings]
    else:
        findings = borrowing_notes(matched, variables, strata)
    return parameters_used(matched, strata), findings


def precision_of(survey: Survey, everything: bool = False, targets: Sequence[Target] = ()) -> pd.DataFrame:
    """The expected precision of the PSUs that will be surveyed.

    These are the PSUs of the subsample, if one is in use, and they count in the periods in which they are scheduled.
    """
    allocation = survey.outcome(ALLOCATION)
    strata = allocation.strata["stratum"]
    psus = allocation.strata["psus"].to_numpy(float)
    master = survey.current(MASTER)
    if master and master.taken:
        psus = survey.fielded.psus.groupby("stratum")["hits"].sum().reindex(strata, fill_value=0).to_numpy(float)
    by_period = None
    schedule = survey.current(SCHEDULE)
    if schedule:
        scheduled = schedule.by_stratum().reindex(strata, fill_value=0).to_numpy(float)
        # A PSU with two hits is scheduled only once, so the counts are scaled up to the hits.
        hits_per_psu = psus / np.maximum(scheduled.sum(axis=1), 1)
        by_period = scheduled * hits_per_psu[:, None]
    inputs = dataclasses.replace(allocation_inputs(survey.plan, survey.done), targets=targets or survey.plan.target)
    table = expected_precision(inputs, allocation.by, psus, by_period, everything)
    if len(allocation.binding):
        table["binding"] = _is_binding(table, allocation.binding)
    return table


def _is_binding(precision: pd.DataFrame, binding: pd.DataFrame) -> Flags:
    """The optimiser names a domain without its period, so the period is removed before the two are compared."""
    is_by_period = precision["by"].str.endswith(QUARTER)
    without_period = precision["domain"].str.replace(r" / \d+$", "", regex=True)
    domains = precision["domain"].mask(is_by_period, without_period).mask(precision["by"] == QUARTER, WHOLE)
    keys = pd.MultiIndex.from_arrays([precision["variable"], precision["by"], domains])
    return keys.isin([tuple(row) for row in binding.to_numpy().tolist()])


def cost_tables(survey: Survey, allocation: Allocation | None) -> dict[str, pd.DataFrame]:
    costs = survey.plan.costs
    if costs is None:
        return {}
    tables = {}
    in_use = None
    if allocation:
        in_use = Alternative(psus=allocation.psus, take=allocation.take)
        psus = allocation.strata["psus"].to_numpy()
        tables["budget"] = field_budget(survey.outcome(FRAME), allocation.by, psus, allocation.take, costs)
    if costs.rho is None:
        if costs.alternatives:
            message = tr("Alternatives can be compared only with a rate of homogeneity.")
            raise refusal("missing_key", message, tr("Give rho."))
        return tables

    if in_use or costs.alternatives:
        reference = in_use or costs.alternatives[-1]
        tables["takes"] = take_curve(costs, costs.rho, reference.psus, reference.take)
    if costs.alternatives:
        compared = list(costs.alternatives)
        # A stated cost may be in other units than the unit costs, so it is not compared with the design in use.
        if in_use and not any(alternative.cost for alternative in costs.alternatives):
            compared.insert(0, in_use)
        tables["alternatives"] = efficiencies(costs, costs.rho, compared)
    return tables


def sample_size_table(survey: Survey) -> pd.DataFrame:
    plan = survey.plan
    if plan.design is None or plan.sample_size is None:
        hint = tr("Add a [design] section with a line such as take = 20.")
        raise refusal("missing_key", tr("The sample size needs the take."), hint)
    return sample_sizes(survey.outcome(FRAME), plan.design.take, plan.sample_size, allocation_inputs(plan, survey.done))


def design_tables(survey: Survey, scenarios: bool = True) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    """Every table that the plan has settings for."""
    plan = survey.plan
    allocation = survey.current(ALLOCATION)
    tables = cost_tables(survey, allocation)
    findings: list[Finding] = []
    if plan.sample_size:
        tables["sample_size"] = sample_size_table(survey)
    matched = allocation_inputs(plan, survey.done).parameters if allocation else None
    if allocation and (matched or plan.target):
        precision = precision_of(survey)  # this refuses targets without parameters
        assert matched
        tables["precision"] = precision
        tables["parameters"] = parameters_used(matched, allocation.by)
        findings += missed_targets(precision)
        notes = borrowing_notes(matched, precision["variable"].unique().tolist(), allocation.by)
        findings += [note for note in notes if note not in allocation.findings]
    if plan.scenario and scenarios:
        comparison = compare_scenarios(survey)
        tables["scenarios"] = comparison.figures
        findings += comparison.findings
    return tables, findings


def allocation_table(allocation: Allocation) -> pd.DataFrame:
    """Each stratum's name, then the columns that define it, and then its figures."""
    figures = ["size", "exact_households", "psus", "households", "weight"]
    table = with_user_columns(allocation.strata[["stratum", *figures]], allocation.keys)
    key_columns = table.columns[1 + len(figures) :]
    return table[["stratum", *key_columns, *figures]]
