"""How the steps after the fieldwork are run: weights, estimates and poverty."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from engine.core.table import Table
from engine.estimates.estimates import Estimates, check_names, estimate_all
from engine.estimates.variables import ordinary_statistics
from engine.findings import refusal
from engine.language import tr
from engine.plan.base import TableSettings
from engine.plan.settings import Plan
from engine.plan.weights import Estimate, Nonresponse, SurveySettings, Totals
from engine.poverty.poverty import Poverty, measure_poverty
from engine.selection.master import subsample
from engine.selection.reserves import with_reserves
from engine.selection.sample import Sample
from engine.tables.reader import read_table
from engine.tables.source import Sources
from engine.weights.base_weights import Drawn
from engine.weights.drawn import drawn_here
from engine.weights.households import Households
from engine.weights.microdata import drawn_elsewhere, reclassified, with_partners
from engine.weights.weights import Weighted, Weights, described, weigh

Done = Mapping[str, Any]  # the outcomes of the steps that a step needs

_weighted: WeakKeyDictionary[Weights, Weighted] = WeakKeyDictionary()


def fielded(done: Done) -> Sample:
    """The PSUs that this survey visits: with its reserves put in, and of a master sample only its subsample."""
    sample: Sample = done["sample"]
    sample = with_reserves(sample, done["replacements"]) if "replacements" in done else sample
    return subsample(sample, done["master"]) if "master" in done else sample


def is_drawn_here(plan: Plan) -> bool:
    return bool(plan.frame and plan.allocation and not (plan.survey and plan.survey.weight))


def has_fieldwork(plan: Plan) -> bool:
    return bool(plan.field or plan.listing or plan.results or plan.roster)


def has_analysis(plan: Plan) -> bool:
    return bool(plan.survey or plan.weighting or plan.estimate or plan.poverty_line)


def selection_steps(plan: Plan) -> tuple[str, ...]:
    """Those whose chances enter the weights."""
    optional = (*["schedule"] * bool(plan.schedule), *["field", "people"] * has_fieldwork(plan))
    return ("sample", "master", "replacements", "list_frame", *optional) if is_drawn_here(plan) else ()


def read_named(settings: TableSettings, columns: Sequence[str], sources: Sources) -> Table:
    return read_table(settings, sources, others=columns)


def read_microdata(settings: SurveySettings, sources: Sources) -> Table:
    wanted = [*settings.psu, *settings.household, *settings.strata, *filter(None, [settings.weight])]
    return read_named(settings, wanted, sources)


def read_totals(totals: Totals, sources: Sources) -> Table:
    return read_named(totals, [totals.total], sources)


def households_of(plan: Plan, sources: Sources, done: Done) -> Households:
    settings = plan.survey or SurveySettings()
    if is_drawn_here(plan):
        if settings.strata or settings.quarter or settings.population:
            message = tr(
                "strata, quarter and population are for a sample drawn elsewhere, but this plan draws its own."
            )
            raise refusal("plan_value", message, tr("Remove them from [survey], or name its weight."))
        drawn = Drawn(
            fielded(done), plan.selection.large == "split", *map(done.get, ("schedule", "field", "list_frame"))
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
        table = read_named(settings.reclassified, settings.reclassified.psu, sources)
        households = reclassified(households, table, settings.reclassified.psu)
    return with_partners(households, settings.partners)


def _weigh(plan: Plan, sources: Sources, households: Households) -> Weighted:
    return weigh(households, plan.weighting, partial(read_totals, sources=sources))


def run_weights(plan: Plan, sources: Sources, done: Done, households: Households | None = None) -> Weights:
    weighted = _weigh(plan, sources, households or households_of(plan, sources, done))
    weights = described(weighted, done.get("people"))
    _weighted[weights] = weighted
    return weights


def weighted_of(plan: Plan, sources: Sources, done: Done) -> Weighted:
    """After the project is reopened it is made again, and must give the weights that were stored."""
    weights: Weights = done["weights"]
    if weights not in _weighted:
        again = _weigh(plan, sources, households_of(plan, sources, done))
        found, stored = again.year.weights[again.households.responds], weights.table["weight"].to_numpy()
        if len(found) != len(stored) or not np.allclose(found, stored, 1e-7, 0):
            message = tr("This version of the program gives other weights than those that are stored.")
            raise refusal("weights_differ", message, tr("Go through the wizard of the Weights page again."))
        _weighted[weights] = again
    return _weighted[weights]


def estimates_of(plan: Plan, of_poverty: bool) -> tuple[Estimate, ...]:
    return tuple(each for each in plan.estimate if each.is_of_poverty == of_poverty)


def estimate_settings(plan: Plan, of_poverty: bool) -> object:
    own, line = estimates_of(plan, of_poverty), plan.poverty_line if of_poverty else None
    return (own or line) and (own, line, plan.variance, plan.seed, plan.earlier_round)


def _earlier(plan: Plan, sources: Sources) -> Table | None:
    return read_named(plan.earlier_round, ["name", "domain", "se"], sources) if plan.earlier_round else None


def run_estimates(plan: Plan, sources: Sources, done: Done) -> Estimates:
    check_names(plan.estimate)
    weighted, own = weighted_of(plan, sources, done), estimates_of(plan, False)
    return estimate_all(weighted, own, plan.variance, plan.seed, ordinary_statistics, _earlier(plan, sources))


def run_poverty(plan: Plan, sources: Sources, done: Done) -> Poverty:
    check_names(plan.estimate)
    weighted, own, read = (
        weighted_of(plan, sources, done),
        estimates_of(plan, True),
        partial(read_named, sources=sources),
    )
    return measure_poverty(weighted, own, plan.poverty_line, plan.variance, plan.seed, read, _earlier(plan, sources))
