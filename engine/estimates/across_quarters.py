"""The variance of a statistic by quarter that depends on all quarters, such as a quarter's share of the year's poor.

It is built on the year's households, and its linearised form is a sum with one term for each quarter. The quarters
have different PSUs and count as independent, so its variance is the sum of the variances of those terms. Each comes
from its quarter's own design, weighting and replicates.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.estimates.statistics import Domains, Statistic
from engine.estimates.variance import Covariance, VarianceEstimator
from engine.weights.adjustment import Sparse, quotient, scaled
from engine.weights.weights import Weighted

_NEGLIGIBLE = 1e-300  # in a contrast it adds nothing to the variance, but makes the domain count as present


@dataclass(frozen=True, eq=False)
class QuarterTerm:
    """One quarter's term. It has two forms, because the rules for single PSUs look at where a domain lies."""

    of_domains: Statistic  # for the domains of this quarter
    of_whole: Statistic  # for those of other quarters, which depend on all of this one; its first domain has every row

    @property
    def has_domain(self) -> Flags:
        domains = self.of_domains.domains
        return np.bincount(domains.of_row[domains.inside], minlength=len(domains)) > 0

    def linearised(self, estimator: VarianceEstimator) -> "TermCovariance":
        of_domains = estimator.linearised(self.of_domains)
        return TermCovariance(self.has_domain, of_domains, of_whole=estimator.linearised(self.of_whole))


@dataclass(frozen=True, eq=False)
class TermCovariance:
    has_domain: Flags
    of_domains: Covariance
    of_whole: Covariance

    def of(self, contrasts: Sparse) -> tuple[Floats, Ints]:
        """A contrast has no degrees of freedom from a quarter that none of its domains is in."""
        from scipy import sparse

        count = contrasts.shape[1]
        first_domain = (np.zeros(count, np.int64), np.arange(count))
        presence = sparse.csc_array((np.full(count, _NEGLIGIBLE), first_domain), contrasts.shape)
        variance_of_whole, _ = self.of_whole.of(sparse.csc_array(contrasts + presence))
        variance, df = self.of_domains.of(contrasts)
        is_in_quarter = abs(contrasts).T @ self.has_domain.astype(float) > 0
        return np.where(is_in_quarter, variance, variance_of_whole), np.where(is_in_quarter, df, 0)


def quarter_terms(statistic: Statistic, weighted: Weighted) -> list[QuarterTerm]:
    """Σ w u over the year is the sum over the quarters of Σ w_q (u w / w_q), where w_q is the quarterly weight."""
    domains = statistic.domains
    influence = statistic.influence.tocsr()
    uncounted_weights = weighted.year.weights.copy()
    terms = []
    for quarter in weighted.quarters:
        assert quarter.weighting
        rows = quarter.rows
        to_annual_weights = quotient(uncounted_weights[rows], quarter.weighting.weights, 0)
        uncounted_weights[rows] = 0  # the list frame is in every quarter, and must count once
        in_quarter = Domains(of_row=domains.of_row[rows], labels=domains.labels, sizes=domains.sizes[rows])
        term = replace(
            statistic,
            domains=in_quarter,
            influence=scaled(influence[rows], to_annual_weights),
            replicate_estimator=None,
            needs_rows=False,
        )
        whole = replace(in_quarter, of_row=np.zeros(len(rows), np.int64))
        terms.append(QuarterTerm(of_domains=term, of_whole=replace(term, domains=whole)))
    return terms


def term_statistics(terms: Sequence[QuarterTerm]) -> list[Statistic]:
    """Both forms of each term, to go through a quarter's replicates with its other statistics."""
    return [form for term in terms for form in (term.of_domains, term.of_whole)]


def term_covariances(terms: Sequence[QuarterTerm], covariances: Sequence[Covariance]) -> list[TermCovariance]:
    """From the covariances of `term_statistics`."""
    return [
        TermCovariance(term.has_domain, of_domains, of_whole)
        for term, of_domains, of_whole in zip(terms, covariances[::2], covariances[1::2], strict=True)
    ]


def summed_covariance(by_quarter: Sequence[TermCovariance]) -> Covariance:
    """V = Σ V_q, and the degrees of freedom add up in the same way."""

    def of_contrasts(contrasts: Sparse) -> tuple[Floats, Ints]:
        variances, dfs = zip(*(covariance.of(contrasts) for covariance in by_quarter), strict=True)
        return np.sum(variances, axis=0), np.sum(dfs, axis=0)

    return Covariance(of_contrasts, lost_replicates=np.zeros(len(by_quarter[0].has_domain), np.int64))
