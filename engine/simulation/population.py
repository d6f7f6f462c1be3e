"""A population over the frame: every household's value, PSU by PSU. It is generated, or read from a census."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine import progress
from engine.core.codes import PSU_JOINER, Floats, Ints, indices_in, joined
from engine.core.measures import read_measure, require, require_filled
from engine.core.table import Table
from engine.findings import Finding, Refusal, refusal
from engine.frame.frame import Frame
from engine.language import format_number, listed, tr, trn
from engine.plan.simulation import Census, SimulationSettings
from engine.simulation.generators import seeded_generator

_MAX_HOUSEHOLDS = 150_000_000
_PSUS_PER_BATCH = 10_000  # to limit the memory used


@dataclass(frozen=True, eq=False, kw_only=True)
class Population:
    counts: Ints  # the households of each PSU of the frame
    values: NDArray[np.float32]  # of all households, PSU by PSU
    is_proportion: bool
    findings: tuple[Finding, ...] = ()

    @cached_property
    def starts(self) -> Ints:
        """Where each PSU's households begin in `values`."""
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Each PSU's sum of values, and its sum of squares."""
        sums = np.zeros(len(self.counts))
        squares = np.zeros(len(self.counts))
        for psus, households in _batches(self.counts):
            counts = self.counts[psus]
            psu_of_household = np.repeat(np.arange(len(counts)), counts)
            values = self.values[households].astype(float)
            sums[psus] = np.bincount(psu_of_household, values, len(counts))
            squares[psus] = np.bincount(psu_of_household, values**2, len(counts))
        return sums, squares

    def parameters(self, group_of_psu: Ints) -> pd.DataFrame:
        """For each group of PSUs: households, total, mean, sd and rho.

        The intraclass correlation is ρ = 1 - (mean square within PSUs) / S² (the adjusted R² of Lohr 2010, chapter 5).
        """
        psu_sums, psu_squares = self.moments
        n = np.bincount(group_of_psu, self.counts)
        psus = np.bincount(group_of_psu, self.counts > 0)
        total = np.bincount(group_of_psu, psu_sums)
        squares = np.bincount(group_of_psu, psu_squares)
        squares_within = squares - np.bincount(group_of_psu, psu_sums**2 / np.maximum(self.counts, 1))
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = total / n
            variance = np.maximum(squares - total**2 / n, 0) / (n - 1)
            mean_square_within = squares_within / (n - psus)
            rho = np.nan_to_num(1 - mean_square_within / variance, posinf=0, neginf=0).clip(0, 1)
            sd = np.sqrt(variance)
        return pd.DataFrame({"households": n, "total": total, "mean": mean, "sd": sd, "rho": rho})


def _batches(counts: Ints) -> Iterator[tuple[slice, slice]]:
    """Consecutive PSUs, and their households."""
    first_household = 0
    for first_psu in range(0, len(counts), _PSUS_PER_BATCH):
        psus = slice(first_psu, first_psu + _PSUS_PER_BATCH)
        end = first_household + int(counts[psus].sum())
        yield psus, slice(first_household, end)
        first_household = end


def generate_population(
    frame: Frame, settings: SimulationSettings, seed: int | None, *, mean: Floats, sd: Floats | None, rho: Floats
) -> Population:
    """Each array has an entry for every PSU. Without `sd`, the variable is 0 or 1, and its mean is a proportion.

    Whatever the distribution, two households of one PSU have the correlation ρ.
    """
    generator = seeded_generator(seed, "population")
    counts = _listed_households(frame.sizes, settings.change, generator)
    if sd is None:
        values = _beta_binomial_values(counts, mean, rho, generator)
    else:
        make_values = {"normal": _normal_values, "lognormal": _lognormal_values}[settings.shape]
        values = make_values(counts, mean, sd, rho, generator)
    return Population(counts=counts, values=values, is_proportion=sd is None)


def _listed_households(sizes: Floats, cv: float, generator: np.random.Generator) -> Ints:
    """Each size of the frame times a lognormal factor, which has the mean 1 and this coefficient of variation."""
    log_sd = np.sqrt(np.log1p(cv**2))
    factors = generator.lognormal(-(log_sd**2) / 2, log_sd, len(sizes))
    counts: Ints = np.rint(sizes * factors).clip(1).astype(np.int64)
    if counts.sum() > _MAX_HOUSEHOLDS:
        message = tr("The frame's sizes add up to {n}, too many households to generate.", n=format_number(counts.sum()))
        raise refusal("too_large", message, tr("Try the design on one region of the frame."))
    return counts


def _impossible_mean() -> Refusal:
    message = tr("A proportion must lie between 0 and 1, and a lognormal mean above zero.")
    return refusal("plan_value", message, tr("Correct the mean, or give the SD."))


def _beta_binomial_values(
    counts: Ints, mean: Floats, rho: Floats, generator: np.random.Generator
) -> NDArray[np.float32]:
    """Each PSU has a proportion from Beta(a, b), where a / (a + b) is the mean and 1 / (a + b + 1) is ρ."""
    if ((mean < 0) | (mean > 1)).any():
        raise _impossible_mean()
    a_plus_b = 1 / rho.clip(1e-9, 1 - 1e-9) - 1
    a = np.maximum(mean * a_plus_b, 1e-300)
    b = np.maximum((1 - mean) * a_plus_b, 1e-300)
    psu_proportions = generator.beta(a, b)
    values = np.empty(counts.sum(), np.float32)
    for psus, households in _batches(counts):
        progress.report(tr("Generating the population"), psus.start / len(counts))
        proportions = np.repeat(psu_proportions[psus], counts[psus])
        values[households] = generator.random(len(proportions)) < proportions
    return values


def _normal_values(
    counts: Ints, mean: Floats, sd: Floats, rho: Floats, generator: np.random.Generator
) -> NDArray[np.float32]:
    """The variance is ρ σ² between PSUs, and (1 - ρ) σ² within them."""
    variance = sd**2
    return _two_level_values(counts, mean, variance, variance * rho, generator, is_logarithm=False)


def _lognormal_values(
    counts: Ints, mean: Floats, sd: Floats, rho: Floats, generator: np.random.Generator
) -> NDArray[np.float32]:
    """The logarithm is normal. Its variance is ln(1 + CV²), of which ln(1 + ρ CV²) lies between PSUs."""
    if (mean <= 0).any():
        raise _impossible_mean()
    squared_cv = (sd / mean) ** 2
    log_variance = np.log1p(squared_cv)
    log_variance_between = np.log1p(squared_cv * rho)
    log_mean = np.log(mean) - log_variance / 2
    return _two_level_values(counts, log_mean, log_variance, log_variance_between, generator, is_logarithm=True)


def _two_level_values(
    counts: Ints,
    mean: Floats,
    variance: Floats,
    variance_between: Floats,
    generator: np.random.Generator,
    *,
    is_logarithm: bool,
) -> NDArray[np.float32]:
    """A normal mean for each PSU, plus a normal error for each household."""
    psu_means = generator.normal(mean, np.sqrt(variance_between))
    sd_within = np.sqrt(variance - variance_between)
    values = np.empty(counts.sum(), np.float32)
    for psus, households in _batches(counts):
        progress.report(tr("Generating the population"), psus.start / len(counts))
        means = np.repeat(psu_means[psus], counts[psus])
        errors = np.repeat(sd_within[psus], counts[psus]) * generator.standard_normal(len(means), np.float32)
        normal = means + errors
        values[households] = np.exp(normal) if is_logarithm else normal
    return values


def from_census(frame: Frame, table: Table, settings: Census) -> Population:
    """The households of a PSU are listed in the order of the file."""
    ids = joined(table.cells, require_filled(table, settings.psu), PSU_JOINER)
    psu_of_row = _frame_rows(frame, ids)
    is_outside = psu_of_row < 0
    values = read_measure(table, settings.variable)
    require(table, table.column(settings.variable), ~np.isnan(values) | is_outside, tr("a number for every household"))
    unknown_ids = ids[is_outside].unique().tolist()
    rows = np.flatnonzero(~is_outside)
    if len(rows) < len(table) / 2:
        message = tr("Most of the census is in areas that the frame does not have: {ids}.", ids=listed(unknown_ids))
        raise refusal("unknown_psu", message, tr("Name the columns that make the frame's id."), table.where)
    findings = list(table.findings)
    if unknown_ids:
        message = trn(
            "{n} household is outside the frame, and left out: {ids}.",
            "{n} households are outside the frame, and left out: {ids}.",
            len(table) - len(rows),
            ids=listed(unknown_ids, 6),
        )
        findings.append(Finding("outside_frame", message, tr("The bias of that gap is not measured."), table.where))
    counts = np.bincount(psu_of_row[rows], minlength=len(frame))
    if empty := frame.names(np.flatnonzero(counts == 0)):
        message = tr("These PSUs have no household in the census, and count as empty: {ids}.", ids=listed(empty, 6))
        findings.append(Finding("empty_psus", message, "", table.where))
    if settings.line is not None:
        values = (values < settings.line).astype(float)
    rows_by_psu = rows[np.argsort(psu_of_row[rows], kind="stable")]
    values = values[rows_by_psu]
    return Population(
        counts=counts,
        values=values.astype(np.float32),
        is_proportion=bool(np.isin(values, (0, 1)).all()),
        findings=tuple(findings),
    )


def _frame_rows(frame: Frame, ids: "pd.Series[str]") -> Ints:
    """The PSU of each ID, or -1 if it is unknown. If PSUs were formed from smaller units, the IDs are of those."""
    if not len(frame.members):
        return indices_in(frame.units["psu"], ids)
    psu_of_unit = indices_in(frame.units["psu"], frame.members["psu"])
    unit_of_id = indices_in(frame.members["unit"], ids)
    return np.where(unit_of_id < 0, -1, psu_of_unit[unit_of_id])
