"""Model-based and design-based inference for the mean of one village, from one sample or from many."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, assert_never

import numpy as np

from engine.core.codes import Floats, Ints
from engine.plan.simulation import Kind
from engine.simulation.bayes import GibbsDraw, SufficientStatistics, sample_multilevel, sample_regression


@dataclass(frozen=True, eq=False, kw_only=True)
class HouseholdListing:
    """The households of the population, or a random sample of them."""

    sizes: Floats  # Mitchell's N_total
    people: Floats  # in each household, the people that the mean is over
    unlisted: int = 0  # further households, which are assumed to be like these


@dataclass(frozen=True, eq=False)
class Measurements:
    """One entry for each person measured, or in a model of totals for each household."""

    household: Ints
    values: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior:
    """Each array is draws × chains × samples, in the units of the data."""

    mean: Floats
    sd_household: Floats
    sd_person: Floats
    beta: Floats  # it has a fourth axis, for the covariates


class DesignBasedMean(NamedTuple):
    mean: float
    variance: float
    deff: float


def design_based_mean(clusters: Ints, values: Floats, weights: Floats, sizes: Floats | None = None) -> DesignBasedMean:
    """Hájek's mean R = Σ w y / Σ w x (Mitchell, sections 5 and 6). x is a household's size, or 1 for a person.

    With m clusters drawn with replacement, its variance is m / (m - 1) · Σ_clusters (Σ w (y - R x))² / (Σ w x)².
    """
    if sizes is None:
        sizes = np.ones(len(values))
    n = len(values)
    m = int(clusters.max()) + 1
    weighted_size = float(weights @ sizes)
    mean = float(weights @ values) / weighted_size
    residuals = values - mean * sizes
    cluster_totals = np.bincount(clusters, weights * residuals)
    variance = float((cluster_totals**2).sum()) * m / max(m - 1, 1) / weighted_size**2
    srs_variance = float(weights @ residuals**2) * weights.sum() / max(n - 1, 1) / weighted_size**2
    deff = variance / srs_variance if srs_variance else np.nan
    return DesignBasedMean(mean, variance, deff)


def covariates(listing: HouseholdListing, *, with_people: bool) -> Floats:
    """The columns are 1, the size and its square; and if asked, the number of eligible people and its square."""
    columns = [np.ones(len(listing.sizes)), listing.sizes, listing.sizes**2]
    if with_people:
        columns.extend([listing.people, listing.people**2])
    return np.column_stack(columns)


def posterior(
    listing: HouseholdListing,
    samples: Sequence[Measurements],
    kind: Kind,
    x: Floats,
    *,
    chains: int,
    draws: int,
    generator: np.random.Generator,
) -> Posterior:
    """The posterior of the finite-population mean, for each of the samples (Mitchell, section 4).

    A draw of the mean is (the total measured + a predicted total of all who were not measured) / the people.
    """
    modelled_values = [np.log(sample.values) if kind == "log_total" else sample.values for sample in samples]
    scales = _Standardisation.of(np.concatenate(modelled_values), x)
    x = scales.covariates(x)
    standardised = [
        Measurements(sample.household, scales.values(values))
        for sample, values in zip(samples, modelled_values, strict=True)
    ]
    # From here on there is a row for each chain of each sample.
    household, data = _sufficient_statistics(standardised, x, chains)
    predictor = _Predictor(listing, x, scales, household, data.counts)
    measured_total = np.tile([sample.values.sum() for sample in samples], chains)
    match kind:
        case "person":
            sampler = sample_multilevel
            predict_total = predictor.total_of_people
        case "total":
            # The standard deviation of a household's total is proportional to its size.
            data = replace(data, counts=data.counts / listing.sizes[household] ** 2)
            sampler = sample_regression
            predict_total = predictor.total_of_normal_households
        case "log_total":
            sampler = sample_regression
            predict_total = predictor.total_of_lognormal_households
        case _:
            assert_never(kind)

    rows = len(household)
    warmup = max(100, draws // 4)
    results = []
    for draw in sampler(data, warmup, draws, generator):
        copies = _unlisted_copies(listing, rows, generator)
        z = generator.standard_normal(rows)
        predicted_total = predict_total(draw, predictor.is_unsampled + copies, z)
        mean = (measured_total + predicted_total) / (listing.people.sum() + copies @ listing.people)
        sd_household = scales.y_sd * draw.sd_household
        sd_person = scales.y_sd * draw.sd_person
        results.append(np.column_stack([mean, sd_household, sd_person, scales.original_coefficients(draw.beta)]))
    table = np.array(results).reshape(draws, chains, len(samples), -1)
    return Posterior(mean=table[..., 0], sd_household=table[..., 1], sd_person=table[..., 2], beta=table[..., 3:])


@dataclass(frozen=True, eq=False, kw_only=True)
class _Standardisation:
    y_mean: float
    y_sd: float
    x_means: Floats
    x_sds: Floats

    @staticmethod
    def of(y: Floats, x: Floats) -> "_Standardisation":
        """The intercept stays as it is, and so does the scale of anything that does not vary."""
        x_sds = x[:, 1:].std(axis=0)
        return _Standardisation(
            y_mean=float(y.mean()),
            y_sd=float(y.std()) or 1.0,
            x_means=np.append(0, x[:, 1:].mean(axis=0)),
            x_sds=np.append(1, np.where(x_sds > 0, x_sds, 1)),
        )

    def values(self, y: Floats) -> Floats:
        return (y - self.y_mean) / self.y_sd

    def covariates(self, x: Floats) -> Floats:
        return (x - self.x_means) / self.x_sds

    def original_coefficients(self, standardised_beta: Floats) -> Floats:
        beta = self.y_sd * standardised_beta / self.x_sds
        beta[:, 0] += self.y_mean - beta @ self.x_means
        return beta


def _sufficient_statistics(
    samples: Sequence[Measurements], x: Floats, chains: int
) -> tuple[Ints, SufficientStatistics]:
    """The households of each sample, padded to the same number, and their statistics. Both repeat for each chain."""
    shape = (len(samples), max(len(np.unique(sample.household)) for sample in samples))
    household = np.zeros(shape, np.int64)
    counts = np.zeros(shape)
    means = np.zeros(shape)
    squares_within = np.zeros(len(samples))
    for row, sample in enumerate(samples):
        sampled, index_of_value, n = np.unique(sample.household, return_inverse=True, return_counts=True)
        household_means = np.bincount(index_of_value, sample.values) / n
        household[row, : len(sampled)] = sampled
        counts[row, : len(sampled)] = n
        means[row, : len(sampled)] = household_means
        squares_within[row] = ((sample.values - household_means[index_of_value]) ** 2).sum()
    rows = np.tile(np.arange(len(samples)), chains)
    data = SufficientStatistics(
        x=x[household[rows]], counts=counts[rows], means=means[rows], squares_within=squares_within[rows]
    )
    return household[rows], data


def _unlisted_copies(listing: HouseholdListing, rows: int, generator: np.random.Generator) -> Floats | Ints:
    """How many unlisted households are like each listed one, by the Bayesian bootstrap (Rubin 1981)."""
    listed = len(listing.sizes)
    if not listing.unlisted:
        return np.zeros((1, listed))
    shares = generator.dirichlet(np.ones(listed), rows)
    return generator.multinomial(listing.unlisted, shares)


class _Predictor:
    """Draws the total of all who were not measured, in the units of the data. There is a method for each model.

    `unsampled` says how many unsampled households are like each listed one, and z is a standard normal number.
    """

    def __init__(
        self, listing: HouseholdListing, x: Floats, scales: _Standardisation, household: Ints, counts: Floats
    ) -> None:
        self._listing = listing
        self._x = x
        self._scales = scales
        is_sampled = counts > 0  # the rest is padding
        # These are the people of the sampled households who were not measured.
        self._unmeasured_members = (listing.people[household] - counts) * is_sampled
        self.is_unsampled = np.ones((len(household), len(x)))
        rows, _ = np.nonzero(is_sampled)
        self.is_unsampled[rows, household[is_sampled]] = 0

    def total_of_people(self, draw: GibbsDraw, unsampled: Floats, z: Floats) -> Floats:
        people = self._listing.people
        unmeasured = self._unmeasured_members.sum(axis=1) + unsampled @ people
        in_sampled_households = (self._unmeasured_members * draw.alpha).sum(axis=1)
        in_other_households = ((unsampled @ (people[:, None] * self._x)) * draw.beta).sum(axis=1)
        sd = np.sqrt(draw.sd_person**2 * unmeasured + draw.sd_household**2 * (unsampled @ people**2))
        standardised_total = in_sampled_households + in_other_households + sd * z
        return np.asarray(self._scales.y_mean * unmeasured + self._scales.y_sd * standardised_total)

    def total_of_normal_households(self, draw: GibbsDraw, unsampled: Floats, z: Floats) -> Floats:
        expected = ((unsampled @ self._x) * draw.beta).sum(axis=1)
        sd = draw.sd_household * np.sqrt(unsampled @ self._listing.sizes**2)
        return np.asarray(self._scales.y_mean * unsampled.sum(axis=1) + self._scales.y_sd * (expected + sd * z))

    def total_of_lognormal_households(self, draw: GibbsDraw, unsampled: Floats, z: Floats) -> Floats:
        """The sum is drawn from the lognormal distribution that has its mean and variance (Fenton 1960)."""
        log_means = self._scales.y_mean + (self._scales.y_sd * draw.beta) @ self._x.T
        log_sd = self._scales.y_sd * draw.sd_household
        means = np.exp(log_means + log_sd[:, None] ** 2 / 2)
        expected = (unsampled * means).sum(axis=1)
        variance = (unsampled * means**2).sum(axis=1) * np.expm1(log_sd**2)
        log_variance = np.log1p(variance / np.maximum(expected, 1e-150) ** 2)
        return np.asarray(expected * np.exp(np.sqrt(log_variance) * z - log_variance / 2))
