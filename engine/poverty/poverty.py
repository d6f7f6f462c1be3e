"""The poverty estimates of a plan, with its estimated lines and the distribution around the line."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine.core.codes import WHOLE
from engine.core.table import Table
from engine.estimates.estimates import Estimates, estimate_all
from engine.estimates.methods import BOOTSTRAP, VARIANCE_METHODS
from engine.estimates.samples import DeclaredEstimate
from engine.findings import Finding
from engine.language import format_number, tr
from engine.plan.estimates import ESTIMATED, Estimate, VarianceSettings
from engine.plan.poverty import PovertyLine
from engine.poverty.curves import distribution_curves
from engine.poverty.estimated import EstimatedLine
from engine.poverty.line_findings import line_findings
from engine.poverty.line_tables import line_tables
from engine.poverty.matching import ReadTable
from engine.poverty.registry import POVERTY_STATISTICS
from engine.poverty.statistics import PovertyBuilder
from engine.weights.weights import Weighted


@dataclass(frozen=True, eq=False)
class Poverty(Estimates):
    # region, food_line, nonfood_line, line, se, ci_low, ci_high, price_index, and figures of the reference group
    lines: pd.DataFrame = field(default_factory=pd.DataFrame)
    bundles: pd.DataFrame = field(default_factory=pd.DataFrame)
    preference: pd.DataFrame = field(default_factory=pd.DataFrame)
    iterations: pd.DataFrame = field(default_factory=pd.DataFrame)
    price_index: pd.DataFrame = field(default_factory=pd.DataFrame)
    items: pd.DataFrame = field(default_factory=pd.DataFrame)
    # domain, times_line, share, ci_low, ci_high, line_margin
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)


def measure_poverty(
    weighted: Weighted,
    estimates: Sequence[Estimate],
    *,
    line_settings: PovertyLine | None,
    variance: VarianceSettings,
    seed: int | None,
    read: ReadTable,
    earlier: Table | None,
) -> Poverty:
    """An estimated line has no formula for its variance, so the estimates that use it are always replicated."""
    line = EstimatedLine(weighted.year, line_settings, read) if line_settings else None
    builder = PovertyBuilder(weighted, read, line)
    with_given_line = [estimate for estimate in estimates if estimate.line != ESTIMATED]
    with_estimated_line = [estimate for estimate in estimates if estimate.line == ESTIMATED]

    outcomes: list[Estimates] = []
    findings: list[Finding] = []
    line_rows: list[pd.DataFrame] = []
    if with_given_line:
        outcome, _ = estimate_all(
            weighted, _declared(with_given_line), builder.build, settings=variance, seed=seed, earlier=earlier
        )
        outcomes.append(outcome)
        findings.extend(outcome.findings)
    if with_estimated_line or line:
        needs_bootstrap = not VARIANCE_METHODS[variance.method].serves_estimated_line
        outcome, line_rows = estimate_all(
            weighted,
            _declared(with_estimated_line),
            builder.build,
            settings=replace(variance, method=BOOTSTRAP.name) if needs_bootstrap else variance,
            seed=seed,
            earlier=earlier if with_estimated_line else None,
            auxiliary=[line.regional_lines(), line.mean_line()] if line else [],
        )
        outcomes.append(outcome)
        findings.extend(outcome.findings)
        if needs_bootstrap:
            findings.append(_bootstrap_note(variance))

    tables: dict[str, pd.DataFrame] = {}
    if line:
        tables = line_tables(line, standard_errors=line_rows[0])
        findings.extend(line_findings(line, tables))
    if charted := _estimate_for_curves(with_estimated_line, with_given_line, line_settings):
        margins = _relative_margins(line_rows) if charted.line == ESTIMATED else {WHOLE: np.nan}
        tables["curves"] = distribution_curves(builder, charted, variance, margins)
    return Poverty(
        table=pd.concat([outcome.table for outcome in outcomes], ignore_index=True),
        differences=pd.concat([outcome.differences for outcome in outcomes], ignore_index=True),
        single_psus=pd.concat([outcome.single_psus for outcome in outcomes], ignore_index=True),
        method=outcomes[-1].method,
        findings=tuple(dict.fromkeys(findings)),
        **tables,
    )


def _declared(estimates: Sequence[Estimate]) -> list[DeclaredEstimate]:
    return [DeclaredEstimate(estimate, POVERTY_STATISTICS[estimate.statistic]) for estimate in estimates]


def _bootstrap_note(variance: VarianceSettings) -> Finding:
    message = tr(
        "The errors with the estimated line come from {n} bootstrap replicates.", n=format_number(variance.replicates)
    )
    return Finding("bootstrapped", message, level="note")


def _estimate_for_curves(
    with_estimated_line: Sequence[Estimate], with_given_line: Sequence[Estimate], line_settings: PovertyLine | None
) -> Estimate | None:
    """The first that has a line and domains, or else the first that has a line. An estimated line has its regions."""
    candidates = list(with_given_line)
    if line_settings:
        by_region = [replace(estimate, by=line_settings.regions) for estimate in with_estimated_line]
        candidates = by_region + candidates
    with_line = [estimate for estimate in candidates if POVERTY_STATISTICS[estimate.statistic].needs_line]
    with_domains = [estimate for estimate in with_line if estimate.by]
    return next(iter(with_domains + with_line), None)


def _relative_margins(line_rows: Sequence[pd.DataFrame]) -> dict[str, float]:
    """For each region and for the whole population: the line's margin of error, as a share of the line."""
    rows = pd.concat(line_rows)
    return dict(zip(rows["domain"], rows["ci_high"] / rows["estimate"] - 1, strict=True))
