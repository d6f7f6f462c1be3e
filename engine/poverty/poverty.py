"""The poverty estimates of a plan, with its estimated lines and the distribution around the line."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine.core.codes import WHOLE
from engine.core.table import Table
from engine.estimates.estimates import ESTIMATED, Estimates, estimate_all
from engine.estimates.inference import domain_results
from engine.estimates.statistics import mean
from engine.estimates.variables import LabelledStatistic, domains_of
from engine.estimates.variance import VarianceEstimator
from engine.findings import Finding
from engine.language import format_number, tr
from engine.plan.estimates import Estimate, VarianceSettings
from engine.plan.poverty import PovertyLine
from engine.poverty.estimated import EstimatedLine
from engine.poverty.food import Read
from engine.poverty.statistics import Builder
from engine.weights.weighting import Weighting
from engine.weights.weights import Weighted

# The lines go through the same replicates as the measures, as estimates that no plan can name.
_LINES, _MEAN_LINE = (Estimate(name=name, statistic="mean", line=ESTIMATED) for name in ("\0lines", "\0mean line"))
_MULTIPLES = np.round(np.arange(0.1, 2.01, 0.1), 1)
_MOST_CURVES = 70


@dataclass(frozen=True, eq=False)
class Poverty(Estimates):
    # region, food_line, nonfood_line, line, se, ci_low, ci_high, price_index, and of the reference group
    lines: pd.DataFrame = field(default_factory=pd.DataFrame)
    bundles: pd.DataFrame = field(default_factory=pd.DataFrame)
    preference: pd.DataFrame = field(default_factory=pd.DataFrame)
    iterations: pd.DataFrame = field(default_factory=pd.DataFrame)
    price_index: pd.DataFrame = field(default_factory=pd.DataFrame)
    items: pd.DataFrame = field(default_factory=pd.DataFrame)
    curves: pd.DataFrame = field(
        default_factory=pd.DataFrame
    )  # domain, times_line, share, ci_low, ci_high, line_margin


def _curves(
    chain: Weighting, estimate: Estimate, build: Builder, settings: VarianceSettings, margins: dict[str, float]
) -> pd.DataFrame:
    """The share under each multiple of the line, with the band that a fixed line gives (Simler and Arndt, Figure 1)."""
    errors = VarianceEstimator(chain, replace(settings, method="taylor"), None)
    over_line = build.over_line(chain, estimate)
    parts = []
    for by in dict.fromkeys([(), estimate.by]):
        domains, _ = domains_of(chain, replace(estimate, by=by), ~np.isnan(over_line))
        for multiple in _MULTIPLES if len(domains) <= _MOST_CURVES else ():
            statistic = mean(domains, chain.weights, (over_line < multiple).astype(float), True)
            rows = domain_results(statistic, errors.linearised(statistic), errors).rows
            parts.append(
                rows[["domain", "estimate", "ci_low", "ci_high"]].assign(
                    times_line=multiple, turn=rows.index + bool(by)
                )
            )
    table = (
        pd.concat(parts)
        .sort_values(["turn", "times_line"])
        .rename(columns={"estimate": "share"})
        .reset_index(drop=True)
    )
    return table[["domain", "times_line", "share", "ci_low", "ci_high"]].assign(
        line_margin=table["domain"].map(margins).astype(float)
    )


def measure_poverty(
    weighted: Weighted,
    estimates: Sequence[Estimate],
    settings: PovertyLine | None,
    variance: VarianceSettings,
    seed: int | None,
    read: Read,
    earlier: Table | None = None,
) -> Poverty:
    """An estimated line has no formula for its error, so the estimates that use it are always replicated."""
    line = EstimatedLine(weighted.year, settings, read) if settings else None
    builder = Builder(read, line, weighted)
    findings = list[Finding]()
    parts = list[Estimates]()

    def build(chain: Weighting, estimate: Estimate) -> list[LabelledStatistic]:
        if line and estimate in (_LINES, _MEAN_LINE):
            return [LabelledStatistic(estimate.name, line.statistic(estimate is _MEAN_LINE))]
        return builder(chain, estimate)

    moving = [each for each in estimates if each.line == ESTIMATED]
    replicated = variance if variance.method in ("bootstrap", "brr") else replace(variance, method="bootstrap")
    if fixed := [each for each in estimates if each.line != ESTIMATED]:
        parts.append(estimate_all(weighted, fixed, variance, seed, build, earlier))
    if moving or line:
        parts.append(
            estimate_all(
                weighted,
                [*moving, _LINES, _MEAN_LINE] if line else moving,
                replicated,
                seed,
                build,
                earlier if moving else None,
            )
        )
        if replicated is not variance:
            message = tr(
                "The errors with the estimated line come from {n} bootstrap replicates.",
                n=format_number(variance.replicates),
            )
            findings.append(Finding("bootstrapped", message, level="note"))
    table, single = (
        pd.concat([getattr(part, name) for part in parts], ignore_index=True) for name in ("table", "single_psus")
    )
    tables = dict[str, pd.DataFrame]()
    margins = dict[str, float]()
    is_line = table["name"].str.startswith("\0")
    if line:
        tables = line.tables()
        findings += [*line.findings(tables), *line.replicate_findings()]
        own = table[table["name"] == _LINES.name].reset_index(drop=True)
        for place, name in enumerate(("se", "ci_low", "ci_high"), 4):
            tables["lines"].insert(place, name, own[name])
        rows = table[is_line]
        margins = dict(zip(rows["domain"], rows["ci_high"] / rows["estimate"] - 1, strict=True))
    shown = [replace(each, by=settings.regions) for each in moving if settings] + fixed
    if with_line := [each for each in shown if each.statistic != "gini"]:
        first = next((each for each in with_line if each.by), with_line[0])
        tables["curves"] = _curves(
            weighted.year, first, builder, variance, margins if first.line == ESTIMATED else {WHOLE: np.nan}
        )
    found = [each for part in parts for each in part.findings if "\0" not in each.message]
    return Poverty(
        table[~is_line].reset_index(drop=True),
        pd.concat([part.differences for part in parts], ignore_index=True),
        single[~single["name"].str.startswith("\0")].reset_index(drop=True) if len(single) else single,
        parts[-1].method,
        tuple(dict.fromkeys([*found, *findings])),
        **tables,
    )
