"""The posterior of a finite-population mean under Mitchell's models, for many samples at once.

Arrays are samples × households, padded with households of no observation. Values and covariates are standardised;
each coefficient has the prior N(0, 2.5²), the intercept N(0, 10²), and each standard deviation a flat one.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine import progress
from engine.core.codes import Floats
from engine.language import tr


@dataclass(frozen=True, eq=False)
class Observed:
    x: Floats  # samples × households × covariates, the first of them 1
    counts: Floats
    means: Floats
    within: Floats  # for each sample, the sum of squares about the households' means


@dataclass(frozen=True, eq=False)
class Draw:
    beta: Floats  # samples × covariates
    alpha: Floats  # samples × households
    sd_household: Floats
    sd_person: Floats


def _coefficients(x: Floats, values: Floats, precisions: Floats, chance: np.random.Generator) -> Floats:
    weighted = (x * precisions[:, :, None]).transpose(0, 2, 1)
    prior = np.diag([0.01] + [0.16] * (x.shape[2] - 1))
    root = np.linalg.cholesky(weighted @ x + prior)
    half = np.linalg.solve(root, weighted @ values[:, :, None]) + chance.standard_normal((len(x), x.shape[2], 1))
    return np.asarray(np.linalg.solve(root.transpose(0, 2, 1), half)[:, :, 0])


def _sd(squares: Floats, count: Floats, chance: np.random.Generator) -> Floats:
    return np.asarray(np.sqrt(np.maximum(squares, 1e-12) / chance.chisquare(np.maximum(count - 1, 1))))


def multilevel(data: Observed, warmup: int, draws: int, chance: np.random.Generator) -> Iterator[Draw]:
    """Gibbs for models 1 and 4: y ~ N(α, σ_y), α ~ N(x'β, σ_α).

    β is drawn with α integrated out. σ_α is drawn twice, once with the households' effects held and once with
    them held in proportion, so that the chain does not stick where it is near zero.
    """
    x = data.x
    n = data.counts
    is_seen = data.counts > 0
    between, within = (np.exp(chance.normal(-0.5, 0.7, (len(x), 1))) for _ in range(2))
    is_single = (n.max(axis=1) <= 1)[:, None]
    for turn in range(warmup + draws):
        if turn % 20 == 0:
            progress.report(tr("Sampling the posterior"))
        beta = _coefficients(x, data.means, n / (n * between**2 + within**2), chance)
        gap = data.means - (fitted := (x @ beta[:, :, None])[:, :, 0])
        precision = n / within**2 + 1 / between**2
        effects = (n * gap / within**2 + chance.standard_normal(n.shape) * np.sqrt(precision)) / precision * is_seen
        between = _sd((effects**2).sum(axis=1), is_seen.sum(axis=1), chance)[:, None]
        unit = effects / between
        weight = (n * unit**2).sum(axis=1, keepdims=True)
        scale = chance.normal((n * unit * gap).sum(axis=1, keepdims=True) / weight, within / np.sqrt(weight))
        between = np.abs(scale)
        effects = unit * scale
        within = _sd(data.within + (n * (gap - effects) ** 2).sum(axis=1), n.sum(axis=1), chance)[:, None]
        yield from [Draw(beta, fitted + effects, between[:, 0], within[:, 0])] * (turn >= warmup)
        # With one person a household only σ_α² + σ_y² shows in the data, and every angle between them is as likely.
        angle = chance.uniform(0, np.pi / 2, between.shape)
        radius = np.hypot(between, within)
        between = np.where(is_single, radius * np.cos(angle), between)
        within = np.where(is_single, radius * np.sin(angle), within)


def regression(data: Observed, warmup: int, draws: int, chance: np.random.Generator) -> Iterator[Draw]:
    """Gibbs for models 2 and 3: a household's mean has the variance σ² / its count."""
    sd = np.exp(chance.normal(-0.5, 0.7, len(data.x)))
    is_seen = data.counts > 0
    for turn in range(warmup + draws):
        if turn % 20 == 0:
            progress.report(tr("Sampling the posterior"))
        beta = _coefficients(data.x, data.means, data.counts / sd[:, None] ** 2, chance)
        fitted = (data.x @ beta[:, :, None])[:, :, 0]
        sd = _sd((data.counts * (data.means - fitted) ** 2).sum(axis=1), is_seen.sum(axis=1), chance)
        yield from [Draw(beta, fitted, sd, np.zeros(len(sd)))] * (turn >= warmup)


def convergence(chains: Floats) -> tuple[Floats, Floats]:
    """Of draws × chains × quantities: split R-hat, and the effective size by Geyer's initial positive sequence."""
    half = len(chains) // 2
    split = np.concatenate([chains[:half], chains[half : 2 * half]], axis=1)
    within = np.maximum(split.var(axis=0, ddof=1).mean(axis=0), 1e-300)
    pooled = within * (half - 1) / half + split.mean(axis=0).var(axis=0, ddof=1)
    spectrum = np.abs(np.fft.rfft(split - split.mean(axis=0), 2 * half, axis=0)) ** 2
    correlations = 1 - (within - np.fft.irfft(spectrum, axis=0)[:half].mean(axis=1) / half) / pooled
    correlations[0] = 1
    pairs = correlations[: half // 2 * 2].reshape(half // 2, 2, -1).sum(axis=1)
    kept = np.minimum.accumulate(pairs, axis=0).clip(0)
    return np.sqrt(pooled / within), split.shape[1] * half / np.maximum(2 * kept.sum(axis=0) - 1, 1)
