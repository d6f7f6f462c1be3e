"""Gibbs samplers for the models of Mitchell et al., which run many chains at once; and checks of convergence.

Arrays are chains × households, padded with households that have no observation. Values and covariates are
standardised. The prior is N(0, 10²) for the intercept, N(0, 2.5²) for each other coefficient, and flat for each σ.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine import progress
from engine.core.codes import Floats
from engine.language import tr

MAX_R_HAT = 1.05
_INTERCEPT_PRIOR_PRECISION = 0.01  # 1 / 10²
_SLOPE_PRIOR_PRECISION = 0.16  # 1 / 2.5²


@dataclass(frozen=True, eq=False, kw_only=True)
class SufficientStatistics:
    x: Floats  # chains × households × covariates; the first covariate is 1
    counts: Floats  # each household's observations
    means: Floats
    squares_within: Floats  # for each chain, the sum of squares about the households' means


@dataclass(frozen=True, eq=False, kw_only=True)
class GibbsDraw:
    beta: Floats  # chains × covariates
    alpha: Floats  # chains × households: each household's expected value
    sd_household: Floats
    sd_person: Floats


def _draw_coefficients(x: Floats, y: Floats, precisions: Floats, generator: np.random.Generator) -> Floats:
    """β ~ N(A⁻¹ X'Wy, A⁻¹), where A = X'WX + the prior precision, and W holds the precisions of y.

    With the Cholesky factor A = LL' and standard normal z, a draw is β = L'⁻¹ (L⁻¹ X'Wy + z).
    """
    chains, _, covariates = x.shape
    xt_w = (x * precisions[:, :, None]).transpose(0, 2, 1)
    prior_precision = np.diag([_INTERCEPT_PRIOR_PRECISION] + [_SLOPE_PRIOR_PRECISION] * (covariates - 1))
    cholesky = np.linalg.cholesky(xt_w @ x + prior_precision)
    z = generator.standard_normal((chains, covariates, 1))
    whitened = np.linalg.solve(cholesky, xt_w @ y[:, :, None]) + z
    return np.asarray(np.linalg.solve(cholesky.transpose(0, 2, 1), whitened)[:, :, 0])


def _draw_sd(squares: Floats, n: Floats, generator: np.random.Generator) -> Floats:
    """With a flat prior on σ, σ² is the sum of n squares over a χ² with n - 1 degrees of freedom."""
    chi_square = generator.chisquare(np.maximum(n - 1, 1))
    return np.asarray(np.sqrt(np.maximum(squares, 1e-12) / chi_square))


def _starting_sd(chains: int, generator: np.random.Generator) -> Floats:
    return np.exp(generator.normal(loc=-0.5, scale=0.7, size=chains))


def _fitted_values(x: Floats, beta: Floats) -> Floats:
    return (x @ beta[:, :, None])[:, :, 0]


def _iterations(count: int) -> Iterator[int]:
    for iteration in range(count):
        if iteration % 20 == 0:
            progress.report(tr("Sampling the posterior"))
        yield iteration


def sample_multilevel(
    data: SufficientStatistics, warmup: int, draws: int, generator: np.random.Generator
) -> Iterator[GibbsDraw]:
    """Mitchell's models 1 and 4: y ~ N(α, σ_y) for a person, and α ~ N(x'β, σ_α) for a household.

    β is drawn with α integrated out. σ_α is drawn twice: once given the households' effects, and once given the
    effects divided by σ_α. This interweaving (Yu and Meng 2011) keeps the chain from sticking where σ_α is near zero.
    """
    n = data.counts
    is_observed = n > 0
    has_one_per_household = (n.max(axis=1) <= 1)[:, None]
    sd_household = _starting_sd(len(n), generator)[:, None]
    sd_person = _starting_sd(len(n), generator)[:, None]
    for iteration in _iterations(warmup + draws):
        mean_precisions = n / (n * sd_household**2 + sd_person**2)
        beta = _draw_coefficients(data.x, data.means, mean_precisions, generator)
        fitted = _fitted_values(data.x, beta)
        residuals = data.means - fitted

        # The households' effects α - x'β, and σ_α given them.
        precision = n / sd_person**2 + 1 / sd_household**2
        noise = generator.standard_normal(n.shape) * np.sqrt(precision)
        effects = (n * residuals / sd_person**2 + noise) / precision
        effects *= is_observed  # the padding has no effect
        sd_household = _draw_sd((effects**2).sum(axis=1), is_observed.sum(axis=1), generator)[:, None]

        # σ_α again, as the slope of the residuals on the standardised effects.
        standardised = effects / sd_household
        squares = (n * standardised**2).sum(axis=1, keepdims=True)
        products = (n * standardised * residuals).sum(axis=1, keepdims=True)
        slope = generator.normal(products / squares, sd_person / np.sqrt(squares))
        sd_household = np.abs(slope)
        effects = standardised * slope

        person_squares = data.squares_within + (n * (residuals - effects) ** 2).sum(axis=1)
        sd_person = _draw_sd(person_squares, n.sum(axis=1), generator)[:, None]
        if iteration >= warmup:
            yield GibbsDraw(
                beta=beta, alpha=fitted + effects, sd_household=sd_household[:, 0], sd_person=sd_person[:, 0]
            )

        # With one person in each household, the data show only σ_α² + σ_y². Every angle between the two is then
        # equally likely, so the angle is drawn afresh.
        angle = generator.uniform(0, np.pi / 2, sd_household.shape)
        radius = np.hypot(sd_household, sd_person)
        sd_household = np.where(has_one_per_household, radius * np.cos(angle), sd_household)
        sd_person = np.where(has_one_per_household, radius * np.sin(angle), sd_person)


def sample_regression(
    data: SufficientStatistics, warmup: int, draws: int, generator: np.random.Generator
) -> Iterator[GibbsDraw]:
    """Mitchell's models 2 and 3: a household's value is N(x'β, σ² / count), so the counts act as weights."""
    sd = _starting_sd(len(data.x), generator)
    households = (data.counts > 0).sum(axis=1)
    for iteration in _iterations(warmup + draws):
        beta = _draw_coefficients(data.x, data.means, data.counts / sd[:, None] ** 2, generator)
        fitted = _fitted_values(data.x, beta)
        squares = (data.counts * (data.means - fitted) ** 2).sum(axis=1)
        sd = _draw_sd(squares, households, generator)
        if iteration >= warmup:
            yield GibbsDraw(beta=beta, alpha=fitted, sd_household=sd, sd_person=np.zeros(len(sd)))


def convergence(draws: Floats) -> tuple[Floats, Floats]:
    """Split R-hat and the effective sample size of each quantity, from draws × chains × quantities.

    Each chain is split into halves of n draws. With W the variance within halves and B / n that between their means,
    V = W (n - 1) / n + B / n and R-hat = √(V / W) (Gelman et al. 2013, section 11.4). The effective size is the number
    of draws over 1 + 2 Σ ρ_t, where the autocorrelations are summed by the initial monotone sequence of Geyer (1992).
    """
    n = len(draws) // 2
    halves = np.concatenate([draws[:n], draws[n : 2 * n]], axis=1)
    means = halves.mean(axis=0)
    within = np.maximum(halves.var(axis=0, ddof=1).mean(axis=0), 1e-300)
    pooled = within * (n - 1) / n + means.var(axis=0, ddof=1)
    r_hat = np.sqrt(pooled / within)

    spectrum = np.abs(np.fft.rfft(halves - means, 2 * n, axis=0)) ** 2
    autocovariances = np.fft.irfft(spectrum, axis=0)[:n].mean(axis=1) / n
    autocorrelations = 1 - (within - autocovariances) / pooled
    autocorrelations[0] = 1
    pairs = n // 2
    pair_sums = autocorrelations[: 2 * pairs].reshape(pairs, 2, -1).sum(axis=1)
    monotone_sums = np.minimum.accumulate(pair_sums, axis=0).clip(0)
    autocorrelation_time = np.maximum(2 * monotone_sums.sum(axis=0) - 1, 1)
    return r_hat, halves.shape[1] * n / autocorrelation_time
