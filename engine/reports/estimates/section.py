"""The methodology report's section on sampling errors."""

from collections.abc import Iterator

from engine.estimates.groups import estimate_groups
from engine.estimates.methods import VARIANCE_METHODS
from engine.language import tr
from engine.plan.estimates import VarianceSettings
from engine.reports.analysis_sheets import analysis_sheet, annex_sheets
from engine.reports.estimates.achieved import achieved_of_step
from engine.reports.estimates.charts import estimate_charts
from engine.reports.estimates.wording import group_phrase, variance_phrase
from engine.reports.prose import Formula, Heading, Picture, ReportPart, ReportTable
from engine.reports.sections import remarks, with_columns
from engine.steps.estimates import ESTIMATES, EstimatesT, estimates_of
from engine.steps.poverty import POVERTY
from engine.steps.step import Step
from engine.steps.survey import Survey

_COLUMNS = ("name", "domain", "estimate", "se", "se_fixed_line", "cv", "ci_low", "ci_high", "n", "deff", "flag")
_DIFFERENCE_COLUMNS = ("name", "domain", "other", "difference", "se", "p_value")
_ACHIEVED_COLUMNS = ("name", "domain", "se", "expected_se", "se_over_expected")


def variance_paragraphs(settings: VarianceSettings) -> Iterator[ReportPart]:
    yield f"{variance_phrase(settings)}."
    if VARIANCE_METHODS[settings.method].is_replicated:
        yield tr(
            "Every replicate r repeats all weighting steps, and gives an estimate θᵣ. With the method's factors c:"
        )
        yield Formula("V = Σᵣ cᵣ × (θᵣ − θ)²")
    else:
        yield tr(
            "With t the weighted total of a PSU's linearised values, "
            "less their fit to any control totals, and k the PSUs of stratum h:"
        )
        yield Formula("V = Σₕ kₕ / (kₕ − 1) × Σᵢ (tₕᵢ − mean tₕ)²")
    if settings.fpc:
        yield tr(
            "The finite population correction multiplies each stratum's variance by 1 − f, where f is its share of "
            "PSUs in the sample. Where this program drew the households, f times the variance within PSUs is added."
        )
    yield tr(
        "Intervals use Student's t, with PSUs less strata as the degrees of freedom, "
        "and the logit scale for proportions."
    )
    yield tr(
        "A proportion of 0 or 1 has the interval of Korn and Graubard. A standard error or limit is blank if the "
        "sample cannot give it: for a domain within one PSU, or for a quantile near the end of the sample."
    )


def estimate_paragraphs(survey: Survey, step: Step[EstimatesT]) -> Iterator[ReportPart]:
    outcome = survey.outcome(step)
    for group in estimate_groups(estimates_of(survey.plan, of_poverty=step.name == POVERTY.name)):
        yield group_phrase(group).replace("\n", ": ") + "."
    yield from remarks(outcome.findings)
    for sheet in annex_sheets(outcome.table):
        yield ReportTable.of(with_columns(sheet, *_COLUMNS), sheet.name)
    if len(outcome.differences):
        sheet = analysis_sheet("differences", outcome.differences)
        yield ReportTable.of(with_columns(sheet, *_DIFFERENCE_COLUMNS), tr("Differences"))
    achieved = achieved_of_step(survey, step)
    if len(achieved):
        sheet = analysis_sheet("achieved", achieved)
        yield ReportTable.of(with_columns(sheet, *_ACHIEVED_COLUMNS), tr("Precision achieved and expected"))


def estimates_section(survey: Survey) -> Iterator[ReportPart]:
    yield Heading(tr("Sampling errors"))
    yield from variance_paragraphs(survey.plan.variance)
    yield from estimate_paragraphs(survey, ESTIMATES)
    estimates = survey.outcome(ESTIMATES)
    if charts := estimate_charts(estimates):
        # The first chart is of the first estimate that has several domains, if there is one.
        title, chart = next(iter(charts.items()))
        domain_counts = estimates.table.groupby(["name", "by"], sort=False).size()
        rows_in_chart = next((count for count in domain_counts if count > 1), 1)
        yield Picture.of(chart, title, rows_in_chart)
