"""Which sample serves each estimate: the year, or each quarter with its own weights."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from msgspec import structs

from engine import progress
from engine.core.matching import known_values
from engine.core.names import folded
from engine.estimates.declaration import LabelledStatistic, StatisticDeclaration
from engine.estimates.registry import Build
from engine.findings import Finding, Refusal, refusal
from engine.language import quoted, tr
from engine.plan.estimates import ESTIMATED, Estimate
from engine.weights.weighting import Weighting
from engine.weights.weights import Weighted

# A quarter may lack a value that the year has. These refusals then only leave that quarter out.
_CODES_OF_AN_EMPTY_QUARTER = {"no_values", "unknown_value"}


@dataclass(frozen=True)
class DeclaredEstimate:
    estimate: Estimate
    declaration: StatisticDeclaration


@dataclass(eq=False)
class WeightedSample:
    """The year or a quarter, with the statistics that it serves."""

    weighting: Weighting
    prefix: str  # of its messages
    # Each with the position of its estimate in the list of estimates.
    statistics: list[tuple[int, LabelledStatistic]] = field(default_factory=list)
    # Of the year: those by quarter whose variance is a sum over all quarters.
    across_quarters: list[tuple[int, LabelledStatistic]] = field(default_factory=list)

    def add(self, position: int, statistics: Sequence[LabelledStatistic]) -> None:
        self.statistics.extend((position, labelled) for labelled in statistics)


def build_samples(
    weighted: Weighted, estimates: Sequence[DeclaredEstimate], build: Build
) -> tuple[list[WeightedSample], list[Finding]]:
    """The year and then the quarters, each with its statistics."""
    year = WeightedSample(weighted.year, prefix="")
    quarters = [
        replace(quarter, weighting=quarter.weighting and _with_list_in_quarter(quarter.weighting))
        for quarter in weighted.quarters
    ]
    quarter_samples = [
        WeightedSample(quarter.weighting, prefix=tr("Quarter {n}: ", n=quarter.label))
        for quarter in quarters
        if quarter.weighting
    ]
    findings: list[Finding] = []
    for position, declared in enumerate(estimates):
        progress.report(tr("Estimating"), position / len(estimates))
        estimate = declared.estimate
        domain_columns = [weighted.households.table.column(name) for name in estimate.by]
        is_by_quarter = weighted.is_by_quarter(estimate.by)
        annual_statistics = build(weighted.year, estimate)
        spans_quarters = any(labelled.spans_quarters for labelled in annual_statistics)
        if is_by_quarter and not spans_quarters and estimate.line != ESTIMATED:
            # These only give the findings, which must not say that the list frame has no domain.
            with_list = _with_list_in_quarter(weighted.year)
            if with_list is not weighted.year:
                annual_statistics = build(with_list, estimate)
        for labelled in annual_statistics:
            findings.extend(labelled.findings)
        findings.extend(declared.declaration.unused_key_findings(estimate))

        if not is_by_quarter:
            year.add(position, annual_statistics)
            if not weighted.quarters and "quarter" in map(folded, domain_columns):
                message = tr("{name} uses the annual weights for its quarters.", name=quoted(estimate.name))
                hint = tr("For quarterly ones, name the survey's quarter.")
                findings.append(Finding("annual_weights", message, hint))
            continue
        _require_quarter_weights(weighted)
        if estimate.line == ESTIMATED:  # one line serves the whole year, so it needs the year's replicates
            year.add(position, annual_statistics)
            continue
        if spans_quarters:
            year.across_quarters.extend((position, labelled) for labelled in annual_statistics)
            continue
        quarter_builder = declared.declaration.quarter_builder
        build_in_quarter = quarter_builder(weighted.year, estimate) if quarter_builder else None
        for sample, quarter in zip(quarter_samples, quarters, strict=True):
            quarter_estimate = _with_values_of_quarter(estimate, weighted.year, sample.weighting)
            try:
                if build_in_quarter:
                    sample.add(position, build_in_quarter(quarter, quarter_estimate))
                else:
                    sample.add(position, build(sample.weighting, quarter_estimate))
            except Refusal as fault:
                if not _CODES_OF_AN_EMPTY_QUARTER.issuperset(fault.codes):
                    raise
                findings.append(Finding("no_values", sample.prefix + fault.findings[0].message))
    return [year, *quarter_samples], findings


def _with_list_in_quarter(weighting: Weighting) -> Weighting:
    """The list frame is in every quarter, so its rows get the quarter of the sample's first other row."""
    households = weighting.households
    column = households.quarter_column
    is_on_list = (households.psus["quarter"].to_numpy() == 0)[households.psu_of_row]
    if column is None or not is_on_list.any():
        return weighting
    cells = households.table.cells[column]
    table = households.table.with_column(column, cells.mask(is_on_list, cells.iloc[is_on_list.argmin()]))
    return replace(weighting, households=replace(households, table=table))


def _with_values_of_quarter(estimate: Estimate, year: Weighting, quarter: Weighting) -> Estimate:
    """Its `only` keeps the values that the quarter has, so that one which is absent is not taken for a misspelling."""
    table = year.households.table
    conditions = {}
    for name, wanted in estimate.only.items():
        column = table.column(name)
        known = known_values(table, column)
        present = set(quarter.households.table.cells[column].unique())
        in_quarter = tuple(value for value in wanted if present.intersection(known.meant_by(value, beside=wanted)))
        conditions[name] = in_quarter or wanted
    return structs.replace(estimate, only=conditions)


def _require_quarter_weights(weighted: Weighted) -> None:
    for quarter in weighted.quarters:
        if quarter.weighting is None:
            cause = quarter.fault[0]
            message = tr("Quarter {n} has no weights. ", n=quarter.label) + cause.message
            raise refusal("no_quarter_weights", message, cause.hint + tr(" Or remove the estimates by quarter."))
