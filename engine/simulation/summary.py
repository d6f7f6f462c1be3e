"""What the repetitions of a design show: bias, standard errors and coverage, each with its Monte Carlo error."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats
from engine.estimates.inference import all_or_none_interval, critical_value, is_all_or_none, logit_interval
from engine.findings import Finding
from engine.language import listed, tr
from engine.weights.adjustment import quotient

_ROUNDING = 1e-9  # a smaller difference from the truth, relative to it, is only rounding error


def summarise(
    results: Floats, *, truth: Floats, element_variance: Floats, is_proportion: bool, confidence: float
) -> dict[str, Floats]:
    """`results` is repetitions × (estimate, variance, df, n) × domains. Each figure has an entry for every domain.

    The true variance is that of the estimates over the repetitions, and the design effect is that over S² / n.
    A column that ends in _mc is the Monte Carlo error. A domain counts only in the repetitions that reach it.
    """
    estimate, variance, df, n = results.transpose(1, 0, 2)
    is_reached = ~np.isnan(estimate)
    repetitions = is_reached.sum(axis=0)
    se = np.sqrt(variance)
    margin = np.nan_to_num(critical_value(df, confidence) * se)
    if is_proportion:
        low, high = logit_interval(np.nan_to_num(estimate), margin)
        is_extreme = is_all_or_none(estimate) & (df > 0)
        low[is_extreme], high[is_extreme] = all_or_none_interval(
            estimate[is_extreme], n[is_extreme], df[is_extreme], confidence
        )
    else:
        low = estimate - margin
        high = estimate + margin
    tolerance = _ROUNDING * np.abs(truth)
    covers = (low - tolerance <= truth) & (truth <= high + tolerance)

    bias, bias_mc = _monte_carlo_mean(estimate - truth, is_reached)
    mean_se, mean_se_mc = _monte_carlo_mean(se, is_reached)
    respondents, _ = _monte_carlo_mean(n, is_reached)
    squared_deviations = (estimate - truth - bias) ** 2 * quotient(repetitions, repetitions - 1)
    true_variance, true_variance_mc = _monte_carlo_mean(squared_deviations, is_reached)
    true_se = np.sqrt(true_variance)
    coverage, coverage_mc = _monte_carlo_mean(covers.astype(float), is_reached)
    return {
        "truth": truth,
        "bias": bias,
        "bias_mc": bias_mc,
        "true_se": true_se,
        "true_se_mc": quotient(true_variance_mc, 2 * true_se, 0),  # by the delta method
        "mean_se": mean_se,
        "mean_se_mc": mean_se_mc,
        "deff": quotient(true_variance * respondents, element_variance, np.nan),
        "deff_mc": quotient(true_variance_mc * respondents, element_variance, np.nan),
        "coverage": coverage,
        "coverage_mc": coverage_mc,
        "n": respondents,
        "reached": is_reached.mean(axis=0),
    }


def _monte_carlo_mean(values: Floats, is_reached: Flags) -> tuple[Floats, Floats]:
    """Each domain's mean over the R repetitions that reach it, and the standard error s / √R of that mean."""
    repetitions = is_reached.sum(axis=0)
    mean = quotient(np.where(is_reached, values, 0).sum(axis=0), repetitions, np.nan)
    squares = np.where(is_reached, (values - mean) ** 2, 0).sum(axis=0)
    return mean, np.sqrt(quotient(squares, repetitions * (repetitions - 1), np.nan))


def summary_findings(table: pd.DataFrame, confidence: float, repetitions: int) -> Iterator[Finding]:
    """Many domains are examined, so a figure is reported only if it is four Monte Carlo errors from its target."""
    names = table["domain"]
    if table["scenario"].nunique() > 1:
        names = table["scenario"] + ": " + names

    def message(beginning: str, rows: "pd.Series[bool]") -> str:
        return f"{beginning}: {listed(names[rows].tolist(), 6)}."

    bias = table["bias"].abs()
    is_significant = bias > 4 * table["bias_mc"]
    is_large = (bias > 0.2 * table["true_se"]) & (bias > _ROUNDING * table["truth"].abs())
    is_biased = is_significant & is_large
    if is_biased.any():
        yield Finding("biased", message(tr("The estimates are biased in"), is_biased))

    coverage_mc = np.sqrt(confidence * (1 - confidence) / repetitions)
    has_low_coverage = table["coverage"] < confidence - max(4 * coverage_mc, 0.02)
    if has_low_coverage.any():
        hint = tr(
            "It has few PSUs or a bias; or, in a systematic draw, "
            "this population's list happens to suit the interval badly."
        )
        yield Finding("low_coverage", message(tr("The intervals cover too seldom in"), has_low_coverage), hint)

    is_missed = table["reached"] < 1
    if is_missed.any():
        hint = tr("Their figures are of the others.")
        yield Finding("domain_missed", message(tr("Some repetitions had no respondent in"), is_missed), hint)
