"""The methodology report's sections on the strata and the allocation."""

from collections.abc import Iterator

import pandas as pd

from engine.findings import Finding
from engine.language import format_number, tr
from engine.reports.design.charts import allocation_chart, precision_chart
from engine.reports.design.sheets import allocation_sheet, named_sheet
from engine.reports.design.tables import design_tables
from engine.reports.design.wording import levels_phrase, search_sentence, target_phrase
from engine.reports.prose import Formula, Heading, Picture, ReportPart, ReportTable
from engine.reports.sections import remarks, with_columns
from engine.steps.design import ALLOCATION, allocation_sentence
from engine.steps.survey import Survey


def design_section(survey: Survey) -> Iterator[ReportPart]:
    tables, findings = design_tables(survey, scenarios=False)
    yield from _strata_and_size(survey, tables.get("sample_size"))
    yield from _allocation(survey, findings)
    if "precision" in tables:
        yield from _expected_precision(tables["precision"])


def _strata_and_size(survey: Survey, sample_sizes: pd.DataFrame | None) -> Iterator[ReportPart]:
    allocation = survey.outcome(ALLOCATION)
    plan = survey.plan
    yield Heading(tr("Strata and sample size"))
    yield tr("The strata are formed by {columns}.", columns=" × ".join(allocation.by)) if allocation.by else ""
    yield tr("The sample has {result}", result=allocation_sentence(allocation))
    if sample_sizes is not None:
        yield tr("The size needed for a standard error SE follows from the variance S² and the design effect:")
        yield Formula("n = DEFF × S² / SE²")
        yield ReportTable.of(named_sheet("sample_size", sample_sizes), tr("Sample sizes"))
    if plan.target:
        yield tr("The targets of precision were: {targets}.", targets="; ".join(map(target_phrase, plan.target)))


def _allocation(survey: Survey, findings: list[Finding]) -> Iterator[ReportPart]:
    allocation = survey.outcome(ALLOCATION)
    plan = survey.plan
    yield Heading(tr("Allocation"))
    yield f"{levels_phrase(plan.allocation)}."
    if allocation.search:
        yield search_sentence(allocation, plan.costs is not None)
    yield tr(
        "Unequal weights raise the variance of a national mean by the factor {effect}.",
        effect=format_number(allocation.weighting_effect, 3),
    )
    yield from remarks([*allocation.findings, *findings])
    sheet = with_columns(allocation_sheet(allocation), "stratum", "size", "units", "psus", "households", "weight")
    yield ReportTable.of(sheet, tr("Allocation of the sample"))
    yield Picture.of(allocation_chart(allocation), tr("Allocation of the sample"), len(allocation.strata) + 3)


def _expected_precision(precision: pd.DataFrame) -> Iterator[ReportPart]:
    yield tr("The expected precision of a domain adds up its strata h, each with its share W of the domain:")
    yield Formula("SE² = Σ Wₕ² × Sₕ² × DEFFₕ / nₕ")
    columns = ("variable", "by", "domain", "mean", "se", "rse", "target", "met")
    sheet = with_columns(named_sheet("precision", precision), *columns)
    yield ReportTable.of(sheet, tr("Expected precision"))
    yield Picture.of(precision_chart(precision), tr("Expected precision"), len(precision) + 3)
