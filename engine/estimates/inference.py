"""A statistic's rows of the table: its standard errors, confidence intervals, design effects and flags."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, Ints, group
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
    is_extreme_share: Flags  # a sampled share of 0 or 1, whose standard error of 0 says nothing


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


def is_all_or_none(share: Floats) -> Flags:
    return np.isin(share.round(13), (0, 1))


def all_or_none_interval(
    share: Floats, n: Ints | Floats, df: Ints | Floats, confidence: float
) -> tuple[Floats, Floats]:
    """For a share of 0 or 1: the interval of Korn and Graubard (1998), which is Clopper and Pearson's for n* trials.

    No design effect can be estimated, so n* = n (t(n-1) / t(df))², and at most n. The width is 1 - (α/2)^(1/n*).
    """
    t_ratio = critical_value(np.maximum(n - 1, 1), confidence) / critical_value(df, confidence)
    trials = np.where(n > 0, n, np.nan) * np.minimum(t_ratio, 1) ** 2
    width = 1 - ((1 - confidence) / 2) ** (1 / trials)
    is_all = share > 0.5
    has_width = ~np.isnan(width)
    low = np.where(is_all, 1 - width, 0.0)
    high = np.where(is_all, 1.0, width)
    return np.where(has_width, low, np.nan), np.where(has_width, high, np.nan)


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

    The standard error of a quantile is the width of its interval divided by 2t, so it needs both limits.
    """
    domains = statistic.domains
    estimate = statistic.estimate
    variance, df = covariance.of(each_domain(len(domains)))
    se = np.sqrt(np.where(np.isnan(estimate), np.nan, variance))
    is_census = (se == 0) & (df == 0)
    confidence = estimator.settings.confidence
    t = critical_value(df, confidence)
    margin = np.where(is_census, 0, t * se)
    design = estimator.design
    domain_of_row = domains.of_row[domains.inside]
    psu_of_row = design.psu_of_row[domains.inside]
    n = np.bincount(domain_of_row, minlength=len(domains))
    is_in_sampled_stratum = (design.corrections > 0)[design.stratum_of_psu][psu_of_row]
    is_taken_whole = (n > 0) & (np.bincount(domain_of_row, is_in_sampled_stratum, len(domains)) == 0)
    low = estimate - margin
    high = estimate + margin
    slopes = np.ones(len(domains))
    is_beyond_sample = np.zeros(len(domains), bool)
    if statistic.quantile_function and statistic.quantiles is not None:
        estimate = statistic.quantiles
        low, high = _woodruff_interval(statistic, margin, t, n)
        slopes = np.where(np.isnan(high - low), np.nan, quotient(high - low, 2 * margin, 0))
        is_beyond_sample = np.isnan(slopes) & ~np.isnan(margin)
        se = se * slopes
    elif statistic.is_share:
        low, high = _share_interval(statistic, margin, n, df, confidence, is_taken_whole)

    deff = variance / srs_variance(statistic, estimator.weighting.weights)
    domain_psus = group([domain_of_row, psu_of_row], len(domain_of_row))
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
            "psus": np.bincount(domain_of_row[domain_psus.first_row], minlength=len(domains)),
            "cv": quotient(se, np.abs(estimate), np.nan),
            "effective_n": quotient(n.astype(float), np.where(deff > 1e-12, deff, 0), np.nan),
        }
    )
    rows["flag"] = _flags(rows, statistic.is_share, estimator.settings, is_taken_whole, is_beyond_sample)
    is_extreme_share = statistic.is_share & is_all_or_none(estimate) & ~is_taken_whole
    return DomainResults(rows, covariance, slopes, is_extreme_share)


def _share_interval(
    statistic: Statistic, margin: Floats, n: Ints, df: Ints, confidence: float, is_taken_whole: Flags
) -> tuple[Floats, Floats]:
    share = statistic.estimate
    low, high = logit_interval(share, margin)
    is_extreme = is_all_or_none(share) & ~is_taken_whole
    if statistic.is_total:
        # The domain's households are not the trials of its share of a total. The only domain's share is exactly 1.
        is_extreme &= len(share) > 1
        low[is_extreme] = high[is_extreme] = np.nan
    elif is_extreme.any():
        low[is_extreme], high[is_extreme] = all_or_none_interval(
            share[is_extreme], n[is_extreme], df[is_extreme], confidence
        )
    has_no_se = np.isnan(margin)
    return np.where(has_no_se, np.nan, low), np.where(has_no_se, np.nan, high)


def _woodruff_interval(statistic: Statistic, margin: Floats, t: Floats, n: Ints) -> tuple[Floats, Floats]:
    """The limits F⁻¹(F(q) ± margin). One whose share is under 0 or over 1 lies beyond the sample, and is unknown.

    If q is the sample's maximum, F(q) = 1 has no variance. Then both limits are unknown, unless so many households
    have that value that it is the quantile over all of p ± the margin of a simple random sample.
    """
    assert statistic.quantile_function
    share = statistic.estimate
    low = statistic.quantile_function(np.where(share - margin < -1e-12, np.nan, share - margin))
    high = statistic.quantile_function(np.where(share + margin > 1 + 1e-12, np.nan, share + margin))
    srs_margin = t * np.sqrt(statistic.p * (1 - statistic.p) / np.maximum(n, 1))
    is_maximum = (share > 1 - 1e-13) & (srs_margin > 0)
    if is_maximum.any():
        srs_low = statistic.quantile_function(np.where(is_maximum, statistic.p - srs_margin, np.nan))
        is_unknown = is_maximum & ((statistic.p + srs_margin > 1) | (srs_low < low))
        low[is_unknown] = high[is_unknown] = np.nan
    return low, high


def _flags(
    rows: pd.DataFrame, is_share: bool, settings: VarianceSettings, is_taken_whole: Flags, is_beyond_sample: Flags
) -> list[str]:
    """For each row, the reasons why it is unreliable."""
    conditions: dict[str, Flags | pd.Series[bool]] = {
        tr("n under {n}", n=settings.least_n): rows["n"] < settings.least_n,
        tr("one PSU"): (rows["psus"] == 1) & ~is_taken_whole,
        tr("CV over {cv}%", cv=format_number(round(100 * settings.most_cv, 6))): rows["cv"] > settings.most_cv,
        tr("all or none"): is_share & is_all_or_none(rows["estimate"].to_numpy()),
        tr("limit beyond the sample"): is_beyond_sample,
        tr("SE not available"): rows["se"].isna(),
    }
    reasons: list[list[str]] = [[] for _ in range(len(rows))]
    for reason, holds in conditions.items():
        for row in np.flatnonzero(holds):
            reasons[row].append(reason)
    return ["; ".join(of_row) for of_row in reasons]
