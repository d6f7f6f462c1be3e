"""Named designs, side by side."""

from dataclasses import dataclass, field

import pandas as pd

from engine import progress
from engine.design.allocation import Allocation, allocate
from engine.design.costs import psu_costs
from engine.design.precision import expected_precision, ratios
from engine.findings import Finding, Refusal
from engine.language import tr
from engine.steps.design import ALLOCATION, adopting, allocation_inputs
from engine.steps.frame import FRAME
from engine.steps.survey import Survey


@dataclass(frozen=True, eq=False)
class Comparison:
    figures: pd.DataFrame  # a row a scenario
    allocations: dict[str, Allocation] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


def compare_scenarios(survey: Survey) -> Comparison:
    frame = survey.outcome(FRAME)
    plans = [(tr("In use"), survey.plan)] if survey.current(ALLOCATION) else []
    plans += [(scenario.name, adopting(survey.plan, scenario)) for scenario in survey.plan.scenario]
    rows = []
    allocations = {}
    findings = []
    for name, plan in plans:
        progress.report(tr("Comparing the scenarios"))
        assert plan.design
        aims = allocation_inputs(plan, survey.done)
        try:
            design = (
                survey.outcome(ALLOCATION)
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
