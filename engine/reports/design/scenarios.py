"""Named designs, side by side."""

from dataclasses import dataclass

import pandas as pd

from engine import progress
from engine.design.allocation import Allocation, allocate
from engine.design.costs import psu_costs
from engine.design.precision import expected_precision, ratios_to_target
from engine.design.targets import AllocationInputs
from engine.findings import Finding, Refusal
from engine.frame.frame import Frame
from engine.language import tr
from engine.plan.settings import Plan
from engine.steps.design import ALLOCATION, allocation_inputs, with_scenario
from engine.steps.frame import FRAME
from engine.steps.survey import Survey


@dataclass(frozen=True, eq=False)
class ScenarioComparison:
    figures: pd.DataFrame  # a row for each scenario
    allocations: dict[str, Allocation]
    findings: list[Finding]


def compare_scenarios(survey: Survey) -> ScenarioComparison:
    """The design in use and each scenario. A scenario that is refused gives a warning, and is left out."""
    frame = survey.outcome(FRAME)
    plans = []
    if survey.current(ALLOCATION):
        plans.append((tr("In use"), survey.plan))
    for scenario in survey.plan.scenario:
        plans.append((scenario.name, with_scenario(survey.plan, scenario)))

    rows = []
    allocations = {}
    warnings = []
    for name, plan in plans:
        progress.report(tr("Comparing the scenarios"))
        assert plan.design
        inputs = allocation_inputs(plan, survey.done)
        try:
            if plan is survey.plan:
                allocation = survey.outcome(ALLOCATION)
            else:
                allocation = allocate(frame, plan.design.take, plan.allocation, inputs)
            rows.append({"scenario": name, **_key_figures(frame, plan, allocation, inputs)})
            allocations[name] = allocation
        except Refusal as refusal:
            for finding in refusal.findings:
                message = tr("Scenario {name}: {fault}", name=name, fault=finding.message)
                warnings.append(Finding(finding.code, message, finding.hint))
    return ScenarioComparison(pd.DataFrame(rows), allocations, warnings)


def _key_figures(frame: Frame, plan: Plan, allocation: Allocation, inputs: AllocationInputs) -> dict[str, float]:
    psus = allocation.strata["psus"].to_numpy()
    figures = {
        "strata": len(psus),
        "take": allocation.take,
        "psus": allocation.psus,
        "households": allocation.households,
        "weighting_effect": allocation.weighting_effect,
    }
    if plan.costs:
        cost_per_psu = psu_costs(frame, allocation.by, plan.costs, allocation.take)
        figures["cost"] = plan.costs.fixed + float(cost_per_psu @ psus)
    if plan.target:
        precision = expected_precision(inputs, allocation.by, psus.astype(float))
        figures["missed"] = int((~precision["met"]).sum())
        figures["ratio"] = ratios_to_target(precision).max(skipna=False)
    return figures
