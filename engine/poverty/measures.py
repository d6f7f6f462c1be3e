"""Poverty measures, which are means of a function of consumption over the line; and Gini's index."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.core.codes import Floats
from engine.estimates.statistics import Batch, Domains, Statistic, mean, ratio, weighted_quantile
from engine.findings import refusal
from engine.language import quoted, tr
from engine.plan.estimates import Estimate, RelativeLine
from engine.weights.adjustment import quotient

_ALPHAS = {"headcount": 0, "poor": 0, "share_of_poor": 0, "gap": 1, "severity": 2}


def alpha_of(estimate: Estimate) -> float | None:
    if estimate.statistic == "fgt" and estimate.alpha is None:
        raise refusal(
            "missing_key", tr("The estimate {name} needs the key alpha.", name=quoted(estimate.name)), tr("Give it.")
        )
    return estimate.alpha if estimate.statistic == "fgt" else _ALPHAS.get(estimate.statistic)


def shortfalls(estimate: Estimate, over_line: Floats) -> Floats:
    """For y/z under 1: (1 - y/z)^α (Foster, Greer and Thorbecke), ln(z/y) (Watts), or (1 - (y/z)^β)/β (Clark et
    al.).
    """
    if (alpha := alpha_of(estimate)) == 0:
        return (over_line < 1).astype(float)
    capped = np.fmin(over_line, 1)
    if alpha is not None:
        return np.asarray((1 - capped) ** alpha)
    capped = np.maximum(capped, 0)  # such households are in no domain, or have been refused
    return (
        -np.log(np.maximum(capped, 1e-300))
        if estimate.statistic == "watts"
        else (1 - capped**estimate.beta) / estimate.beta
    )


def _evaluated(estimate: Estimate, domains: Domains, weights: Floats, over_line: Floats) -> Floats:
    adder = domains.summing(np.ones(len(weights)))
    totals = adder @ (weights * shortfalls(estimate, over_line))
    if estimate.statistic == "poor":
        return np.asarray(totals)
    return quotient(totals, totals.sum(axis=0) if estimate.statistic == "share_of_poor" else adder @ weights, np.nan)


def with_fixed_line(estimate: Estimate, domains: Domains, weights: Floats, over_line: Floats) -> Statistic:
    """A ratio of two totals, whose Taylor variance is Simler and Arndt's equations 4 to 7."""
    values = shortfalls(estimate, over_line)
    if estimate.statistic not in ("poor", "share_of_poor"):
        return mean(domains, weights, values, alpha_of(estimate) == 0)
    poor = ratio(domains, weights, values, None)
    if estimate.statistic == "poor":
        return poor
    whole = poor.estimate.sum()
    redo = poor.redo
    shares = quotient(poor.estimate, np.array(whole), np.nan)

    def of_shares(of_totals: Callable[[Batch], Floats]) -> Callable[[Batch], Floats]:
        return lambda batch: quotient(totals := of_totals(batch), totals.sum(axis=0), np.nan)

    assert redo
    mix = (np.eye(len(domains)) - np.nan_to_num(shares)) / (whole or 1)
    return replace(poor, estimate=shares, mix=mix, redo=lambda replay: of_shares(redo(replay)), is_share=True)


def with_moving_line(estimate: Estimate, fixed: Statistic, over_line: Callable[[Batch], Floats]) -> Statistic:
    """Each replicate has a line of its own. One that has none has no estimate."""
    inside = int(fixed.domains.inside.argmax())

    def redo(batch: Batch) -> Floats:
        ratios = over_line(batch)
        return np.where(np.isnan(ratios[inside]), np.nan, _evaluated(estimate, fixed.domains, batch.weights, ratios))

    return replace(fixed, redo=lambda replay: redo, needs_rows=True)


def with_relative_line(
    estimate: Estimate, line: RelativeLine, domains: Domains, everybody: Domains, weights: Floats, values: Floats
) -> tuple[Statistic, float]:
    """A share of everybody's median or mean. Linearised, the line adds its own change times the measure's slope."""
    from scipy import sparse

    [rows] = everybody.ranked(values)
    ranked = values[rows]
    sizes = everybody.sizes[rows, None]

    def lines(weights: Floats) -> Floats:
        own = weights[rows] * sizes
        return line.share * (
            weighted_quantile(ranked, own, 0.5) if line.of == "median" else ranked @ own / own.sum(axis=0)
        )

    if not (z := float(lines(weights[:, None])[0])) > 0:
        raise refusal(
            "no_line",
            tr("The line of {name} is not above zero.", name=quoted(estimate.name)),
            tr("Check its variable."),
        )
    counted = weights[rows] * sizes[:, 0]
    spread = float(weighted_quantile(ranked, counted, 0.75) - weighted_quantile(ranked, counted, 0.25)) or z
    width = 0.9 * spread * len(rows) ** -0.2  # of a uniform kernel, on each side
    moves = mean(everybody, weights, values).parts * line.share
    if line.of == "median":
        median = z / line.share
        density = counted[np.abs(ranked - median) < width].sum() / counted.sum() / (2 * width)
        moves = mean(everybody, weights, (values <= median).astype(float)).parts * (-line.share / density)
    alpha = alpha_of(estimate)
    step = min(width, z / 2) if alpha is not None and alpha < 1 else 1e-6 * z
    above, below = (
        _evaluated(estimate, domains, weights[:, None], values[:, None] / (z + side * step)) for side in (1, -1)
    )
    fixed = with_fixed_line(estimate, domains, weights, values / z)
    mix = np.vstack(
        [np.eye(len(domains)) if fixed.mix is None else fixed.mix, np.nan_to_num(above - below).T / (2 * step)]
    )
    moving = with_moving_line(estimate, fixed, lambda batch: quotient(values[:, None], lines(batch.weights), np.nan))
    return replace(moving, parts=sparse.hstack([fixed.parts, moves], format="csr"), mix=mix, is_smooth=False), z


def gini(domains: Domains, weights: Floats, values: Floats) -> Statistic:
    """Half the mean absolute difference over the mean: 2 Σ w y (cumulated w - w/2) / (N Y) - 1."""
    ranked = domains.ranked(values)

    def indices(weights: Floats) -> Floats:
        found = []
        for rows in ranked:
            w = weights[rows] * domains.sizes[rows, None]
            twice = 2 * values[rows] @ (w * (np.cumsum(w, axis=0) - w / 2))
            found.append(quotient(twice, w.sum(axis=0) * (values[rows] @ w), np.nan) - 1)
        return np.array(found)

    estimate = indices(weights[:, None])[:, 0]
    linear = np.zeros(len(weights))
    for rows, index in zip(ranked, estimate, strict=True):
        w = weights[rows] * domains.sizes[rows]
        y = values[rows]
        if not np.isnan(index):
            count = w.sum()
            total = w @ y
            pairs = y * np.cumsum(w) + total - np.cumsum(w * y)
            linear[rows] = 2 * pairs / (count * total) - (index + 1) * (1 / count + y / total)
    return Statistic(
        domains,
        estimate,
        domains.summing(linear).T,
        redo=lambda replay: lambda batch: indices(batch.weights),
        needs_rows=True,
    )
