"""The Estimates step."""

from typing import TypeVar

from engine.core.table import Table
from engine.estimates.estimates import Estimates, check_names, estimate_all
from engine.estimates.variables import ordinary_statistics
from engine.language import tr, trn
from engine.plan.estimates import Estimate
from engine.plan.settings import Plan
from engine.steps.step import Inputs, Step, read_columns
from engine.steps.weights import WEIGHTS, selection_steps, weighted_of
from engine.tables.source import Sources

# The outcome of this step or of the Poverty step.
EstimatesT = TypeVar("EstimatesT", bound=Estimates)


def estimates_of(plan: Plan, of_poverty: bool) -> tuple[Estimate, ...]:
    return tuple(each for each in plan.estimate if each.is_of_poverty == of_poverty)


def estimate_settings(plan: Plan, of_poverty: bool) -> object:
    own = estimates_of(plan, of_poverty)
    line = plan.poverty_line if of_poverty else None
    return (own or line) and (own, line, plan.variance, plan.seed, plan.earlier_round)


def read_earlier_round(plan: Plan, sources: Sources) -> Table | None:
    return read_columns(plan.earlier_round, ["name", "domain", "se"], sources) if plan.earlier_round else None


def run_estimates(plan: Plan, sources: Sources, inputs: Inputs) -> Estimates:
    check_names(plan.estimate)
    weighted = weighted_of(plan, sources, inputs)
    own = estimates_of(plan, False)
    return estimate_all(weighted, own, plan.variance, plan.seed, ordinary_statistics, read_earlier_round(plan, sources))


def method_names() -> dict[str, str]:
    return {
        "taylor": tr("Taylor linearisation"), "jackknife": tr("Jackknife"), "paired_jackknife": tr("Paired jackknife"),
        "bootstrap": tr("Bootstrap"), "brr": tr("Balanced half samples (BRR)"),
    }  # fmt: skip


def estimates_sentence(estimates: Estimates) -> str:
    method = method_names()[estimates.method]
    return trn(
        "{n} estimate. Errors: {method}.", "{n} estimates. Errors: {method}.", len(estimates.table), method=method
    )


ESTIMATES = Step[Estimates](
    name="estimates",
    title=lambda: tr("Estimates"),
    outcome=Estimates,
    needs=(WEIGHTS,),
    settings=lambda plan: estimate_settings(plan, of_poverty=False),
    run=run_estimates,
    sentence=estimates_sentence,
    verified_tables=("table",),
    also_needs=selection_steps,
    is_locked=False,
)
