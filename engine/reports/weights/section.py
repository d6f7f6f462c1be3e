"""The methodology report's sections on response, weights, sampling errors and poverty."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.language import format_number, percent, tr
from engine.plan.weights import Calibrate, Nonresponse, Poststratify, Projection, Rake, Trim, WeightingStep
from engine.reports.analysis_sheets import analysis_sheet
from engine.reports.columns import glossary, make_sheet
from engine.reports.prose import Formula, Heading, Picture, ReportPart, ReportTable
from engine.reports.sections import remarks, with_columns
from engine.reports.weights.charts import weight_charts
from engine.reports.weights.wording import step_phrase
from engine.steps.survey import Survey
from engine.steps.weights import WEIGHTS, weights_sentence
from engine.weights.households import KINDS


def _step_rule(step: WeightingStep) -> tuple[str, str]:
    """In words, and as the factor f that multiplies the weight w."""
    return {
        Nonresponse: (
            tr("In each class the respondents carry the weight of all eligible households."),
            tr("f = Σ w of the eligible / Σ w of the respondents"),
        ),
        Projection: (
            tr("Each area grows from its census count to its projection."),
            tr("f = projection / census count"),
        ),
        Poststratify: (tr("In each cell the weighted sum of x is brought to its known total T."), "f = T / Σ w x"),
        Rake: (
            tr("The weighted sums of x are brought to the known totals T of all tables at once."),
            "f = exp(x′λ),   Σ w f x = T",
        ),
        Calibrate: (tr("The factors stay as near to 1 as the known totals T allow."), "f = g(x′λ),   Σ w f x = T"),
        Trim: (
            tr("Weights above the cap are cut to it, and the others grow in proportion to keep the total."),
            tr("w f ≤ cap,   Σ w f = Σ w"),
        ),
    }[type(step)]


def weights_section(survey: Survey) -> Iterator[ReportPart]:
    weights = survey.outcome(WEIGHTS)
    households = survey.weighted.households
    counts = weights.counts
    if counts["respondent"] < len(households):
        yield Heading(tr("Response"))
        yield tr(
            "Of {all} households, {respondent} were interviewed, {nonrespondent} did not respond, "
            "and {out_of_scope} were out of scope. The response rate is {rate}.",
            all=format_number(len(households)),
            rate=percent(counts["respondent"] / (counts["respondent"] + counts["nonrespondent"]), 1),
            **{kind: format_number(count) for kind, count in counts.items()},
        )
        kinds = pd.DataFrame({kind: (households.status == n).astype(np.int64) for n, kind in enumerate(KINDS)})
        table = kinds.groupby(households.chain["stratum"]).sum().reset_index()
        table["response_rate"] = table["respondent"] / (table["respondent"] + table["nonrespondent"])
        yield ReportTable.of(make_sheet("", table, summed=KINDS), tr("Response by stratum"))
    yield Heading(tr("Weights"))
    factors = [name for name in households.chain.columns if name.endswith("_factor")]
    if households.is_drawn_here:
        yield tr("A household's base weight is the inverse of its chance of selection:")
        yield Formula("w = " + " × ".join(glossary()[name][0].removeprefix("× ") for name in factors))
    else:
        yield tr(
            "The sample was drawn elsewhere, in {strata} strata and {psus} PSUs. Its own weights are the base weights.",
            strata=format_number(households.psus["stratum"].nunique()),
            psus=format_number(len(households.psus)),
        )
    yield from (f"{glossary()[name][0].removeprefix('× ')}: {glossary()[name][1]}" for name in factors)
    for number, step in enumerate(survey.plan.weighting, 1):
        words, formula = _step_rule(step)
        yield tr("Step {n}. {step}. {rule}", n=number, step=step_phrase(step), rule=words)
        yield Formula(formula)
    if "quarter_weight" in weights.table:
        yield tr(
            "A quarter's base weight is the annual one times the stratum's PSUs over its PSUs in that quarter. "
            "The steps are then run for the quarter."
        )
    if len(weights.persons):
        yield tr("A selected person has the household's final weight, over the person's chance within the household.")
    yield weights_sentence(weights)
    yield from remarks(weights.findings)
    yield ReportTable.of(analysis_sheet("weighting", weights.steps), tr("The weights after each step"))
    if len(weights.controls):
        yield ReportTable.of(
            with_columns(
                analysis_sheet("controls", weights.controls),
                "step",
                "cell",
                "respondents",
                "control",
                "before",
                "final",
            ),
            tr("Control totals"),
        )
    yield Picture.of(next(iter(weight_charts(weights).values())), tr("Final weights"))
