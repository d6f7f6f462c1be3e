"""The methodology report's sections on response and weights."""

from collections.abc import Iterator
from typing import assert_never

import numpy as np
import pandas as pd

from engine.language import format_number, percent, tr
from engine.plan.weights import Calibrate, Nonresponse, Poststratify, Projection, Rake, Trim, WeightingStep
from engine.reports.analysis_sheets import analysis_sheet
from engine.reports.columns import glossary, make_sheet
from engine.reports.prose import Formula, Heading, Picture, ReportPart, ReportTable
from engine.reports.sections import remarks, with_columns
from engine.reports.weights.charts import final_weights_chart
from engine.reports.weights.tables import response_rate
from engine.reports.weights.wording import step_phrase
from engine.steps.survey import Survey
from engine.steps.weights import WEIGHTS, weights_sentence
from engine.weights.households import KINDS, Households
from engine.weights.weights import Weights


def weights_section(survey: Survey) -> Iterator[ReportPart]:
    weights = survey.outcome(WEIGHTS)
    households = survey.weighted.households
    if weights.counts["respondent"] < len(households):
        yield from _response(weights, households)
    yield Heading(tr("Weights"))
    yield from _base_weights(households)
    for number, step in enumerate(survey.plan.weighting, 1):
        explanation, formula = _explanation_and_formula(step)
        yield tr("Step {n}. {step}. {rule}", n=number, step=step_phrase(step), rule=explanation)
        yield Formula(formula)
    if households.on_list.any() and survey.plan.weighting:
        yield tr(
            "Units of the list frame are adjusted only for non-response within the list. They keep their weights in "
            "all other steps, and the area sample is brought to what they leave of each control total."
        )
    if "quarter_weight" in weights.table:
        yield tr(
            "A quarter's base weight is the annual one times the stratum's PSUs over its PSUs in that quarter. "
            "The steps are then run for the quarter."
        )
    if len(weights.persons):
        yield tr("A selected person has the household's final weight, over the person's chance within the household.")
    yield from _results(weights)


def _response(weights: Weights, households: Households) -> Iterator[ReportPart]:
    yield Heading(tr("Response"))
    yield tr(
        "Of {all} households, {respondent} were interviewed, {nonrespondent} did not respond, "
        "and {out_of_scope} were out of scope. The response rate is {rate}.",
        all=format_number(len(households)),
        respondent=format_number(weights.counts["respondent"]),
        nonrespondent=format_number(weights.counts["nonrespondent"]),
        out_of_scope=format_number(weights.counts["out_of_scope"]),
        rate=percent(response_rate(weights), 1),
    )
    is_of_kind = pd.DataFrame({kind: households.status == status for status, kind in enumerate(KINDS)})
    table = is_of_kind.astype(np.int64).groupby(households.base_weight_table["stratum"]).sum().reset_index()
    table["response_rate"] = table["respondent"] / (table["respondent"] + table["nonrespondent"])
    yield ReportTable.of(make_sheet("", table, summed=KINDS), tr("Response by stratum"))


def _base_weights(households: Households) -> Iterator[ReportPart]:
    factors = [name for name in households.base_weight_table.columns if name.endswith("_factor")]
    headings = [glossary()[name][0].removeprefix("× ") for name in factors]
    if households.is_drawn_here:
        yield tr("A household's base weight is the inverse of its chance of selection:")
        yield Formula("w = " + " × ".join(headings))
    else:
        yield tr(
            "The sample was drawn elsewhere, in {strata} strata and {psus} PSUs. Its own weights are the base weights.",
            strata=format_number(households.psus["stratum"].nunique()),
            psus=format_number(len(households.psus)),
        )
    for name, heading in zip(factors, headings, strict=True):
        meaning = glossary()[name][1]
        yield f"{heading}: {meaning}"


def _explanation_and_formula(step: WeightingStep) -> tuple[str, str]:
    """The formula gives the factor f that multiplies the weight w."""
    match step:
        case Nonresponse():
            explanation = tr("In each class the respondents carry the weight of all eligible households.")
            formula = tr("f = Σ w of the eligible / Σ w of the respondents")
        case Projection():
            explanation = tr("Each area grows from its census count to its projection.")
            formula = tr("f = projection / census count")
        case Poststratify():
            explanation = tr("In each cell the weighted sum of x is brought to its known total T.")
            formula = "f = T / Σ w x"
        case Rake():
            explanation = tr("The weighted sums of x are brought to the known totals T of all tables at once.")
            formula = "f = exp(x′λ),   Σ w f x = T"
        case Calibrate():
            explanation = tr("The factors stay as near to 1 as the known totals T allow.")
            formula = "f = g(x′λ),   Σ w f x = T"
        case Trim():
            explanation = tr(
                "Weights above the cap are cut to it, and the others grow in proportion to keep the total."
            )
            formula = tr("w f ≤ cap,   Σ w f = Σ w")
        case _:
            assert_never(step)
    return explanation, formula


def _results(weights: Weights) -> Iterator[ReportPart]:
    yield weights_sentence(weights)
    yield from remarks(weights.findings)
    yield ReportTable.of(analysis_sheet("weighting", weights.steps), tr("The weights after each step"))
    if len(weights.controls):
        sheet = analysis_sheet("controls", weights.controls)
        sheet = with_columns(sheet, "step", "cell", "respondents", "control", "before", "final")
        yield ReportTable.of(sheet, tr("Control totals"))
    yield Picture.of(final_weights_chart(weights), tr("Final weights"))
