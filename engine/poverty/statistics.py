"""From a poverty estimate of the plan to its consumption, its line and its statistic."""

from dataclasses import dataclass, replace
from typing import assert_never

import msgspec
import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Flags, Floats, joined
from engine.core.measures import read_positive, require_filled
from engine.estimates.declaration import LabelledStatistic
from engine.estimates.statistics import Domains
from engine.estimates.variables import domains_of, positive_in_scope, subpopulation, values_of
from engine.findings import Finding, refusal
from engine.language import format_number, listed, percent, quoted, tr, trn
from engine.plan.estimates import ESTIMATED, Estimate, LineTable, RelativeLine
from engine.poverty.estimated import EstimatedLine
from engine.poverty.matching import ReadTable, refuse_repeated_rows
from engine.poverty.measures import PovertyMeasure, with_fixed_line, with_replicated_line
from engine.poverty.registry import POVERTY_STATISTICS, WithLine, WithoutLine
from engine.poverty.relative import RelativeLineEstimator, average_name
from engine.weights.adjustment import quotient
from engine.weights.margins import spelt_as
from engine.weights.weighting import Weighting
from engine.weights.weights import Weighted


@dataclass(frozen=True, eq=False)
class PovertyBuilder:
    weighted: Weighted
    read: ReadTable
    estimated_line: EstimatedLine | None

    def build(self, weighting: Weighting, estimate: Estimate) -> list[LabelledStatistic]:
        declaration = POVERTY_STATISTICS[estimate.statistic]
        declaration.require_keys(estimate)
        method = declaration.build
        match method:
            case WithLine():
                return [self._with_line(weighting, estimate, method.measure(estimate))]
            case WithoutLine():
                consumption, domains, findings = self._consumption(weighting, estimate, is_total=False)
                statistic = method.statistic(domains, weighting.weights, consumption)
                return [LabelledStatistic(estimate.name, statistic, findings)]
            case _:
                assert_never(method)

    def over_line(self, weighting: Weighting, estimate: Estimate) -> Floats:
        """Each household's consumption over its line, y/z, with the line held fixed."""
        if estimate.line == ESTIMATED:
            line = self._estimated_line_of(estimate)
            return line.over_line(line.full_sample)[:, 0]
        consumption = values_of(weighting, estimate)
        needs_line = ~np.isnan(consumption) & (weighting.weights != 0)
        if estimate.lines:
            needs_line &= subpopulation(weighting.households, estimate)
            return consumption / _lines_from_table(weighting, estimate.lines, self.read, needs_line)
        if isinstance(estimate.line, str):
            return consumption / positive_in_scope(weighting.households, estimate, estimate.line, needs_line)
        if estimate.line:
            return consumption / estimate.line
        assert estimate.relative
        return consumption / _relative_line(weighting, estimate, estimate.relative, consumption).z

    def design_values(self, weighting: Weighting, estimate: Estimate) -> Floats | None:
        """Each household's value of the measure, if it can be a variable of a design."""
        method = POVERTY_STATISTICS[estimate.statistic].build
        if not (isinstance(method, WithLine) and method.is_design_variable):
            return None
        over_line = self.over_line(weighting, estimate)
        return np.where(np.isnan(over_line), np.nan, method.measure(estimate).household_values(over_line))

    def _with_line(self, weighting: Weighting, estimate: Estimate, measure: PovertyMeasure) -> LabelledStatistic:
        consumption, domains, findings = self._consumption(weighting, estimate, is_total=measure.aggregate == "total")
        given_lines = [line for line in (estimate.line, estimate.lines, estimate.relative) if line]
        if len(given_lines) != 1:
            message = tr("The estimate {name} needs one line.", name=quoted(estimate.name))
            raise refusal("missing_key", message, tr("Give one of line, lines and relative."))
        # The year has one relative line, and one total of the poor that its quarters share.
        needs_year = bool(estimate.relative) or measure.aggregate == "share_of_total"
        spans_quarters = needs_year and estimate.line != ESTIMATED and self.weighted.is_by_quarter(estimate.by)
        if spans_quarters:
            domains = self._with_quarter_weights(domains)
        if estimate.relative:
            relative_line = _relative_line(weighting, estimate, estimate.relative, consumption)
            note = _relative_line_note(estimate, estimate.relative, relative_line.z)
            findings += (note, *_left_out_of_line_findings(weighting, estimate, consumption))
            statistic = relative_line.statistic(measure, domains)
            return LabelledStatistic(estimate.name, statistic, findings, spans_quarters=spans_quarters)
        fixed = with_fixed_line(measure, domains, weighting.weights, self.over_line(weighting, estimate))
        if estimate.line != ESTIMATED:
            return LabelledStatistic(estimate.name, fixed, findings, spans_quarters=spans_quarters)
        statistic = with_replicated_line(measure, fixed, self._estimated_line_of(estimate).over_replicate_lines)
        return LabelledStatistic(estimate.name, statistic, findings, is_line_estimated=True)

    def _consumption(
        self, weighting: Weighting, estimate: Estimate, is_total: bool
    ) -> tuple[Floats, Domains, tuple[Finding, ...]]:
        has_estimated_line = estimate.line == ESTIMATED
        consumption = (
            self._estimated_line_of(estimate).welfare if has_estimated_line else values_of(weighting, estimate)
        )
        domains, findings = domains_of(weighting, estimate, has_value=~np.isnan(consumption), is_total=is_total)
        if has_estimated_line and self.weighted.is_by_quarter(estimate.by):
            domains = self._with_quarter_weights(domains)
            message = tr(
                "{name} has each quarter's weights, but the line and the replicates of the year.",
                name=quoted(estimate.name),
            )
            hint = tr("That tends to overstate its errors.")
            findings = (*findings, Finding("annual_replicates", message, hint, level="note"))
        findings += _no_consumption_findings(weighting, estimate, consumption, domains.inside)
        return consumption, domains, findings

    def _with_quarter_weights(self, domains: Domains) -> Domains:
        """Domains of the year, in which each household counts for its quarterly weight."""
        to_quarter_weights = np.nan_to_num(quotient(self.weighted.quarter_weights, self.weighted.year.weights, 0))
        return replace(domains, sizes=domains.sizes * to_quarter_weights)

    def _estimated_line_of(self, estimate: Estimate) -> EstimatedLine:
        if self.estimated_line is None:
            message = tr(
                "{name} uses an estimated line, but the plan does not say how to estimate it.",
                name=quoted(estimate.name),
            )
            raise refusal("missing_key", message, tr("Add a [poverty_line] section."))
        if estimate.variable or estimate.divide_by:
            message = tr("{name} uses an estimated line, which has its own consumption.", name=quoted(estimate.name))
            raise refusal("plan_value", message, tr("Remove its variable."))
        if estimate.price_index:
            message = tr(
                "{name} uses an estimated line, which already allows for the prices of its regions and periods.",
                name=quoted(estimate.name),
            )
            raise refusal("plan_value", message, tr("Remove its price index, or prices would count twice."))
        return self.estimated_line


def _relative_line(
    weighting: Weighting, estimate: Estimate, settings: RelativeLine, consumption: Floats
) -> RelativeLineEstimator:
    """The line is that of the whole population, also for the estimate of a subpopulation."""
    of_population = msgspec.structs.replace(estimate, by=(), only={})
    population, _ = domains_of(weighting, of_population, has_value=~np.isnan(consumption))
    line = RelativeLineEstimator(settings, population, weighting.weights, consumption)
    if not line.z > 0:
        message = tr("The line of {name} is not above zero.", name=quoted(estimate.name))
        raise refusal("no_line", message, tr("Check its variable."))
    return line


def _left_out_of_line_findings(weighting: Weighting, estimate: Estimate, consumption: Floats) -> tuple[Finding, ...]:
    """Households outside `only` count for a relative line, unless they lack a divisor or a price index."""
    if not (estimate.only and (estimate.divide_by or estimate.price_index)):
        return ()
    households = weighting.households
    undivided = values_of(weighting, msgspec.structs.replace(estimate, divide_by=None, price_index=None))
    is_outside = (weighting.weights != 0) & ~subpopulation(households, estimate)
    rows = np.flatnonzero(is_outside & np.isnan(consumption) & ~np.isnan(undivided))
    if not len(rows):
        return ()
    message = trn(
        "{n} household has no divisor or price index, and does not count for the line of {name}: {ids}.",
        "{n} households have no divisor or price index, and do not count for the line of {name}: {ids}.",
        len(rows),
        name=quoted(estimate.name),
        ids=households.cite(rows, 6),
    )
    hint = tr("A relative line comes from the whole population. Fill in their cells if you can.")
    return (Finding("left_out_of_line", message, hint, households.table.where),)


def _relative_line_note(estimate: Estimate, settings: RelativeLine, z: float) -> Finding:
    message = tr(
        "{share} of the {of} of {name} is {line}.",
        share=percent(settings.share),
        of=average_name(settings),
        name=estimate.variable,
        line=format_number(z, 2),
    )
    return Finding("relative_line", message, level="note")


def _lines_from_table(weighting: Weighting, settings: LineTable, read: ReadTable, needs_line: Flags) -> Floats:
    """Each household's line, from a table that has a row for each region."""
    table = read(settings, [*settings.by, settings.line])
    survey = weighting.households.table
    regions, labels = weighting.households.classes(settings.by, needs_line)
    survey_columns = [survey.column(name) for name in settings.by]
    table_columns = require_filled(table, settings.by)
    region_cells = {
        survey_column: spelt_as(survey, survey_column, table, table_column, {})
        for survey_column, table_column in zip(survey_columns, table_columns, strict=True)
    }
    table_regions = pd.Index(joined(pd.DataFrame(region_cells), survey_columns, STRATUM_JOINER))
    refuse_repeated_rows(table, table_regions.duplicated())
    row_of_region = table_regions.get_indexer(pd.Index(labels))
    # A region that the table lacks has the row -1, which takes the NaN at the end.
    lines = np.append(read_positive(table, settings.line), np.nan)[row_of_region[regions.of_row]]
    absent = [labels[region] for region in np.unique(regions.of_row[needs_line & np.isnan(lines)])]
    if absent:
        message = tr("The table has no line for: {regions}.", regions=listed(absent))
        raise refusal("no_line", message, tr("It has: {regions}.", regions=listed(list(table_regions))), table.where)
    return np.asarray(lines)


def _no_consumption_findings(
    weighting: Weighting, estimate: Estimate, consumption: Floats, inside: Flags
) -> tuple[Finding, ...]:
    """A warning about a consumption of zero or less. It refuses if the statistic is not defined for that."""
    households = weighting.households
    rows = np.flatnonzero(inside & (consumption <= 0))
    if not len(rows):
        return ()
    message = trn(
        "{n} household has a consumption of zero or less: {ids}.",
        "{n} households have a consumption of zero or less: {ids}.",
        len(rows),
        ids=households.cite(rows, 6),
    )
    declaration = POVERTY_STATISTICS[estimate.statistic]
    is_accepted = np.where(consumption[rows] == 0, declaration.accepts_zero, declaration.accepts_negative)
    if not is_accepted.all():
        hint = tr(
            "{name} is not defined for them. Correct them, or leave their cells blank.", name=quoted(estimate.name)
        )
        raise refusal("no_consumption", message, hint, households.table.where)
    hint = tr("They count as poor, with a gap of 1 or more. If the value is missing, leave the cell blank.")
    return (Finding("no_consumption", message, hint, households.table.where),)
