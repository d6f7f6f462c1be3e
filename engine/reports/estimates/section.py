"""The methodology report's section on sampling errors."""

from collections.abc import Iterator

from engine.estimates.groups import estimate_groups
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


def variance_paragraphs(settings: VarianceSettings) -> Iterator[ReportPart]:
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


def estimate_paragraphs(survey: Survey, step: Step[EstimatesT]) -> Iterator[ReportPart]:
    found = survey.outcome(step)
    for family in estimate_groups(estimates_of(survey.plan, step.name == POVERTY.name)):
        yield group_phrase(family).replace("\n", ": ") + "."
    yield from remarks(found.findings)
    columns = ("name", "domain", "estimate", "se", "se_fixed_line", "cv", "ci_low", "ci_high", "n", "deff", "flag")
    for sheet in annex_sheets(found.table):
        yield ReportTable.of(with_columns(sheet, *columns), sheet.name)
    if len(found.differences):
        yield ReportTable.of(
            with_columns(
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
    if len(achieved := achieved_of_step(survey, step)):
        columns_achieved = ("name", "domain", "se", "expected_se", "se_over_expected")
        yield ReportTable.of(
            with_columns(analysis_sheet("achieved", achieved), *columns_achieved),
            tr("Precision achieved and expected"),
        )


def estimates_section(survey: Survey) -> Iterator[ReportPart]:
    yield Heading(tr("Sampling errors"))
    yield from variance_paragraphs(survey.plan.variance)
    yield from estimate_paragraphs(survey, ESTIMATES)
    sizes = survey.outcome(ESTIMATES).table.groupby(["name", "by"], sort=False).size()
    for title, chart in list(estimate_charts(survey.outcome(ESTIMATES)).items())[:1]:
        yield Picture.of(chart, title, next(iter(sizes[sizes > 1]), 1))
