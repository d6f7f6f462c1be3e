"""From a poverty estimate of the plan to its line and its statistic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine.core.codes import STRATUM_JOINER, Flags, Floats, joined
from engine.core.measures import read_positive, require_filled
from engine.estimates.estimates import ESTIMATED
from engine.estimates.statistics import Batch, Domains
from engine.estimates.variables import LabelledStatistic, domains_of, values_of
from engine.findings import Finding, refusal
from engine.language import format_number, listed, percent, quoted, tr, trn
from engine.plan.estimates import Estimate, LineTable
from engine.poverty.estimated import EstimatedLine
from engine.poverty.food import Read
from engine.poverty.measures import gini, with_fixed_line, with_moving_line, with_relative_line
from engine.weights.adjustment import quotient
from engine.weights.margins import spelt_as
from engine.weights.weighting import Weighting
from engine.weights.weights import Weighted


def _from_table(chain: Weighting, settings: LineTable, read: Read, needed: Flags) -> Floats:
    table = read(settings, [*settings.by, settings.line])
    survey = chain.households.table
    groups, labels = chain.households.classes(settings.by, needed)
    names = list(map(survey.column, settings.by))
    spelt = pd.DataFrame(
        {
            name: spelt_as(survey, name, table, column, {})
            for name, column in zip(names, require_filled(table, settings.by), strict=True)
        }
    )
    keys = pd.Index(joined(spelt, names, STRATUM_JOINER))
    if len(twice := np.flatnonzero(keys.duplicated())):
        message = tr("These rows repeat an earlier one: {rows}.", rows=table.places.names(twice))
        raise refusal("repeated_cell", message, tr("Keep one row for each."), table.where)
    lines = np.append(read_positive(table, settings.line), np.nan)[keys.get_indexer(pd.Index(labels))[groups.of_row]]
    if absent := [labels[n] for n in np.unique(groups.of_row[needed & np.isnan(lines)])]:
        message = tr("The table has no line for: {regions}.", regions=listed(absent))
        raise refusal("no_line", message, tr("It has: {regions}.", regions=listed(list(keys))), table.where)
    return np.asarray(lines)


def _without_consumption(chain: Weighting, estimate: Estimate, values: Floats, inside: Flags) -> tuple[Finding, ...]:
    if not len(rows := np.flatnonzero(inside & (values <= 0))):
        return ()
    message = trn(
        "{n} household has a consumption of zero or less: {ids}.",
        "{n} households have a consumption of zero or less: {ids}.",
        len(rows),
        ids=chain.households.cite(rows, 6),
    )
    if estimate.statistic == "watts" or (estimate.statistic == "chu" and (values[rows] < 0).any()):
        hint = tr(
            "{name} is not defined for them. Correct them, or leave their cells blank.", name=quoted(estimate.name)
        )
        raise refusal("no_consumption", message, hint, chain.households.table.where)
    hint = tr("They count as poor, with a gap of 1 or more. If the value is missing, leave the cell blank.")
    return (Finding("no_consumption", message, hint, chain.households.table.where),)


@dataclass(frozen=True, eq=False)
class Builder:
    read: Read
    estimated: EstimatedLine | None
    weighted: Weighted

    def _line(self, estimate: Estimate) -> EstimatedLine:
        if self.estimated is None:
            message = tr(
                "{name} uses an estimated line, but the plan does not say how to estimate it.",
                name=quoted(estimate.name),
            )
            raise refusal("missing_key", message, tr("Add a [poverty_line] section."))
        if estimate.variable or estimate.divide_by:
            message = tr("{name} uses an estimated line, which has its own consumption.", name=quoted(estimate.name))
            raise refusal("plan_value", message, tr("Remove its variable."))
        return self.estimated

    def over_line(self, chain: Weighting, estimate: Estimate) -> Floats:
        """Consumption over a line that is held fixed."""
        if estimate.line == ESTIMATED:
            line = self._line(estimate)
            return line.over_line(line.full)[:, 0]
        values = values_of(chain, estimate)
        needed = ~np.isnan(values) & (chain.weights != 0)
        if estimate.lines:
            return values / _from_table(chain, estimate.lines, self.read, needed)
        if isinstance(estimate.line, str):
            return values / np.where(needed, chain.households.positive(estimate.line, needed), np.nan)
        return values / (estimate.line or self._relative(chain, estimate, values)[1])

    def _relative(self, chain: Weighting, estimate: Estimate, values: Floats) -> tuple[LabelledStatistic, float]:
        assert estimate.relative
        domains, findings = domains_of(chain, estimate, ~np.isnan(values))
        everybody, _ = domains_of(chain, replace(estimate, by=(), only={}), ~np.isnan(values))
        statistic, z = with_relative_line(estimate, estimate.relative, domains, everybody, chain.weights, values)
        of = tr("median") if estimate.relative.of == "median" else tr("mean")
        message = tr(
            "{share} of the {of} of {name} is {line}.",
            share=percent(estimate.relative.share),
            of=of,
            name=estimate.variable,
            line=format_number(z, 2),
        )
        return LabelledStatistic(
            estimate.name, statistic, (*findings, Finding("relative_line", message, level="note"))
        ), z

    def __call__(self, chain: Weighting, estimate: Estimate) -> list[LabelledStatistic]:
        is_estimated = estimate.line == ESTIMATED
        values = self._line(estimate).welfare if is_estimated else values_of(chain, estimate)
        domains, findings = domains_of(chain, estimate, ~np.isnan(values))
        if is_estimated and self.weighted.is_by_quarter(estimate.by):
            to_quarters = np.nan_to_num(quotient(self.weighted.quarter_weights, chain.weights, 0))
            domains = Domains(domains.of_row, domains.labels, domains.sizes * to_quarters)
            message = tr(
                "{name} has each quarter's weights, but the line and the replicates of the year.",
                name=quoted(estimate.name),
            )
            findings += (
                Finding("annual_replicates", message, tr("That tends to overstate its errors."), level="note"),
            )
        findings += _without_consumption(chain, estimate, values, domains.inside)
        if estimate.statistic == "gini":
            return [LabelledStatistic(estimate.name, gini(domains, chain.weights, values), findings)]
        if sum(map(bool, (estimate.line, estimate.lines, estimate.relative))) != 1:
            message = tr("The estimate {name} needs one line.", name=quoted(estimate.name))
            raise refusal("missing_key", message, tr("Give one of line, lines and relative."))
        if estimate.relative:
            named, _ = self._relative(chain, estimate, values)
            return [LabelledStatistic(named.name, named.statistic, (*findings, *named.findings))]
        statistic = with_fixed_line(estimate, domains, chain.weights, self.over_line(chain, estimate))
        if is_estimated:
            line = self._line(estimate)

            def over_line(batch: Batch) -> Floats:
                if "over_line" not in batch.shared:
                    batch.shared["over_line"] = line.over_line(line.of_batch(batch))
                return batch.shared["over_line"]  # type: ignore[no-any-return]

            statistic = with_moving_line(estimate, statistic, over_line)
        return [LabelledStatistic(estimate.name, statistic, findings, is_estimated)]
