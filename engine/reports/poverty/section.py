"""The methodology report's section on poverty."""

from collections.abc import Iterator

from msgspec.structs import replace

from engine.language import listed, tr
from engine.reports.analysis_sheets import analysis_sheet
from engine.reports.estimates.section import estimate_paragraphs, variance_paragraphs
from engine.reports.poverty.charts import poverty_charts
from engine.reports.prose import Formula, Heading, Picture, ReportPart, ReportTable
from engine.reports.sections import with_columns
from engine.steps.estimates import ESTIMATES
from engine.steps.poverty import POVERTY
from engine.steps.survey import Survey


def poverty_section(survey: Survey) -> Iterator[ReportPart]:
    poverty = survey.outcome(POVERTY)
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
        yield ReportTable.of(
            with_columns(analysis_sheet("poverty_lines", poverty.lines), *columns), tr("Poverty lines")
        )
    if not survey.current(ESTIMATES) and len(poverty.table):
        yield from variance_paragraphs(replace(survey.plan.variance, method=poverty.method))
    yield from estimate_paragraphs(survey, POVERTY)
    for title, chart in list(poverty_charts(poverty).items())[:1]:
        yield Picture.of(chart, title)
