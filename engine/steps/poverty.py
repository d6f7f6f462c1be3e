"""The Poverty step."""

from functools import partial

from engine.estimates.estimates import check_names
from engine.language import tr, trn
from engine.plan.settings import Plan
from engine.poverty.poverty import Poverty, measure_poverty
from engine.steps.corrections import food_without_value, reading_of_data, variances_and_intervals
from engine.steps.estimates import (
    check_statistics,
    estimate_settings,
    estimates_of,
    estimates_sentence,
    read_earlier_round,
    weighted_quietly,
)
from engine.steps.step import Inputs, Step, read_columns
from engine.steps.weights import WEIGHTS, selection_steps
from engine.tables.source import Sources


def run_poverty(plan: Plan, sources: Sources, inputs: Inputs) -> Poverty:
    check_statistics(plan)
    check_names(plan.estimate)
    return measure_poverty(
        weighted_quietly(plan, sources, inputs),
        estimates_of(plan, of_poverty=True),
        line_settings=plan.poverty_line,
        variance=plan.variance,
        seed=plan.seed,
        read=partial(read_columns, sources=sources),
        earlier=read_earlier_round(plan, sources),
    )


def poverty_sentence(poverty: Poverty) -> str:
    regions = len(poverty.lines)
    if not regions:
        return estimates_sentence(poverty)
    return trn("A line for {n} region. ", "Lines for {n} regions. ", regions) + estimates_sentence(poverty)


POVERTY = Step[Poverty](
    name="poverty",
    title=lambda: tr("Poverty"),
    outcome=Poverty,
    needs=(WEIGHTS,),
    settings=lambda plan: estimate_settings(plan, of_poverty=True),
    run=run_poverty,
    sentence=poverty_sentence,
    verified_tables=("table", "lines"),
    corrections=(reading_of_data, variances_and_intervals, food_without_value),
    check_plan=check_statistics,
    also_needs=selection_steps,
    is_locked=False,
)
