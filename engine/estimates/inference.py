"""A statistic's rows of the table: its standard errors, confidence intervals, design effects and flags."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Ints, group
from engine.estimates.statistics import Statistic
from engine.estimates.variance import Covariance, VarianceEstimator
from engine.language import format_number, tr
from engine.plan.estimates import VarianceSettings
from engine.weights.adjustment import Sparse, quotient, scaled


@dataclass(frozen=True, eq=False)
class DomainResults:
    """The domains that come from one sample: the year or a quarter."""

    rows: pd.DataFrame
    covariance: Covariance
    # The covariance of quantiles is that of their shares. These slopes convert it, and are 1 for other statistics.
    slopes: Floats


def each_domain(count: int) -> Sparse:
    """The contrasts that take each domain alone."""
    from scipy import sparse

    return sparse.eye_array(count, format="csc")


def critical_value(df: Ints | Floats, confidence: float) -> Floats:
    """Student's t for a two-sided interval. It is NaN where there are no degrees of freedom."""
    from scipy.special import stdtrit

    return np.asarray(stdtrit(np.where(df > 0, df, np.nan), (1 + confidence) / 2))


def logit_interval(share: Floats, margin: Floats) -> tuple[Floats, Floats]:
    """The limits ln(p / (1-p)) ± margin / (p (1-p)), transformed back. A share of 0 or 1 is its own limit."""
    is_inner = (share > 1e-14) & (share < 1 - 1e-14)
    p = np.where(is_inner, share, 0.5)
    logit = np.log(p / (1 - p))
    logit_margin = margin / (p * (1 - p))
    low = _inverse_logit(logit - logit_margin)
    high = _inverse_logit(logit + logit_margin)
    return np.where(is_inner, low, share), np.where(is_inner, high, share)


def _inverse_logit(logit: Floats) -> Floats:
    """1 / (1 + exp(-logit)), in a form that cannot overflow."""
    return np.asarray((1 + np.tanh(logit / 2)) / 2)


def srs_variance(statistic: Statistic, weights: Floats) -> Floats:
    """The variance in a simple random sample of the domain's own n households, drawn with replacement.

    With the linearised values u it is (N Σ w u² - (Σ w u)²) / (n - 1). The design effect (Kish 1965) is the actual
    variance divided by this one.
    """
    domains = statistic.domains
    influence = statistic.influence
    population = domains.total_matrix(np.ones(len(weights))) @ weights
    n = np.bincount(domains.of_row[domains.inside])
    products = influence.T @ scaled(influence, quotient(weights, domains.sizes, 0))
    sums = influence.T @ weights
    squares = products.diagonal()
    combination = statistic.combination
    if combination is not None:  # the households of all domains enter each of these estimates
        squares = (combination * (products @ combination)).sum(axis=0)
        sums = sums @ combination
        population = population.sum()
        n = n.sum()
    variation = population * squares - sums**2
    is_above_rounding = variation > 1e-12 * population * squares
    return quotient(np.where(is_above_rounding, variation, np.nan), np.asarray(n - 1.0), np.nan)


def domain_results(statistic: Statistic, covariance: Covariance, estimator: VarianceEstimator) -> DomainResults:
    """The interval is estimate ± t SE. A share has it on the logit scale, and a quantile has that of Woodruff (1952).

    The standard error of a quantile is the width of its interval divided by 2t.
    """
    domains = statistic.domains
    estimate = statistic.estimate
    variance, df = covariance.of(each_domain(len(domains)))
    se = np.sqrt(np.where(np.isnan(estimate), np.nan, variance))
    is_census = (se == 0) & (df == 0)
    margin = np.where(is_census, 0, critical_value(df, estimator.settings.confidence) * se)
    low = estimate - margin
    high = estimate + margin
    slopes = np.ones(len(domains))
    if statistic.quantile_function and statistic.quantiles is not None:
        estimate = statistic.quantiles
        low = statistic.quantile_function(low)
        high = statistic.quantile_function(high)
        slopes = quotient(high - low, 2 * margin, 0)
        se = se * slopes
    elif statistic.is_share:
        low, high = logit_interval(estimate, margin)

    deff = variance / srs_variance(statistic, estimator.weighting.weights)
    domain_of_row = domains.of_row[domains.inside]
    n = np.bincount(domain_of_row)
    domain_psus = group([domain_of_row, estimator.design.psu_of_row[domains.inside]], len(domain_of_row))
    rows = pd.DataFrame(
        {
            "domain": domains.labels,
            "estimate": estimate,
            "se": se,
            "ci_low": low,
            "ci_high": high,
            "df": df,
            "deff": deff,
            "n": n,
            "psus": np.bincount(domain_of_row[domain_psus.first_row]),
            "cv": quotient(se, np.abs(estimate), np.nan),
            "effective_n": quotient(n.astype(float), np.where(deff > 1e-12, deff, 0), np.nan),
        }
    )
    rows["flag"] = _flags(rows, statistic.is_share, estimator.settings)
    return DomainResults(rows, covariance, slopes)


def _flags(rows: pd.DataFrame, is_share: bool, settings: VarianceSettings) -> list[str]:
    """For each row, the reasons why it is unreliable."""
    conditions = {
        tr("n under {n}", n=settings.least_n): rows["n"] < settings.least_n,
        tr("one PSU"): rows["psus"] < 2,
        tr("CV over {cv}%", cv=format_number(round(100 * settings.most_cv, 6))): rows["cv"] > settings.most_cv,
        tr("all or none"): is_share & rows["estimate"].round(13).isin([0, 1]),
        tr("no error"): rows["se"].isna(),
    }
    reasons: list[list[str]] = [[] for _ in range(len(rows))]
    for reason, holds in conditions.items():
        for row in np.flatnonzero(holds):
            reasons[row].append(reason)
    return ["; ".join(of_row) for of_row in reasons]
