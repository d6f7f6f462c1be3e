"""The estimates of a plan, with their errors."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine import progress
from engine.core.codes import STRATUM_JOINER, WHOLE
from engine.core.names import folded
from engine.core.table import Table
from engine.estimates.inference import DomainResults, changes, differences, domain_results, each_domain
from engine.estimates.variables import LabelledStatistic
from engine.estimates.variance import VarianceEstimator
from engine.findings import Finding, Refusal, refusal
from engine.language import listed, quoted, tr, trn
from engine.plan.estimates import Estimate, Lonely, VarianceSettings
from engine.weights.weighting import Weighting
from engine.weights.weights import Weighted

Build = Callable[[Weighting, Estimate], list[LabelledStatistic]]
ESTIMATED = "estimated"  # the line that [poverty_line] describes
RULES: tuple[Lonely, ...] = ("centered", "certainty", "scaled", "collapse")


@dataclass(frozen=True, eq=False)
class Estimates:
    # name, domain, estimate, se, ci_low, ci_high, df, deff, n, psus, cv, effective_n, flag, statistic, by
    table: pd.DataFrame
    differences: pd.DataFrame  # name, domain, other, difference, se, df, ci_low, ci_high, p_value
    single_psus: pd.DataFrame  # name, domain, estimate, and Taylor's error under each rule
    method: str
    findings: tuple[Finding, ...] = ()


@dataclass(eq=False)
class _Sample:
    """The year or a quarter, with the statistics that it serves."""

    chain: Weighting
    start: str
    wanted: list[tuple[Estimate, LabelledStatistic]] = field(default_factory=list)


def check_names(estimates: Sequence[Estimate]) -> None:
    counts = Counter((each.name, tuple(map(folded, each.by))) for each in estimates)
    if twice := [quoted(name) for (name, _), count in counts.items() if count > 1]:
        raise refusal("plan_value", tr("Two estimates have the name {names}.", names=listed(twice)), tr("Rename one."))


def _samples(weighted: Weighted, estimates: Sequence[Estimate], build: Build, findings: list[Finding]) -> list[_Sample]:
    households = weighted.households
    year = _Sample(weighted.year, "")
    quarters = [_Sample(each.weighting, tr("Quarter {n}: ", n=each.label)) for each in weighted.quarters if each.weighting]
    for number, estimate in enumerate(estimates):
        progress.report(tr("Estimating"), number / len(estimates))
        columns = list(map(households.table.column, estimate.by))
        annual = build(weighted.year, estimate)
        findings += [finding for named in annual for finding in named.findings]
        if idle := estimate.idle_keys:
            message = tr("The statistic of {name} does not use: {keys}.", name=quoted(estimate.name), keys=listed(idle))
            findings.append(Finding("idle_keys", message, tr("Remove that, or choose another statistic.")))
        if not weighted.is_by_quarter(estimate.by):
            year.wanted += [(estimate, named) for named in annual]
            if not weighted.quarters and "quarter" in map(folded, columns):
                message = tr("{name} uses the annual weights for its quarters.", name=quoted(estimate.name))
                findings.append(
                    Finding("annual_weights", message, tr("For quarterly ones, name the survey's quarter."))
                )
            continue
        if failed := [each for each in weighted.quarters if each.weighting is None]:
            first = failed[0].fault[0]
            message = tr("Quarter {n} has no weights. ", n=failed[0].label) + first.message
            raise refusal("no_quarter_weights", message, first.hint + tr(" Or remove the estimates by quarter."))
        if estimate.line == ESTIMATED:  # one line serves the year, and moves with its replicates
            year.wanted += [(estimate, named) for named in annual]
            continue
        for sample in quarters:
            try:
                sample.wanted += [(estimate, named) for named in build(sample.chain, estimate)]
            except Refusal as fault:
                if not {"no_values", "unknown_value"}.issuperset(fault.codes):
                    raise
                findings.append(Finding("no_values", sample.start + fault.findings[0].message))
    return [sample for sample in (year, *quarters) if sample.wanted]


def _under_each_rule(sample: _Sample, settings: VarianceSettings) -> Iterator[pd.DataFrame]:
    """Ahmed, section 7."""
    rules = {}
    for rule in RULES:
        with suppress(Refusal):
            rules[rule] = VarianceEstimator(sample.chain, replace(settings, method="taylor", lonely=rule), None)
    if "certainty" not in rules or not len(rules["certainty"].strata.lonely):
        return
    for _, named in sample.wanted:
        parts = {
            rule: domain_results(named.statistic, errors.linearised(named.statistic), errors)
            for rule, errors in rules.items()
        }
        table = (
            parts["certainty"]
            .rows[["domain", "estimate"]]
            .assign(**{f"se_{rule}": part.rows["se"] for rule, part in parts.items()})
        )
        table.insert(0, "name", named.name)
        yield table


def estimate_all(
    weighted: Weighted,
    estimates: Sequence[Estimate],
    settings: VarianceSettings,
    seed: int | None,
    build: Build,
    earlier: Table | None = None,
) -> Estimates:
    findings = list[Finding]()
    single = list[pd.DataFrame]()
    found: dict[tuple[int, str], list[DomainResults]] = {}
    if settings.collapse and settings.lonely != "collapse":
        findings.append(Finding("idle_keys", tr('The key collapse is used only with lonely = "collapse".')))
    for sample in _samples(weighted, estimates, build, findings):
        errors = VarianceEstimator(sample.chain, settings, seed, sample.start)
        spreads = errors.spreads([named.statistic for _, named in sample.wanted])
        for (estimate, named), spread in zip(sample.wanted, spreads, strict=True):
            part = domain_results(named.statistic, spread, errors)
            if named.is_line_estimated:
                fixed, _ = errors.taylor.linearised(named.statistic).of(each_domain(len(part.rows)))
                part.rows["se_fixed_line"] = np.sqrt(fixed)
                part.rows["se_ratio"] = part.rows["se"] / part.rows["se_fixed_line"].replace(0, np.nan)
            found.setdefault((estimates.index(estimate), named.name), []).append(part)
            findings += _lost(named, part, len(errors.replicates)) if spread.lost.any() else []
        findings += errors.findings
        single += _under_each_rule(sample, settings) if settings.lonely != "stop" else []
    tables = []
    compared = [pd.DataFrame()]
    for (number, name), parts in sorted(found.items(), key=lambda item: item[0][0]):
        estimate = estimates[number]
        rows = pd.concat([part.rows for part in parts], ignore_index=True)
        rows.insert(0, "name", name)
        tables.append(rows.assign(statistic=estimate.statistic, by=STRATUM_JOINER.join(estimate.by) or WHOLE))
        compared += [differences(name, parts, estimate.compare, settings.confidence)] if estimate.compare else []
    table = pd.concat(tables, ignore_index=True)
    if earlier is not None:
        compared.append(changes(table, earlier, settings.confidence))
        if not len(compared[-1]):
            message = tr("The earlier round has none of these estimates.")
            findings.append(Finding("no_common_estimates", message, tr("Names and domains must agree."), earlier.where))
    return Estimates(
        table,
        pd.concat(compared, ignore_index=True),
        pd.concat([pd.DataFrame(), *single], ignore_index=True),
        settings.method,
        tuple(dict.fromkeys(findings)),
    )


def _lost(named: LabelledStatistic, part: DomainResults, count: int) -> list[Finding]:
    lost = part.spread.lost
    cited = [f"{label} ({n})" for label, n in zip(part.rows["domain"], lost.tolist(), strict=True) if n]
    message = trn(
        "Of {all} replicates, some have no estimate of {name} for {n} domain: {domains}.",
        "Of {all} replicates, some have no estimate of {name} for {n} domains: {domains}.",
        len(cited),
        all=count,
        name=quoted(named.name),
        domains=listed(cited, 6),
    )
    return [
        Finding(
            "replicates_lost",
            message,
            tr("Such a domain rests on very few PSUs, and its error on the other replicates."),
        )
    ]
