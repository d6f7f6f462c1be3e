"""The step Weights: from the survey's file and the recorded selection to the final weights."""

from dataclasses import replace
from functools import partial

import numpy as np

from engine.core.table import Table
from engine.findings import Finding, Refusal, refusal
from engine.language import format_number, tr, trn
from engine.plan.files import table_name
from engine.plan.settings import Plan
from engine.plan.weights import Nonresponse, SurveySettings, Totals
from engine.steps.corrections import reading_of_data, weights_of_list_frames
from engine.steps.field import FIELD, PEOPLE, has_fieldwork
from engine.steps.frame import LIST_FRAME
from engine.steps.sample import MASTER, REPLACEMENTS, SAMPLE, fielded_sample
from engine.steps.schedule import SCHEDULE
from engine.steps.step import AnyStep, Inputs, Step, read_columns
from engine.tables.source import Sources
from engine.weights.base_weights import RecordedDraw
from engine.weights.drawn import drawn_here
from engine.weights.drawn_elsewhere import drawn_elsewhere, with_nonrespondent_weights
from engine.weights.households import Households
from engine.weights.microdata import reclassified, with_partners
from engine.weights.totals_table import check_totals, with_totals_read
from engine.weights.weights import Weighted, Weights, tabulate_weights, weigh


def is_drawn_here(plan: Plan) -> bool:
    """A survey that names its own column of weights was drawn elsewhere, even if the plan also draws a sample."""
    if plan.survey and plan.survey.weight:
        return False
    return bool(plan.frame and plan.allocation)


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
    design_columns = [*settings.psu, *settings.household, *settings.strata]
    if settings.weight:
        design_columns.append(settings.weight)
    return read_columns(settings, design_columns, sources)


def read_totals(totals: Totals, sources: Sources) -> Table:
    check_totals(totals)
    return read_columns(totals, totals.total_columns, sources)


def _read_for_weighting(totals: Totals, sources: Sources) -> Table:
    """The table with its numbers read. A remedy such as `sheet` must change this table, and not the survey's."""

    def for_this_table(finding: Finding) -> Finding:
        remedies = [replace(remedy, table=table_name(totals)) for remedy in finding.remedies]
        return replace(finding, remedies=tuple(remedies))

    try:
        table = with_totals_read(read_totals(totals, sources), totals)
    except Refusal as fault:
        raise Refusal(*map(for_this_table, fault.findings)) from None
    return replace(table, findings=tuple(map(for_this_table, table.findings)))


def households_of(plan: Plan, sources: Sources, inputs: Inputs) -> Households:
    """The sampled households with their base weights, before any weighting step."""
    settings = plan.survey or SurveySettings()
    if is_drawn_here(plan):
        households = _households_drawn_here(plan, settings, sources, inputs)
    elif settings.file:
        nonresponse_steps = [step for step in plan.weighting if isinstance(step, Nonresponse)]
        table = read_microdata(settings, sources)
        households = drawn_elsewhere(table, settings, adjusts_for_nonresponse=bool(nonresponse_steps))
        if any(step.zero_weights == "psu_mean" for step in nonresponse_steps):
            households = with_nonrespondent_weights(households)
    else:
        hint = tr("Add a [survey] section with its file.")
        raise refusal("missing_key", tr("The plan has no survey to weight."), hint)
    if settings.reclassified:
        table = read_columns(settings.reclassified, settings.reclassified.psu, sources)
        households = reclassified(households, table, settings.reclassified.psu)
    return with_partners(households, settings.partners)


def _households_drawn_here(plan: Plan, settings: SurveySettings, sources: Sources, inputs: Inputs) -> Households:
    if settings.strata or settings.quarter or settings.population:
        message = tr("strata, quarter and population are for a sample drawn elsewhere, but this plan draws its own.")
        raise refusal("plan_value", message, tr("Remove them from [survey], or name its weight."))
    draw = RecordedDraw(
        sample=fielded_sample(inputs),
        splits_large_psus=plan.selection.large == "split",
        schedule=inputs.get(SCHEDULE),
        fieldwork=inputs.get(FIELD),
        list_frame=inputs.get(LIST_FRAME),
    )
    table = read_microdata(settings, sources) if settings.file else None
    return drawn_here(draw, table, settings)


def _weigh(plan: Plan, sources: Sources, households: Households) -> Weighted:
    return weigh(households, plan.weighting, partial(_read_for_weighting, sources=sources))


def run_weights(plan: Plan, sources: Sources, inputs: Inputs, households: Households | None = None) -> Weights:
    """A caller that has the households already can pass them, so that the file is not read twice."""
    households = households or households_of(plan, sources, inputs)
    weighted = _weigh(plan, sources, households)
    weights = tabulate_weights(weighted, inputs.get(PEOPLE))
    weights.cache.weighted = weighted
    return weights


def weighted_of(plan: Plan, sources: Sources, inputs: Inputs) -> Weighted:
    """The weighting behind the stored weights. It is run again after the project is reopened, and must agree."""
    weights = inputs[WEIGHTS]
    if weights.cache.weighted is None:
        weighted = _weigh(plan, sources, households_of(plan, sources, inputs))
        _require_stored_weights(weighted, weights)
        weights.cache.weighted = weighted
    return weights.cache.weighted


def _require_stored_weights(weighted: Weighted, weights: Weights) -> None:
    recomputed = weighted.year.weights[weighted.households.responds]
    stored = weights.table["weight"].to_numpy()
    if len(recomputed) != len(stored) or not np.allclose(recomputed, stored, rtol=1e-7, atol=0):
        message = tr("This version of the program gives other weights than those that are stored.")
        raise refusal("weights_differ", message, tr("Go through the wizard of the Weights page again."))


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
    corrections=(reading_of_data, weights_of_list_frames),
    also_needs=selection_steps,
    is_locked=False,
)
