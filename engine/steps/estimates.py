"""The Estimates step, and what it shares with the Poverty step."""

from typing import TypeVar

from engine.core.registry import Registry
from engine.core.remarks import collecting_remarks
from engine.core.table import Table
from engine.estimates.declaration import StatisticDeclaration
from engine.estimates.estimates import Estimates, check_names, estimate_ordinary
from engine.estimates.methods import VARIANCE_METHODS
from engine.estimates.registry import ORDINARY_STATISTICS
from engine.language import tr, trn
from engine.plan.estimates import Estimate
from engine.plan.settings import Plan
from engine.poverty.registry import POVERTY_STATISTICS
from engine.steps.corrections import reading_of_data, variances_and_intervals
from engine.steps.step import Inputs, Step, read_columns
from engine.steps.weights import WEIGHTS, selection_steps, weighted_of
from engine.tables.source import Sources
from engine.weights.weights import Weighted

# The outcome of this step or of the Poverty step.
EstimatesT = TypeVar("EstimatesT", bound=Estimates)


def statistic_named(name: str) -> StatisticDeclaration:
    """An ordinary statistic or one of poverty. Any other name is refused."""
    return Registry[StatisticDeclaration]("statistic", *ORDINARY_STATISTICS, *POVERTY_STATISTICS)[name]


def check_statistics(plan: Plan) -> None:
    for estimate in plan.estimate:
        statistic_named(estimate.statistic)


def is_of_poverty(estimate: Estimate) -> bool:
    return estimate.statistic in POVERTY_STATISTICS


def estimates_of(plan: Plan, of_poverty: bool) -> tuple[Estimate, ...]:
    """Those of the Poverty step, or those of this one."""
    return tuple(estimate for estimate in plan.estimate if is_of_poverty(estimate) == of_poverty)


def estimate_settings(plan: Plan, of_poverty: bool) -> object:
    estimates = estimates_of(plan, of_poverty)
    line = plan.poverty_line if of_poverty else None
    if not estimates and not line:
        return None
    return (estimates, line, plan.variance, plan.seed, plan.earlier_round)


def read_earlier_round(plan: Plan, sources: Sources) -> Table | None:
    if plan.earlier_round is None:
        return None
    return read_columns(plan.earlier_round, ["name", "domain", "se"], sources)


def weighted_quietly(plan: Plan, sources: Sources, inputs: Inputs) -> Weighted:
    """If the weighting has to be run again, its remarks are not repeated: the Weights step has them."""
    with collecting_remarks():
        return weighted_of(plan, sources, inputs)


def run_estimates(plan: Plan, sources: Sources, inputs: Inputs) -> Estimates:
    check_statistics(plan)
    check_names(plan.estimate)
    return estimate_ordinary(
        weighted_quietly(plan, sources, inputs),
        estimates_of(plan, of_poverty=False),
        settings=plan.variance,
        seed=plan.seed,
        earlier=read_earlier_round(plan, sources),
    )


def estimates_sentence(estimates: Estimates) -> str:
    method = VARIANCE_METHODS[estimates.method].title()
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
    corrections=(reading_of_data, variances_and_intervals),
    check_plan=check_statistics,
    also_needs=selection_steps,
    is_locked=False,
)
