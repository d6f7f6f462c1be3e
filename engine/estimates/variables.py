"""From an estimate of the plan to its domains, values and statistics."""

from dataclasses import dataclass

import numpy as np

from engine.core.codes import PLAIN_NUMBER, Flags, Floats, arrow, encode, matches
from engine.core.measures import BLANKS
from engine.core.names import folded
from engine.estimates.statistics import Domains, Statistic, mean, quantile, ratio
from engine.findings import Finding, Refusal, refusal
from engine.language import listed, quoted, tr, trn
from engine.plan.estimates import Estimate
from engine.weights.households import Households
from engine.weights.weighting import Weighting

_MOST_CATEGORIES = 200
_MOST_DOMAINS = 20_000
_MISSING_MARKS = ("NA", "N/A", "#N/A", "NAN", "NULL", "NONE")


@dataclass(frozen=True, eq=False)
class LabelledStatistic:
    name: str
    statistic: Statistic
    findings: tuple[Finding, ...] = ()
    is_line_estimated: bool = False  # the linearised form holds the line fixed; the replicates do not


def needed(estimate: Estimate, key: str) -> str:
    if not (value := getattr(estimate, key)):
        message = tr("The estimate {name} needs the key {key}.", name=quoted(estimate.name), key=key)
        raise refusal("missing_key", message, tr("Name its column."))
    return str(value)


def holding(households: Households, name: str, wanted: tuple[str, ...]) -> Flags:
    """A labelled value is matched by its code too. A value that nobody has is most likely misspelt."""
    column = households.table.column(name)
    cells = households.table.cells[column]
    codes = households.table.label_codes.get(column, {})
    spellings = {value: {folded(value), codes.get(value, value)} for value in cells.unique()}
    if absent := [quoted(value) for value in wanted if not any(folded(value) in own for own in spellings.values())]:
        message = tr("No household has {values} in column {name}.", values=listed(absent), name=quoted(column))
        raise refusal("unknown_value", message, tr("Its values are: {values}.", values=listed(sorted(spellings), 20)))
    return cells.isin([value for value, own in spellings.items() if own & set(map(folded, wanted))]).to_numpy()


def values_of(chain: Weighting, estimate: Estimate) -> Floats:
    values = chain.households.amounts(needed(estimate, "variable"))
    if estimate.divide_by:
        has_value = ~np.isnan(values) & (chain.weights != 0)
        values = values / np.where(has_value, chain.households.positive(estimate.divide_by, has_value), np.nan)
    return values


def domains_of(chain: Weighting, estimate: Estimate, has_value: Flags) -> tuple[Domains, tuple[Finding, ...]]:
    households = chain.households
    counted = chain.weights != 0
    findings = []
    for name, wanted in estimate.only.items():
        counted = counted & holding(households, name, wanted)
    groups, labels = households.classes(estimate.by)
    columns = households.table.cells[list(map(households.table.column, estimate.by))]
    is_placed = ~columns.isin(BLANKS).any(axis=1).to_numpy()
    inside = counted & has_value & is_placed
    if not inside.any():
        message = tr("No respondent has a value for the estimate {name}.", name=quoted(estimate.name))
        raise refusal("no_values", message, tr("Check its columns."), households.table.where)
    if lacking := int((counted & ~inside).sum()):
        message = trn(
            "{n} respondent has no value or no domain for {name}, and does not count for it.",
            "{n} respondents have no value or no domain for {name}, and do not count for it.",
            lacking,
            name=quoted(estimate.name),
        )
        findings.append(
            Finding("missing_values", message, level="warning" if estimate.statistic in ("total", "poor") else "note")
        )
    seen = np.unique(groups.of_row[inside])
    of_row = np.full(len(households), -1)
    if len(seen) > _MOST_DOMAINS:
        message = tr("The estimate {name} would have {n} domains.", name=quoted(estimate.name), n=len(seen))
        raise refusal("too_large", message, tr("Use columns with fewer values."))
    of_row[inside] = np.searchsorted(seen, groups.of_row[inside])
    sizes = households.members(inside) if estimate.per == "person" else np.ones(len(households))
    return Domains(of_row, [labels[n] for n in seen], sizes), tuple(findings)


def indicators_of(chain: Weighting, estimate: Estimate) -> tuple[dict[str, Flags], Flags]:
    """Of the values that are named; of 1, in a column of 0 and 1; or else of each category."""
    households = chain.households
    name = needed(estimate, "variable")
    cells = households.table.cells[households.table.column(name)]
    has_value = ~cells.isin(BLANKS).to_numpy()
    if estimate.values:
        others = cells[has_value & households.responds & ~cells.str.upper().isin(_MISSING_MARKS)]
        if matches(arrow(others), PLAIN_NUMBER).all():
            households.amounts(name)  # among numbers, NA must not pass for "no"
        return {estimate.name: holding(households, name, estimate.values)}, has_value
    try:
        numbers = households.amounts(name)
        if np.isin(numbers[has_value & households.responds], (0, 1)).all():
            return {estimate.name: numbers == 1}, has_value
    except Refusal:
        pass  # text, so categories
    categories = encode(cells[has_value & (chain.weights != 0)]).values.to_pylist()
    if len(categories) > _MOST_CATEGORIES:
        message = tr(
            "{name} has {n} different values, too many for a table of categories.", name=quoted(name), n=len(categories)
        )
        raise refusal("too_large", message, tr("Estimate its mean, or name the values that count."))
    return {f"{estimate.name}: {value}": (cells == value).to_numpy() for value in categories}, has_value


def ordinary_statistics(chain: Weighting, estimate: Estimate) -> list[LabelledStatistic]:
    weights = chain.weights
    if estimate.statistic == "proportion":
        indicators, has_value = indicators_of(chain, estimate)
        domains, findings = domains_of(chain, estimate, has_value)
        return [
            LabelledStatistic(name, mean(domains, weights, own.astype(float), True), findings)
            for name, own in indicators.items()
        ]
    is_count = estimate.statistic == "total" and not estimate.variable
    values = np.ones(len(weights)) if is_count else values_of(chain, estimate)
    below = chain.households.amounts(needed(estimate, "denominator")) if estimate.statistic == "ratio" else None
    domains, findings = domains_of(chain, estimate, ~np.isnan(values if below is None else values + below))
    if estimate.statistic == "quantile":
        return [LabelledStatistic(estimate.name, quantile(domains, weights, values, estimate.p), findings)]
    statistic = (
        mean(domains, weights, values) if estimate.statistic == "mean" else ratio(domains, weights, values, below)
    )
    if undefined := [label for label, value in zip(domains.labels, statistic.estimate, strict=True) if np.isnan(value)]:
        message = tr(
            "The denominator of {name} is zero in: {domains}.", name=quoted(estimate.name), domains=listed(undefined)
        )
        findings = (*findings, Finding("zero_denominator", message))
    return [LabelledStatistic(estimate.name, statistic, findings)]
