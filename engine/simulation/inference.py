"""Model-based and design-based inference for the mean of one village, from one sample or from many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Floats, Ints
from engine.plan.simulation import Kind
from engine.simulation.bayes import Observed, multilevel, regression


@dataclass(frozen=True, eq=False)
class Homes:
    """The households of the population, or a random sample of them."""

    sizes: Floats  # Mitchell's N_total
    counts: Floats  # the people that the mean is over
    unlisted: int = 0  # further households, taken to be like these


@dataclass(frozen=True, eq=False)
class Measured:
    """Distinct people; or for a model of totals, distinct households."""

    home: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws × chains × samples."""

    mean: Floats
    sd_household: Floats
    sd_person: Floats
    beta: Floats  # and × covariates, in the units of the data


def covariates(homes: Homes, with_counts: bool) -> Floats:
    columns = [homes.sizes, homes.sizes**2, *[homes.counts, homes.counts**2] * with_counts]
    return np.column_stack([np.ones(len(homes.sizes)), *columns])


def design_based(
    clusters: Ints, values: Floats, weights: Floats, sizes: Floats | None = None
) -> tuple[float, float, float]:
    """Hájek's mean, its variance with replacement, and the design effect (Mitchell, sections 5 and 6)."""
    sizes = np.ones(len(values)) if sizes is None else sizes
    total = float(weights @ sizes)
    n = len(values)
    count = int(clusters.max()) + 1
    mean = float(weights @ values) / total
    left = values - mean * sizes
    variance = float((np.bincount(clusters, weights * left) ** 2).sum()) * count / max(count - 1, 1) / total**2
    simple = float(weights @ left**2) * weights.sum() / max(n - 1, 1) / total**2
    return mean, variance, variance / simple if simple else np.nan


def posterior(
    homes: Homes,
    samples: Sequence[Measured],
    kind: Kind,
    x: Floats,
    chains: int,
    draws: int,
    chance: np.random.Generator,
) -> Posterior:
    """Each draw fills in the people and households that were not measured (Mitchell, section 4)."""
    raw = [np.log(each.values) if kind == "log_total" else each.values for each in samples]
    level = float(np.concatenate(raw).mean())
    spread = float(np.concatenate(raw).std()) or 1.0
    centre = np.append(0, x[:, 1:].mean(axis=0))
    unit = np.append(1, np.where(x[:, 1:].std(axis=0) > 0, x[:, 1:].std(axis=0), 1))
    x = (x - centre) / unit
    width = max(len(np.unique(each.home)) for each in samples)
    home = np.zeros((len(samples), width), np.int64)
    (counts, means) = np.zeros((2, len(samples), width))
    within = np.zeros(len(samples))
    is_open = np.ones((len(samples), len(x)))
    for number, (sample, values) in enumerate(zip(samples, raw, strict=True)):
        seen, of_value, n = np.unique(sample.home, return_inverse=True, return_counts=True)
        own = np.bincount(of_value, values := (values - level) / spread) / n
        home[number, : len(seen)] = seen
        counts[number, : len(seen)] = n
        means[number, : len(seen)] = own
        within[number] = ((values - own[of_value]) ** 2).sum()
        is_open[number, seen] = 0
    rows = np.tile(np.arange(len(samples)), chains)
    home = home[rows]
    counts = counts[rows]
    means = means[rows]
    within = within[rows]
    is_open = is_open[rows]
    known = np.tile([each.values.sum() for each in samples], chains)
    people = homes.counts
    sizes = homes.sizes
    unmeasured = (homes.counts[home] - counts) * (counts > 0)
    data = Observed(x[home], counts / sizes[home] ** 2 if kind == "total" else counts, means, within)
    found = []
    for draw in (multilevel if kind == "person" else regression)(data, max(100, draws // 4), draws, chance):
        # The unlisted households are a Bayesian bootstrap of the listed.
        extra = (
            chance.multinomial(homes.unlisted, chance.dirichlet(np.ones(len(x)), len(home)))
            if homes.unlisted
            else np.zeros((1, len(x)))
        )
        unseen = is_open + extra
        noise = chance.standard_normal(len(home))
        if kind == "person":
            left = unmeasured.sum(axis=1) + unseen @ people
            errors = np.sqrt(draw.sd_person**2 * left + draw.sd_household**2 * (unseen @ people**2))
            rest = level * left + spread * (
                (unmeasured * draw.alpha).sum(axis=1)
                + (unseen @ (people[:, None] * x) * draw.beta).sum(axis=1)
                + errors * noise
            )
        elif kind == "total":
            errors = draw.sd_household * np.sqrt(unseen @ sizes**2)
            rest = level * unseen.sum(axis=1) + spread * ((unseen @ x * draw.beta).sum(axis=1) + errors * noise)
        else:
            rest = _lognormal_sum(unseen, level + spread * draw.beta @ x.T, spread * draw.sd_household, noise)
        beta = spread * draw.beta / unit
        beta[:, 0] += level - beta @ centre
        found.append(
            np.column_stack(
                [
                    (known + rest) / (people.sum() + extra @ people),
                    spread * draw.sd_household,
                    spread * draw.sd_person,
                    beta,
                ]
            )
        )
    table = np.array(found).reshape(draws, chains, len(samples), -1)
    return Posterior(table[..., 0], table[..., 1], table[..., 2], table[..., 3:])


def _lognormal_sum(counts: Floats, logs: Floats, sd: Floats, noise: Floats) -> Floats:
    """A draw of the sum of many lognormal totals, from the lognormal that has its mean and variance."""
    means = np.exp(logs + sd[:, None] ** 2 / 2)
    total = (counts * means).sum(axis=1)
    variance = (counts * means**2).sum(axis=1) * np.expm1(sd**2)
    spread = np.log1p(variance / np.maximum(total, 1e-150) ** 2)
    return np.asarray(total * np.exp(np.sqrt(spread) * noise - spread / 2))
