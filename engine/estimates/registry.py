"""The ordinary statistics. Each is declared here, with all that the engine, the reports and the forms need to know.

A new one needs a function that builds it, and a declaration in `ORDINARY_STATISTICS`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Flags, Floats
from engine.core.registry import Registry
from engine.estimates.declaration import (
    DIVISOR_KEYS,
    BuildInQuarter,
    EstimateKey,
    LabelledStatistic,
    StatisticDeclaration,
)
from engine.estimates.statistics import Statistic, mean, quantile, ratio, total
from engine.estimates.variables import column_named, domains_of, indicators_of, values_of
from engine.findings import Finding
from engine.language import listed, quoted, tr
from engine.plan.estimates import Estimate
from engine.weights.quarters import Quarter
from engine.weights.weighting import Weighting

# It gives one statistic, or for a table of categories one for each category.
Build = Callable[[Weighting, Estimate], list[LabelledStatistic]]


@dataclass(frozen=True, kw_only=True)
class OrdinaryStatistic(StatisticDeclaration):
    build: Build
    # Each household's value, if the statistic is the mean of it and can so be a variable of the next design.
    design_values: Callable[[Weighting, Estimate], Floats | None] | None
    form_keys: tuple[EstimateKey, ...]  # the keys that the form offers beside the variable
    accepts_text: bool  # whether its variable may be a column of text
    is_named_after_variable: bool  # the form's name for an estimate is "income", and not "Total: income"


def build_ordinary(weighting: Weighting, estimate: Estimate) -> list[LabelledStatistic]:
    declaration = ORDINARY_STATISTICS[estimate.statistic]
    declaration.require_keys(estimate)
    return declaration.build(weighting, estimate)


def _build_mean(weighting: Weighting, estimate: Estimate) -> list[LabelledStatistic]:
    y = values_of(weighting, estimate)
    domains, findings = domains_of(weighting, estimate, has_value=~np.isnan(y))
    return [_labelled(estimate, mean(domains, weighting.weights, y), findings)]


def _build_total(weighting: Weighting, estimate: Estimate) -> list[LabelledStatistic]:
    """Without a variable it is the number of households or persons."""
    y = values_of(weighting, estimate) if estimate.variable else np.ones(len(weighting.weights))
    domains, findings = domains_of(weighting, estimate, has_value=~np.isnan(y), is_total=True)
    return [_labelled(estimate, total(domains, weighting.weights, y), findings)]


def _build_proportion(weighting: Weighting, estimate: Estimate) -> list[LabelledStatistic]:
    return _proportions(weighting, estimate, *indicators_of(weighting, estimate))


def _proportion_by_quarter(year: Weighting, estimate: Estimate) -> BuildInQuarter:
    """The categories are those of the year, so one that nobody has in a quarter has a proportion of 0 there."""
    indicators, has_value = indicators_of(year, estimate)

    def build(quarter: Quarter, quarter_estimate: Estimate) -> list[LabelledStatistic]:
        assert quarter.weighting
        in_quarter = {name: indicator[quarter.rows] for name, indicator in indicators.items()}
        return _proportions(quarter.weighting, quarter_estimate, in_quarter, has_value[quarter.rows])

    return build


def _proportions(
    weighting: Weighting, estimate: Estimate, indicators: dict[str, Flags], has_value: Flags
) -> list[LabelledStatistic]:
    domains, findings = domains_of(weighting, estimate, has_value)
    return [
        LabelledStatistic(name, mean(domains, weighting.weights, indicator.astype(float), is_share=True), findings)
        for name, indicator in indicators.items()
    ]


def _proportion_values(weighting: Weighting, estimate: Estimate) -> Floats | None:
    indicators, has_value = indicators_of(weighting, estimate)
    if estimate.name not in indicators:  # a table of categories is not one variable
        return None
    return np.where(has_value, indicators[estimate.name], np.nan)


def _build_ratio(weighting: Weighting, estimate: Estimate) -> list[LabelledStatistic]:
    y = values_of(weighting, estimate)
    x = weighting.households.amounts(column_named(estimate, "denominator"))
    domains, findings = domains_of(weighting, estimate, has_value=~np.isnan(y + x))
    return [_labelled(estimate, ratio(domains, weighting.weights, y, x), findings)]


def _build_quantile(weighting: Weighting, estimate: Estimate) -> list[LabelledStatistic]:
    y = values_of(weighting, estimate)
    domains, findings = domains_of(weighting, estimate, has_value=~np.isnan(y))
    return [LabelledStatistic(estimate.name, quantile(domains, weighting.weights, y, estimate.p), findings)]


def _labelled(estimate: Estimate, statistic: Statistic, findings: tuple[Finding, ...]) -> LabelledStatistic:
    """With a warning for the domains in which the statistic is not defined."""
    undefined = [statistic.domains.labels[domain] for domain in np.flatnonzero(np.isnan(statistic.estimate))]
    if undefined:
        message = tr(
            "The denominator of {name} is zero in: {domains}.", name=quoted(estimate.name), domains=listed(undefined)
        )
        findings = (*findings, Finding("zero_denominator", message))
    return LabelledStatistic(estimate.name, statistic, findings)


ORDINARY_STATISTICS = Registry(
    "statistic",
    OrdinaryStatistic(
        name="mean",
        title=lambda: tr("Mean"),
        phrase=lambda: tr("Mean"),
        takes=("variable", *DIVISOR_KEYS),
        needs=("variable",),
        build=_build_mean,
        design_values=values_of,
        form_keys=DIVISOR_KEYS,
        accepts_text=False,
        is_named_after_variable=True,
    ),
    OrdinaryStatistic(
        name="total",
        title=lambda: tr("Total"),
        phrase=lambda: tr("Total"),
        takes=("variable", *DIVISOR_KEYS),
        needs=(),
        build=_build_total,
        design_values=None,
        form_keys=DIVISOR_KEYS,
        accepts_text=False,
        is_named_after_variable=False,
    ),
    OrdinaryStatistic(
        name="proportion",
        title=lambda: tr("Proportion, or table of categories"),
        phrase=lambda: tr("Proportion"),
        takes=("variable", "values"),
        needs=("variable",),
        build=_build_proportion,
        quarter_builder=_proportion_by_quarter,
        design_values=_proportion_values,
        form_keys=("values",),
        accepts_text=True,
        is_named_after_variable=True,
    ),
    OrdinaryStatistic(
        name="ratio",
        title=lambda: tr("Ratio"),
        phrase=lambda: tr("Ratio"),
        takes=("variable", *DIVISOR_KEYS, "denominator"),
        needs=("variable", "denominator"),
        build=_build_ratio,
        design_values=None,
        form_keys=(*DIVISOR_KEYS, "denominator"),
        accepts_text=False,
        is_named_after_variable=False,
    ),
    OrdinaryStatistic(
        name="quantile",
        title=lambda: tr("Quantile"),
        phrase=lambda: tr("Quantile"),
        takes=("variable", *DIVISOR_KEYS, "p"),
        needs=("variable",),
        build=_build_quantile,
        design_values=None,
        form_keys=(*DIVISOR_KEYS, "p"),
        accepts_text=False,
        is_named_after_variable=False,
    ),
)
