"""The methodology report's section on poverty."""

from collections.abc import Iterator
from typing import assert_never

from msgspec.structs import replace

from engine.language import listed, tr
from engine.plan.poverty import PovertyLine
from engine.reports.analysis_sheets import analysis_sheet
from engine.reports.estimates.section import estimate_paragraphs, variance_paragraphs
from engine.reports.poverty.charts import poverty_charts
from engine.reports.prose import Formula, Heading, Picture, ReportPart, ReportTable
from engine.reports.sections import with_columns
from engine.steps.estimates import ESTIMATES
from engine.steps.poverty import POVERTY
from engine.steps.survey import Survey

_LINE_COLUMNS = ("region", "food_line", "nonfood_line", "line", "se", "price_index", "unadjusted_line")


def poverty_section(survey: Survey) -> Iterator[ReportPart]:
    poverty = survey.outcome(POVERTY)
    yield Heading(tr("Poverty"))
    yield tr(
        "A household is poor if its consumption y is under the line z. The headcount, "
        "gap and severity are the means, for α = 0, 1 and 2, of"
    )
    yield Formula(tr("(1 − y / z)^α for the poor, and 0 for the others"))
    if line := survey.plan.poverty_line:
        yield from _line_paragraphs(line)
        if any(finding.code == "food_valued" for finding in poverty.findings):
            yield tr("Food without a value is valued at the median unit value of the nearest area.")
        sheet = analysis_sheet("poverty_lines", poverty.lines)
        yield ReportTable.of(with_columns(sheet, *_LINE_COLUMNS), tr("Poverty lines"))
    if not survey.current(ESTIMATES) and len(poverty.table):  # no section on sampling errors has given the method
        yield from variance_paragraphs(replace(survey.plan.variance, method=poverty.method))
    yield from estimate_paragraphs(survey, POVERTY)
    if charts := poverty_charts(poverty):
        title, chart = next(iter(charts.items()))
        yield Picture.of(chart, title)


def _line_paragraphs(line: PovertyLine) -> Iterator[str]:
    match line.method:
        case "energy_intake":
            yield tr("A region's line is the consumption at which the mean intake of calories reaches the requirement.")
        case "basic_needs":
            yield tr(
                "A region's food line is the cost of the required calories in the diet of its reference group, "
                "the poor. The group and the line are found in turn."
            )
            yield _allowance_sentence(line)
        case _:
            assert_never(line.method)
    if line.period:
        yield tr("Food was deflated by an index of its unit values for each {period}.", period=listed(line.period))
    yield tr(
        "The lines are for a person and {days} days. Each replicate estimates them again, "
        "so the errors include their own.",
        days=line.days,
    )


def _allowance_sentence(line: PovertyLine) -> str:
    match line.nonfood:
        case "lower":
            return tr("The non-food allowance comes from those whose consumption is near the food line.")
        case "upper":
            return tr("The non-food allowance comes from those whose food spending is near the food line.")
        case _:
            assert_never(line.nonfood)
