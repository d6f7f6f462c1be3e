"""How the steps after the fieldwork are run: weights, estimates and poverty."""

from functools import partial

import numpy as np

from engine.core.table import Table
from engine.findings import refusal
from engine.language import format_number, tr, trn
from engine.plan.settings import Plan
from engine.plan.weights import Nonresponse, SurveySettings, Totals
from engine.steps.field import FIELD, PEOPLE, has_fieldwork
from engine.steps.frame import LIST_FRAME
from engine.steps.sample import MASTER, REPLACEMENTS, SAMPLE, fielded_sample
from engine.steps.schedule import SCHEDULE
from engine.steps.step import AnyStep, Inputs, Step, read_columns
from engine.tables.source import Sources
from engine.weights.base_weights import Drawn
from engine.weights.drawn import drawn_here
from engine.weights.households import Households
from engine.weights.microdata import drawn_elsewhere, reclassified, with_partners
from engine.weights.weights import Weighted, Weights, described, weigh


def is_drawn_here(plan: Plan) -> bool:
    return bool(plan.frame and plan.allocation and not (plan.survey and plan.survey.weight))


def has_analysis(plan: Plan) -> bool:
    return bool(plan.survey or plan.weighting or plan.estimate or plan.poverty_line)


def selection_steps(plan: Plan) -> tuple[AnyStep, ...]:
    """The steps whose inclusion probabilities enter the weights."""
    if not is_drawn_here(plan):
        return ()
    steps: list[AnyStep] = [SAMPLE, MASTER, REPLACEMENTS, LIST_FRAME]
    if plan.schedule:
        steps.append(SCHEDULE)
    if has_fieldwork(plan):
        steps += [FIELD, PEOPLE]
    return tuple(steps)


def read_microdata(settings: SurveySettings, sources: Sources) -> Table:
    wanted = [*settings.psu, *settings.household, *settings.strata, *filter(None, [settings.weight])]
    return read_columns(settings, wanted, sources)


def read_totals(totals: Totals, sources: Sources) -> Table:
    return read_columns(totals, [totals.total], sources)


def households_of(plan: Plan, sources: Sources, inputs: Inputs) -> Households:
    settings = plan.survey or SurveySettings()
    if is_drawn_here(plan):
        if settings.strata or settings.quarter or settings.population:
            message = tr(
                "strata, quarter and population are for a sample drawn elsewhere, but this plan draws its own."
            )
            raise refusal("plan_value", message, tr("Remove them from [survey], or name its weight."))
        drawn = Drawn(
            fielded_sample(inputs),
            plan.selection.large == "split",
            inputs.get(SCHEDULE),
            inputs.get(FIELD),
            inputs.get(LIST_FRAME),
        )
        households = drawn_here(drawn, read_microdata(settings, sources) if settings.file else None, settings)
    elif settings.file:
        adjusts = any(isinstance(step, Nonresponse) for step in plan.weighting)
        households = drawn_elsewhere(read_microdata(settings, sources), settings, adjusts)
    else:
        raise refusal(
            "missing_key", tr("The plan has no survey to weight."), tr("Add a [survey] section with its file.")
        )
    if settings.reclassified:
        table = read_columns(settings.reclassified, settings.reclassified.psu, sources)
        households = reclassified(households, table, settings.reclassified.psu)
    return with_partners(households, settings.partners)


def _weigh(plan: Plan, sources: Sources, households: Households) -> Weighted:
    return weigh(households, plan.weighting, partial(read_totals, sources=sources))


def run_weights(plan: Plan, sources: Sources, inputs: Inputs, households: Households | None = None) -> Weights:
    weighted = _weigh(plan, sources, households or households_of(plan, sources, inputs))
    weights = described(weighted, inputs.get(PEOPLE))
    weights.cache.weighted = weighted
    return weights


def weighted_of(plan: Plan, sources: Sources, inputs: Inputs) -> Weighted:
    """After the project is reopened it is made again, and must give the weights that were stored."""
    weights = inputs[WEIGHTS]
    if weights.cache.weighted is None:
        again = _weigh(plan, sources, households_of(plan, sources, inputs))
        found = again.year.weights[again.households.responds]
        stored = weights.table["weight"].to_numpy()
        if len(found) != len(stored) or not np.allclose(found, stored, 1e-7, 0):
            message = tr("This version of the program gives other weights than those that are stored.")
            raise refusal("weights_differ", message, tr("Go through the wizard of the Weights page again."))
        weights.cache.weighted = again
    return weights.cache.weighted


def weights_sentence(weights: Weights) -> str:
    return trn(
        "{n} respondent stands for {total} households.",
        "{n} respondents stand for {total} households.",
        len(weights.table),
        total=format_number(float(weights.table["weight"].sum()), 0),
    )


WEIGHTS = Step[Weights](
    name="weights",
    title=lambda: tr("Weights"),
    outcome=Weights,
    needs=(),
    settings=lambda plan: has_analysis(plan) and (plan.survey, plan.weighting),
    run=run_weights,
    sentence=weights_sentence,
    verified_tables=("table", "persons"),
    also_needs=selection_steps,
    is_locked=False,
)
