"""The sample of PSUs, with their probabilities and base weights."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import Floats, Ints
from engine.core.random import random_fraction
from engine.design.allocation import Allocation
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.language import listed, tr, trn
from engine.plan.sample import SelectionSettings
from engine.selection.systematic import StratumDraw, SystematicList, simple_random
from engine.selection.order import ordered_strata

_STEP = "selection"  # part of every random number: never to be renamed


@dataclass(frozen=True, eq=False)
class Sample:
    psus: pd.DataFrame  # psu, stratum, order, size, probability, hits, weight, certainty
    records: pd.DataFrame  # the frame's columns, row for row
    strata: pd.DataFrame  # stratum, units, size, psus, certainty_psus, interval, start
    take: int
    seed: int | None
    areas: dict[str, list[str]] = field(default_factory=dict)  # the units of each joined PSU
    reserves: pd.DataFrame = field(default_factory=pd.DataFrame)  # psu, stratum, rank, size, probability, weight
    reserve_records: pd.DataFrame = field(default_factory=pd.DataFrame)
    draw: str = ""  # of a subsample or an amended sample: the name of the draw that it comes from
    findings: tuple[Finding, ...] = ()

    @property
    def households(self) -> int:
        return int(self.psus["hits"].sum()) * self.take

    @cached_property
    def name(self) -> str:
        """A short mark of who was drawn, to tell papers of different draws apart."""
        rows = zip(self.psus["stratum"], self.psus["psu"], self.psus["hits"], strict=True)
        text = "\n".join("\t".join(map(str, row)) for row in rows)
        return self.draw or hashlib.sha256(f"{self.take}\n{text}".encode()).hexdigest()[:8].upper()


def systematic_list(sizes: Floats, n: int, settings: SelectionSettings) -> SystematicList:
    if settings.method == "systematic_pps":
        return SystematicList(sizes, n, settings.large == "certainty")
    return SystematicList(np.ones(len(sizes)), n)


def draw_stratum(sizes: Floats, n: int, label: str, settings: SelectionSettings, seed: int | None) -> StratumDraw:
    if settings.method == "simple_random":
        return simple_random(len(sizes), [random_fraction(seed, _STEP, label, k) for k in range(n)])
    start = random_fraction(seed, _STEP, label) if settings.start is None else Fraction(repr(settings.start))
    return systematic_list(sizes, n, settings).draw(start)


def draw_reserves(draw: StratumDraw, count: int, label: str, seed: int | None) -> list[int]:
    """One after another from the units not yet drawn, each in proportion to its probability."""
    left = np.where(draw.hits > 0, 0, draw.probability) if count else np.zeros(0)
    found = list[int]()
    while len(found) < count and left.any():
        reached = np.cumsum(left)
        found.append(
            int(np.searchsorted(reached, float(random_fraction(seed, "reserve", label, len(found))) * reached[-1]))
        )
        left[found[-1]] = 0
    return found


def stratum_draws(
    frame: Frame, allocation: Allocation, settings: SelectionSettings, seed: int | None, only: str | None = None
) -> Iterator[tuple[str, Ints, StratumDraw]]:
    """Each stratum's label, its rows of the frame in order, and its draw."""
    if settings.method == "simple_random" and settings.start is not None:
        message = tr("A simple random draw has no start.")
        raise refusal("plan_value", message, tr("Remove start, or choose a systematic method."))
    lists = ordered_strata(frame, allocation.by, settings)
    strata = zip(allocation.strata["stratum"], allocation.strata["psus"].tolist(), lists, strict=True)
    for number, (label, n, rows) in enumerate(strata):
        progress.report(tr("Drawing the PSUs"), number / len(lists))
        if only in (None, label):
            yield label, rows, draw_stratum(frame.sizes[rows], n, label, settings, seed)


def draw_sample(frame: Frame, allocation: Allocation, settings: SelectionSettings, seed: int | None) -> Sample:
    picks = []
    strata = []
    spares = []
    for label, rows, draw in stratum_draws(frame, allocation, settings, seed):
        hit = np.flatnonzero(draw.hits)
        order = np.arange(1, len(hit) + 1)
        stands_for = frame.sizes[rows[hit]] / draw.probability[hit]
        if settings.method == "systematic_pps" and draw.interval:  # the same, without rounding error
            stands_for[~draw.certain[hit]] = float(draw.interval)
        picks.append((rows[hit], order, draw.probability[hit], draw.hits[hit], draw.certain[hit], stands_for))
        spare = draw_reserves(draw, settings.reserves, label, seed)
        spares += [(rows[unit], label, rank, draw.probability[unit]) for rank, unit in enumerate(spare, 1)]
        interval, start = (np.nan if value is None else float(value) for value in (draw.interval, draw.start))
        strata.append((label, len(rows), frame.sizes[rows].sum(), draw.hits.sum(), draw.certain.sum(), interval, start))
    rows, order, probability, hits, certain, stands_for = (np.concatenate(part) for part in zip(*picks, strict=True))
    psus = pd.DataFrame(
        {
            "psu": frame.units["psu"].take(rows).array,
            "stratum": allocation.strata["stratum"].repeat([len(pick[0]) for pick in picks]).array,
            "order": order,
            "size": frame.sizes[rows],
            "probability": probability,
            "hits": hits,
            "weight": stands_for / allocation.take,
            "certainty": (certain | (probability >= 1)).astype(np.int64),
        }
    )
    reserves = pd.DataFrame(spares, columns=["psu", "stratum", "rank", "probability"])
    spare_rows = reserves["psu"].to_numpy(np.int64)
    reserves["psu"] = frame.units["psu"].take(spare_rows).array
    reserves.insert(3, "size", frame.sizes[spare_rows])
    reserves["weight"] = reserves["size"] / (reserves["probability"] * allocation.take)
    return Sample(
        psus=psus,
        records=frame.records.take(rows).reset_index(drop=True),
        strata=pd.DataFrame(
            strata, columns=["stratum", "units", "size", "psus", "certainty_psus", "interval", "start"]
        ),
        take=allocation.take,
        seed=seed,
        areas=_areas(frame, pd.concat([psus["psu"], reserves["psu"]])),
        reserves=reserves if spares else pd.DataFrame(),
        reserve_records=frame.records.take(spare_rows).reset_index(drop=True) if spares else pd.DataFrame(),
        findings=tuple(_findings(psus, int(certain.sum()), allocation.take)),
    )


def _areas(frame: Frame, drawn: "pd.Series[str]") -> dict[str, list[str]]:
    areas: dict[str, list[str]] = {}
    if len(frame.members):
        members = frame.members[frame.members["psu"].isin(drawn)]
        for unit, psu in zip(members["unit"], members["psu"], strict=True):
            areas.setdefault(psu, []).append(unit)
    return {psu: units for psu, units in areas.items() if len(units) > 1}


def _findings(psus: pd.DataFrame, certain: int, take: int) -> Iterator[Finding]:
    if certain:
        message = trn(
            "{n} PSU was taken with certainty: {psus}.",
            "{n} PSUs were taken with certainty: {psus}.",
            certain,
            psus=listed(psus["psu"][psus["certainty"] == 1].tolist()),
        )
        yield Finding("certainty", message, level="note")
    if again := psus["psu"][psus["hits"] > 1].tolist():
        message = trn(
            "{n} PSU was hit more than once, and has a take for each hit: {psus}.",
            "{n} PSUs were hit more than once, and have a take for each hit: {psus}.",
            len(again),
            psus=listed(again),
        )
        yield Finding("several_hits", message, level="note")
    if small := psus["psu"][psus["size"] < take * psus["hits"]].tolist():
        message = trn(
            "{n} selected PSU is smaller than its take: {psus}.",
            "{n} selected PSUs are smaller than their take: {psus}.",
            len(small),
            psus=listed(small),
        )
        hint = tr("Such a PSU yields fewer households than planned, and its weight must follow the number taken.")
        yield Finding("smaller_than_take", message, hint)
