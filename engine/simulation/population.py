"""A population over the frame: every household's value, PSU by PSU."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine import progress
from engine.core.codes import PSU_JOINER, Floats, Ints, joined, places_in
from engine.core.measures import read_measure, require, require_filled
from engine.core.random import random_integer
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.language import format_number, listed, tr, trn
from engine.plan.simulation import Census, SimulationSettings

_MOST_HOUSEHOLDS = 150_000_000
_PSUS_AT_ONCE = 10_000


def generator(seed: int | None, *labels: str | int) -> np.random.Generator:
    """One for each repetition, so that none depends on the others or on how the work is divided."""
    return np.random.default_rng(random_integer(seed, "simulation", *labels))


@dataclass(frozen=True, eq=False)
class Population:
    counts: Ints  # for each PSU of the frame
    values: NDArray[np.float32]
    is_share: bool
    findings: tuple[Finding, ...] = ()

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Each PSU's sum of values, and of their squares."""
        sums, squares = np.zeros((2, len(self.counts)))
        for first in range(0, len(self.counts), _PSUS_AT_ONCE):
            own = slice(first, first + _PSUS_AT_ONCE)
            psu = np.repeat(np.arange(len(counts := self.counts[own])), counts)
            values = self.values[self.starts[first] :][: len(psu)].astype(float)
            sums[own], squares[own] = (np.bincount(psu, each, len(counts)) for each in (values, values**2))
        return sums, squares

    def described(self, of_psu: Ints) -> pd.DataFrame:
        """For each group of PSUs: households, total, mean, sd, and the share of the variance that lies between PSUs."""
        sums, squares = self.moments
        n, total, whole, psus = (np.bincount(of_psu, each) for each in (self.counts, sums, squares, self.counts > 0))
        within = whole - np.bincount(of_psu, sums**2 / np.maximum(self.counts, 1))
        with np.errstate(invalid="ignore", divide="ignore"):
            spread = np.maximum(whole - total**2 / n, 0) / (n - 1)
            rho = np.nan_to_num(1 - within / (n - psus) / spread, posinf=0, neginf=0).clip(0, 1)
            return pd.DataFrame({"households": n, "total": total, "mean": total / n, "sd": np.sqrt(spread), "rho": rho})


def generated(
    frame: Frame, mean: Floats, sd: Floats | None, rho: Floats, settings: SimulationSettings, seed: int | None
) -> Population:
    """Each array has a figure for each PSU. Two households of one PSU have the correlation ρ, whatever the shape."""
    chance = generator(seed, "population")
    spread = np.sqrt(np.log1p(settings.change**2))
    counts = np.rint(frame.sizes * chance.lognormal(-(spread**2) / 2, spread, len(frame))).clip(1).astype(np.int64)
    if counts.sum() > _MOST_HOUSEHOLDS:
        message = tr("The frame's sizes add up to {n}, too many households to generate.", n=format_number(counts.sum()))
        raise refusal("too_large", message, tr("Try the design on one region of the frame."))
    is_log = sd is not None and settings.shape == "lognormal"
    if (sd is None and ((mean < 0) | (mean > 1)).any()) or (is_log and (mean <= 0).any()):
        message = tr("A proportion must lie between 0 and 1, and a lognormal mean above zero.")
        raise refusal("plan_value", message, tr("Correct the mean, or give the SD."))
    if sd is None:
        sharpness = 1 / rho.clip(1e-9, 1 - 1e-9) - 1
        levels = chance.beta(*(np.maximum(each * sharpness, 1e-300) for each in (mean, 1 - mean)))
        within = mean
    else:
        whole, between = (np.log1p((sd / mean) ** 2 * part) if is_log else sd**2 * part for part in (1, rho))
        levels = chance.normal(np.log(mean) - whole / 2 if is_log else mean, np.sqrt(between))
        within = np.sqrt(whole - between)
    values = np.empty(counts.sum(), np.float32)
    place = 0
    for first in range(0, len(counts), _PSUS_AT_ONCE):
        progress.report(tr("Generating the population"), first / len(counts))
        own = slice(first, first + _PSUS_AT_ONCE)
        level = np.repeat(levels[own], counts[own])
        if sd is None:
            found = (chance.random(len(level)) < level).astype(float)
        else:
            found = level + np.repeat(within[own], counts[own]) * chance.standard_normal(len(level), np.float32)
        values[place : (place := place + len(level))] = np.exp(found) if is_log else found
    return Population(counts, values, sd is None)


def from_census(frame: Frame, table: Table, settings: Census) -> Population:
    """The households of a PSU are listed in the order of the file."""
    ids = joined(table.cells, require_filled(table, settings.psu), PSU_JOINER)
    psu = places_in(frame.units["psu"], ids)
    if len(frame.members):
        of_unit = np.append(places_in(frame.units["psu"], frame.members["psu"]), -1)
        psu = of_unit[places_in(frame.members["unit"], ids)]
    values = read_measure(table, settings.variable)
    findings = list(table.findings)
    require(table, table.column(settings.variable), ~np.isnan(values) | (psu < 0), tr("a number for every household"))
    strangers = ids[psu < 0].unique().tolist()
    rows = np.flatnonzero(psu >= 0)
    if len(rows) < len(table) / 2:
        message = tr("Most of the census is in areas that the frame does not have: {ids}.", ids=listed(strangers))
        raise refusal("unknown_psu", message, tr("Name the columns that make the frame's id."), table.where)
    counts = np.bincount(psu[rows], minlength=len(frame))
    if strangers:
        message = trn(
            "{n} household is outside the frame, and left out: {ids}.",
            "{n} households are outside the frame, and left out: {ids}.",
            len(table) - len(rows),
            ids=listed(strangers, 6),
        )
        findings.append(Finding("outside_frame", message, tr("The bias of that gap is not measured."), table.where))
    if empty := frame.names(np.flatnonzero(counts == 0)):
        message = tr("These PSUs have no household in the census, and count as empty: {ids}.", ids=listed(empty, 6))
        findings.append(Finding("empty_psus", message, "", table.where))
    values = (values if settings.line is None else (values < settings.line).astype(float))[
        rows[np.argsort(psu[rows], kind="stable")]
    ]
    return Population(counts, values.astype(np.float32), bool(np.isin(values, (0, 1)).all()), tuple(findings))
