"""What the user should know about an estimated poverty line."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.findings import Finding
from engine.language import format_number, listed, percent, tr, trn
from engine.poverty.basic_needs import MOST_PASSES
from engine.poverty.estimated import EstimatedLine, FallbackCounts
from engine.poverty.intake import intake_findings
from engine.poverty.lines import RegionalLines

_LEAST_REFERENCE_HOUSEHOLDS = 30


def line_findings(line: EstimatedLine, tables: dict[str, pd.DataFrame]) -> Iterator[Finding]:
    """It must be called after the replicates have been solved."""
    solution = line.full_sample
    lines = tables["lines"]
    yield from intake_findings(line.consumers, line.settings)
    yield from line.consumers.findings
    pooled_regions = lines["region"][solution.unadjusted.is_pooled[0]].tolist()
    if pooled_regions:
        message = tr(
            "These regions have nobody in the reference group or near the line, and take the pooled figure: {regions}.",
            regions=listed(pooled_regions),
        )
        yield Finding("pooled_regions", message, tr("Use wider regions."))
    if solution.fallbacks.without_prices:
        message = tr("Some periods have no unit values, and take the index 1.")
        yield Finding("no_prices", message, tr("Use wider periods."))
    if solution.basic_needs is not None:
        yield _iteration_finding(solution.unadjusted, least_coverage=lines["coverage"].min())
        yield from _small_group_findings(lines)
        yield from _preference_findings(tables["preference"], is_adjusted=line.settings.adjust)
    yield from _replicate_findings(line.replicate_fallbacks)


def _iteration_finding(lines: RegionalLines, least_coverage: float) -> Finding:
    if not lines.has_converged[0]:
        message = tr("No reference group recurred in {n} passes; the last one stands.", n=MOST_PASSES)
        return Finding("not_settled", message)
    cycle_length = int(np.count_nonzero(lines.pass_weights))
    message = trn(
        "The reference group settled after {passes} passes.",
        "After {passes} passes {n} reference groups took turns; the lines are their mean.",
        cycle_length,
        passes=len(lines.passes),
    )
    message += tr(" The bundles cover at least {share} of the value of its food.", share=percent(least_coverage))
    return Finding("iteration", message, level="note")


def _small_group_findings(lines: pd.DataFrame) -> Iterator[Finding]:
    small = lines[lines["reference_households"] < _LEAST_REFERENCE_HOUSEHOLDS]
    if len(small):
        regions = [f"{name} ({n})" for name, n in zip(small["region"], small["reference_households"], strict=True)]
        message = tr(
            "These regions have under {n} households in the reference group: {regions}.",
            n=_LEAST_REFERENCE_HOUSEHOLDS,
            regions=listed(regions),
        )
        yield Finding("few_poor", message, tr("Their lines are unsteady. Use wider regions."))


def _preference_findings(comparisons: pd.DataFrame, is_adjusted: bool) -> Iterator[Finding]:
    failures = int((~comparisons["passes"]).sum())
    if failures:
        message = tr("{n} of {all} comparisons of bundles fail revealed preference.", n=failures, all=len(comparisons))
        hint = tr("The bundles were adjusted, and all pass.") if is_adjusted else tr("The bundles can be adjusted.")
        yield Finding("preference_fails", message, hint, level="note")


def _replicate_findings(counts: FallbackCounts) -> Iterator[Finding]:
    phrases = []
    if counts.pooled:
        phrases.append(tr("in {n} a region took the pooled figure", n=counts.pooled))
    if counts.not_converged:
        phrases.append(tr("in {n} no reference group recurred", n=counts.not_converged))
    if counts.without_prices:
        phrases.append(tr("in {n} a period had no prices", n=counts.without_prices))
    if counts.not_adjusted:
        phrases.append(tr("in {n} the bundles could not be adjusted, and stand as they were", n=counts.not_adjusted))
    if counts.without_line:
        phrases.append(tr("{n} gave no line, and do not count", n=counts.without_line))
    if phrases:
        message = tr("Of {n} replicates, {troubles}.", n=format_number(counts.replicates), troubles="; ".join(phrases))
        is_serious = counts.without_line or counts.not_adjusted or counts.pooled > counts.replicates / 20
        yield Finding("replicate_fallbacks", message, level="warning" if is_serious else "note")
