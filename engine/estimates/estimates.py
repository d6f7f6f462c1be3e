"""The estimates of a plan, with their standard errors."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine.core.codes import STRATUM_JOINER, WHOLE
from engine.core.names import folded
from engine.core.table import Table
from engine.estimates.across_quarters import (
    QuarterTerm,
    TermCovariance,
    quarter_terms,
    summed_covariance,
    term_covariances,
    term_statistics,
)
from engine.estimates.declaration import LabelledStatistic
from engine.estimates.differences import changes, differences
from engine.estimates.inference import DomainResults, domain_results, each_domain
from engine.estimates.methods import TAYLOR
from engine.estimates.registry import ORDINARY_STATISTICS, Build, build_ordinary
from engine.estimates.samples import DeclaredEstimate, WeightedSample, build_samples
from engine.estimates.single_psu import COMPARED_RULES, SINGLE_PSU_RULES
from engine.estimates.statistics import Statistic
from engine.estimates.variance import Covariance, VarianceEstimator
from engine.findings import Finding, Refusal, refusal
from engine.language import listed, quoted, tr, trn
from engine.plan.estimates import Estimate, VarianceSettings
from engine.weights.weights import Weighted

# By the position of the estimate and the name of its statistic: the results of the year, or of each quarter.
_Results = dict[tuple[int, str], list[DomainResults]]


@dataclass(frozen=True, eq=False)
class Estimates:
    # name, domain, estimate, se, ci_low, ci_high, df, deff, n, psus, cv, effective_n, flag, statistic, by
    table: pd.DataFrame
    differences: pd.DataFrame  # name, domain, other, difference, se, df, ci_low, ci_high, p_value
    single_psus: pd.DataFrame  # name, domain, estimate, and Taylor's standard error under each rule
    method: str
    findings: tuple[Finding, ...] = ()


def check_names(estimates: Sequence[Estimate]) -> None:
    """Two estimates may have the same name only if their domains differ."""
    counts = Counter((estimate.name, tuple(map(folded, estimate.by))) for estimate in estimates)
    repeated = [quoted(name) for (name, _), count in counts.items() if count > 1]
    if repeated:
        message = tr("Two estimates have the name {names}.", names=listed(repeated))
        raise refusal("plan_value", message, tr("Rename one."))


def by_label(estimate: Estimate) -> str:
    """What the table's column `by` holds for this estimate."""
    return STRATUM_JOINER.join(estimate.by) or WHOLE


def estimate_ordinary(
    weighted: Weighted,
    estimates: Sequence[Estimate],
    *,
    settings: VarianceSettings,
    seed: int | None,
    earlier: Table | None,
) -> Estimates:
    declared = [DeclaredEstimate(estimate, ORDINARY_STATISTICS[estimate.statistic]) for estimate in estimates]
    outcome, _ = estimate_all(weighted, declared, build_ordinary, settings=settings, seed=seed, earlier=earlier)
    return outcome


def estimate_all(
    weighted: Weighted,
    estimates: Sequence[DeclaredEstimate],
    build: Build,
    *,
    settings: VarianceSettings,
    seed: int | None,
    earlier: Table | None,
    auxiliary: Sequence[Statistic] = (),
) -> tuple[Estimates, list[pd.DataFrame]]:
    """The estimates, and apart from them the rows of each auxiliary statistic.

    An auxiliary statistic, such as a poverty line, goes through the year's replicates together with the estimates.
    """
    rule = SINGLE_PSU_RULES[settings.lonely]
    findings: list[Finding] = []
    if settings.collapse and not rule.collapses:
        findings.append(Finding("idle_keys", tr('The key collapse is used only with lonely = "collapse".')))
    samples, build_findings = build_samples(weighted, estimates, build)
    findings.extend(build_findings)

    results: _Results = {}
    auxiliary_rows = []
    rule_comparisons = [pd.DataFrame()]
    across_quarters = samples[0].across_quarters
    terms = [quarter_terms(labelled.statistic, weighted) for _, labelled in across_quarters]
    terms_by_quarter = []
    for number, sample in enumerate(samples):
        statistics = [labelled.statistic for _, labelled in sample.statistics]
        is_year = sample.weighting is weighted.year
        sample_terms = [] if is_year else [by_quarter[number - 1] for by_quarter in terms]
        sample_auxiliary = auxiliary if is_year else term_statistics(sample_terms)
        if not statistics and not sample_auxiliary:
            continue
        estimator = VarianceEstimator(sample.weighting, settings, seed, sample.prefix)
        covariances = estimator.covariances([*statistics, *sample_auxiliary])
        for (position, labelled), covariance in zip(sample.statistics, covariances[: len(statistics)], strict=True):
            results.setdefault((position, labelled.name), []).append(_results_of(labelled, covariance, estimator))
            findings.extend(_lost_replicate_findings(labelled, covariance, estimator))
        auxiliary_covariances = covariances[len(statistics) :]
        if is_year:
            for statistic, covariance in zip(auxiliary, auxiliary_covariances, strict=True):
                auxiliary_rows.append(domain_results(statistic, covariance, estimator).rows)
        else:
            terms_by_quarter.append(term_covariances(sample_terms, auxiliary_covariances))
        findings.extend(estimator.findings)
        if rule.treatment:
            rule_comparisons.extend(_under_each_rule(sample, settings))
    if across_quarters:
        results.update(_results_across_quarters(samples[0], terms_by_quarter, settings))
        if rule.treatment:
            rule_comparisons.extend(_across_quarters_under_each_rule(samples, terms, settings))

    tables, comparisons = _tables_in_plan_order(results, estimates, settings.confidence)
    if not tables:  # there are only auxiliary statistics, and the empty table must still have its columns
        tables.append(_table_rows(auxiliary_rows[0], name="", statistic="", by="").iloc[:0])
    table = pd.concat(tables, ignore_index=True)
    if earlier is not None:
        since_earlier = changes(table, earlier, settings.confidence)
        comparisons.append(since_earlier)
        if not len(since_earlier):
            message = tr("The earlier round has none of these estimates.")
            findings.append(Finding("no_common_estimates", message, tr("Names and domains must agree."), earlier.where))
    outcome = Estimates(
        table=table,
        differences=pd.concat([pd.DataFrame(), *comparisons], ignore_index=True),
        single_psus=pd.concat(rule_comparisons, ignore_index=True),
        method=settings.method,
        findings=tuple(dict.fromkeys(findings)),
    )
    return outcome, auxiliary_rows


def _results_of(labelled: LabelledStatistic, covariance: Covariance, estimator: VarianceEstimator) -> DomainResults:
    """With an estimated poverty line, the rows also have the standard error that a fixed line would give."""
    results = domain_results(labelled.statistic, covariance, estimator)
    if labelled.is_line_estimated:
        rows = results.rows
        fixed_line_variance, _ = estimator.taylor.linearised(labelled.statistic).of(each_domain(len(rows)))
        rows["se_fixed_line"] = np.sqrt(fixed_line_variance)
        rows["se_ratio"] = rows["se"] / rows["se_fixed_line"].replace(0, np.nan)
    return results


def _results_across_quarters(
    year: WeightedSample, terms_by_quarter: Sequence[Sequence[TermCovariance]], settings: VarianceSettings
) -> _Results:
    """The year's estimator only serves to count PSUs and to compute design effects."""
    estimator = VarianceEstimator(year.weighting, settings, seed=None)
    terms_by_statistic = zip(*terms_by_quarter, strict=True)
    return {
        (position, labelled.name): [domain_results(labelled.statistic, summed_covariance(terms), estimator)]
        for (position, labelled), terms in zip(year.across_quarters, terms_by_statistic, strict=True)
    }


def _tables_in_plan_order(
    results: _Results, estimates: Sequence[DeclaredEstimate], confidence: float
) -> tuple[list[pd.DataFrame], list[pd.DataFrame]]:
    """The rows of each statistic, and the differences between the domains of those that ask for them."""
    tables = []
    comparisons = []
    for position, name in sorted(results, key=lambda key: key[0]):
        estimate = estimates[position].estimate
        by_sample = results[position, name]
        rows = pd.concat([sample.rows for sample in by_sample], ignore_index=True)
        tables.append(_table_rows(rows, name=name, statistic=estimate.statistic, by=by_label(estimate)))
        if estimate.compare:
            comparisons.append(differences(name, by_sample, estimate.compare, confidence))
    return tables, comparisons


def _table_rows(rows: pd.DataFrame, *, name: str, statistic: str, by: str) -> pd.DataFrame:
    table = rows.assign(statistic=statistic, by=by)
    table.insert(0, "name", name)
    return table


def _under_each_rule(sample: WeightedSample, settings: VarianceSettings) -> Iterator[pd.DataFrame]:
    """If a stratum has one PSU: Taylor's standard errors under each rule (Ahmed et al. 2017, section 7)."""
    estimators = _estimators_by_rule([sample], settings)
    for _, labelled in sample.statistics:
        statistic = labelled.statistic
        rows_by_rule = {
            rule: domain_results(statistic, estimator.linearised(statistic), estimator).rows
            for rule, [estimator] in estimators.items()
        }
        if rows_by_rule:
            yield _rule_comparison(labelled.name, rows_by_rule)


def _across_quarters_under_each_rule(
    samples: Sequence[WeightedSample], terms: Sequence[Sequence[QuarterTerm]], settings: VarianceSettings
) -> Iterator[pd.DataFrame]:
    year, *quarters = samples
    estimators = _estimators_by_rule(quarters, settings)
    if not estimators:
        return
    of_year = VarianceEstimator(year.weighting, settings, seed=None)
    for (_, labelled), by_quarter in zip(year.across_quarters, terms, strict=True):
        rows_by_rule = {}
        for rule, of_quarters in estimators.items():
            covariances = [term.linearised(estimator) for term, estimator in zip(by_quarter, of_quarters, strict=True)]
            rows_by_rule[rule] = domain_results(labelled.statistic, summed_covariance(covariances), of_year).rows
        yield _rule_comparison(labelled.name, rows_by_rule)


def _estimators_by_rule(
    samples: Sequence[WeightedSample], settings: VarianceSettings
) -> dict[str, list[VarianceEstimator]]:
    """Taylor's method for each sample under each rule. There are none if no stratum has a single PSU."""
    estimators: dict[str, list[VarianceEstimator]] = {}
    for rule in COMPARED_RULES:
        with suppress(Refusal):  # a rule that cannot be used has no column
            rule_settings = replace(settings, method=TAYLOR.name, lonely=rule)
            estimators[rule] = [VarianceEstimator(sample.weighting, rule_settings, seed=None) for sample in samples]
    has_single_psu = any(len(estimator.strata.lonely) for of_rule in estimators.values() for estimator in of_rule)
    return estimators if has_single_psu else {}


def _rule_comparison(name: str, rows_by_rule: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = next(iter(rows_by_rule.values()))[["domain", "estimate"]].copy()  # the same under every rule
    table.insert(0, "name", name)
    for rule, rows in rows_by_rule.items():
        table[f"se_{rule}"] = rows["se"]
    return table


def _lost_replicate_findings(
    labelled: LabelledStatistic, covariance: Covariance, estimator: VarianceEstimator
) -> list[Finding]:
    lost = covariance.lost_replicates
    if not lost.any():
        return []
    labels = labelled.statistic.domains.labels
    domains = [f"{labels[domain]} ({lost[domain]})" for domain in np.flatnonzero(lost)]
    message = trn(
        "Of {all} replicates, some have no estimate of {name} for {n} domain: {domains}.",
        "Of {all} replicates, some have no estimate of {name} for {n} domains: {domains}.",
        len(domains),
        all=len(estimator.replicates),
        name=quoted(labelled.name),
        domains=listed(domains, 6),
    )
    hint = tr("Such a domain rests on very few PSUs, and its error on the other replicates.")
    return [Finding("replicates_lost", message, hint)]
