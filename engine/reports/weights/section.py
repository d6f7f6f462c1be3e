"""The methodology report's sections on response, weights, sampling errors and poverty."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine.editing.weights import families
from engine.estimates.estimates import Estimates
from engine.language import figure, listed, percent, tr
from engine.plan.weights import Calibrate, Nonresponse, Poststratify, Project, Rake, Trim, VarianceSettings, Weighting
from engine.poverty.poverty import Poverty
from engine.reports.analysis_files import own_achieved
from engine.reports.analysis_sheets import (
    analysis_sheet,
    annex_sheets,
    family_phrase,
    step_phrase,
    variance_phrase,
    weights_sentence,
)
from engine.reports.columns import glossary, shown
from engine.reports.prose import Formula, Grid, Heading, Part, Picture
from engine.reports.sample.section import Section, only, remarks
from engine.reports.simulation.sheets import design_test_sentence, modules_sentence, simulation_sheets
from engine.reports.weights.charts import estimate_charts, poverty_charts, weight_charts
from engine.steps.survey import Survey
from engine.steps.weights import estimates_of
from engine.weights.households import KINDS
from engine.weights.weights import Weights


def _step_rule(step: Weighting) -> tuple[str, str]:
    """In words, and as the factor f that multiplies the weight w."""
    return {
        Nonresponse: (
            tr("In each class the respondents carry the weight of all eligible households."),
            tr("f = Σ w of the eligible / Σ w of the respondents"),
        ),
        Project: (tr("Each area grows from its census count to its projection."), tr("f = projection / census count")),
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


def _weights(survey: Survey) -> Iterator[Part]:
    weights: Weights = survey.last("weights")
    households, counts = survey.weighted.households, weights.counts
    if counts["respondent"] < len(households):
        yield Heading(tr("Response"))
        yield tr(
            "Of {all} households, {respondent} were interviewed, {nonrespondent} did not respond, "
            "and {out_of_scope} were out of scope. The response rate is {rate}.",
            all=figure(len(households)),
            rate=percent(counts["respondent"] / (counts["respondent"] + counts["nonrespondent"]), 1),
            **{kind: figure(count) for kind, count in counts.items()},
        )
        kinds = pd.DataFrame({kind: (households.status == n).astype(np.int64) for n, kind in enumerate(KINDS)})
        table = kinds.groupby(households.chain["stratum"]).sum().reset_index()
        table["response_rate"] = table["respondent"] / (table["respondent"] + table["nonrespondent"])
        yield Grid.of(shown("", table, summed=KINDS), tr("Response by stratum"))
    yield Heading(tr("Weights"))
    factors = [name for name in households.chain.columns if name.endswith("_factor")]
    if households.is_drawn_here:
        yield tr("A household's base weight is the inverse of its chance of selection:")
        yield Formula("w = " + " × ".join(glossary()[name][0].removeprefix("× ") for name in factors))
    else:
        yield tr(
            "The sample was drawn elsewhere, in {strata} strata and {psus} PSUs. Its own weights are the base weights.",
            strata=figure(households.psus["stratum"].nunique()),
            psus=figure(len(households.psus)),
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
    yield Grid.of(analysis_sheet("weighting", weights.steps), tr("The weights after each step"))
    if len(weights.controls):
        yield Grid.of(
            only(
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


def _variance(settings: VarianceSettings) -> Iterator[Part]:
    yield f"{variance_phrase(settings)}."
    if settings.method == "taylor":
        yield tr(
            "With t the weighted total of a PSU's linearised values, "
            "less their fit to any control totals, and k the PSUs of stratum h:"
        )
        yield Formula("V = Σₕ kₕ / (kₕ − 1) × Σᵢ (tₕᵢ − mean tₕ)²")
    else:
        yield tr(
            "Every replicate r repeats all weighting steps, and gives an estimate θᵣ. With the method's factors c:"
        )
        yield Formula("V = Σᵣ cᵣ × (θᵣ − θ)²")
    yield tr(
        "Intervals use Student's t, with PSUs less strata as the degrees of freedom, "
        "and the logit scale for proportions."
    )


def _figures(survey: Survey, step: str) -> Iterator[Part]:
    found: Estimates = survey.last(step)
    for family in families(estimates_of(survey.plan, step == "poverty")):
        yield family_phrase(family).replace("\n", ": ") + "."
    yield from remarks(found.findings)
    columns = ("name", "domain", "estimate", "se", "se_fixed_line", "cv", "ci_low", "ci_high", "n", "deff", "flag")
    for sheet in annex_sheets(found.table):
        yield Grid.of(only(sheet, *columns), sheet.name)
    if len(found.differences):
        yield Grid.of(
            only(
                analysis_sheet("differences", found.differences),
                "name",
                "domain",
                "other",
                "difference",
                "se",
                "p_value",
            ),
            tr("Differences"),
        )
    if len(achieved := own_achieved(survey, step)):
        columns_achieved = ("name", "domain", "se", "expected_se", "se_over_expected")
        yield Grid.of(
            only(analysis_sheet("achieved", achieved), *columns_achieved),
            tr("Precision achieved and expected"),
        )


def _estimates(survey: Survey) -> Iterator[Part]:
    yield Heading(tr("Sampling errors"))
    yield from _variance(survey.plan.variance)
    yield from _figures(survey, "estimates")
    sizes = survey.last("estimates").table.groupby(["name", "by"], sort=False).size()
    for title, chart in list(estimate_charts(survey.last("estimates")).items())[:1]:
        yield Picture.of(chart, title, next(iter(sizes[sizes > 1]), 1))


def _poverty(survey: Survey) -> Iterator[Part]:
    poverty: Poverty = survey.last("poverty")
    yield Heading(tr("Poverty"))
    yield tr(
        "A household is poor if its consumption y is under the line z. The headcount, "
        "gap and severity are the means, for α = 0, 1 and 2, of"
    )
    yield Formula(tr("(1 − y / z)^α for the poor, and 0 for the others"))
    if line := survey.plan.poverty_line:
        if line.method == "energy_intake":
            yield tr("A region's line is the consumption at which the mean intake of calories reaches the requirement.")
        else:
            yield tr(
                "A region's food line is the cost of the required calories in the diet of its reference group, "
                "the poor. The group and the line are found in turn."
            )
            yield (
                tr("The non-food allowance comes from those whose consumption is near the food line.")
                if line.nonfood == "lower"
                else tr("The non-food allowance comes from those whose food spending is near the food line.")
            )
        yield (
            tr("Food was deflated by an index of its unit values for each {period}.", period=listed(line.period))
            if line.period
            else ""
        )
        yield tr(
            "The lines are for a person and {days} days. Each replicate estimates them again, "
            "so the errors include their own.",
            days=line.days,
        )
        columns = ("region", "food_line", "nonfood_line", "line", "se", "price_index", "unadjusted_line")
        yield Grid.of(only(analysis_sheet("poverty_lines", poverty.lines), *columns), tr("Poverty lines"))
    if not survey.current("estimates") and len(poverty.table):
        yield from _variance(replace(survey.plan.variance, method=poverty.method))
    yield from _figures(survey, "poverty")
    for title, chart in list(poverty_charts(poverty).items())[:1]:
        yield Picture.of(chart, title)


def _simulation(survey: Survey) -> Iterator[Part]:
    test = survey.last("simulation")
    yield Heading(tr("Test of the design by simulation"))
    yield design_test_sentence(test)
    yield from remarks(test.findings)
    columns = ("scenario", "domain", "truth", "bias", "true_se", "mean_se", "expected_se", "coverage")
    yield Grid.of(only(simulation_sheets(test)[0], *columns), tr("Results of the repetitions"))


def _village(survey: Survey) -> Iterator[Part]:
    trial = survey.last("village")
    yield Heading(tr("Plans for the modules"))
    yield modules_sentence(trial)
    yield Grid.of(
        only(simulation_sheets(trial)[1], "module", "scheme", "deff", "deff_mc", "people", "households"),
        tr("Design effects of the plans"),
    )


SECTIONS: dict[str, Section] = {
    "weights": _weights,
    "estimates": _estimates,
    "poverty": _poverty,
    "simulation": _simulation,
    "village": _village,
}
