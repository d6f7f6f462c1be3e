"""The sample of PSUs, with their inclusion probabilities and base weights."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import Flags, Floats, Ints
from engine.design.allocation import Allocation
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.language import listed, tr, trn
from engine.plan.sample import SelectionSettings
from engine.selection.methods import SELECTION_METHODS
from engine.selection.order import ordered_strata
from engine.selection.stratum import SeededRandomNumbers, StratumDraw

# These labels are part of every random number. Changing one would change every sample ever drawn.
_SELECTION_LABEL = "selection"
_RESERVE_LABEL = "reserve"


@dataclass(frozen=True, eq=False)
class Sample:
    psus: pd.DataFrame  # psu, stratum, order, size, probability, hits, weight, certainty
    records: pd.DataFrame  # the frame's columns, row for row
    strata: pd.DataFrame  # stratum, units, size, psus, certainty_psus, interval, start
    take: int  # households per PSU
    seed: int | None
    areas: dict[str, list[str]] = field(default_factory=dict)  # the units of each PSU that was formed from several
    reserves: pd.DataFrame = field(default_factory=pd.DataFrame)  # psu, stratum, rank, size, probability, weight
    reserve_records: pd.DataFrame = field(default_factory=pd.DataFrame)
    draw: str = ""  # of a subsample or an amended sample: the name of the draw that it comes from
    findings: tuple[Finding, ...] = ()

    @property
    def households(self) -> int:
        return int(self.psus["hits"].sum()) * self.take

    @cached_property
    def name(self) -> str:
        """A short checksum of the selected PSUs, to tell the papers of different draws apart."""
        if self.draw:
            return self.draw
        rows = zip(self.psus["stratum"], self.psus["psu"], self.psus["hits"], strict=True)
        text = "\n".join("\t".join(map(str, row)) for row in rows)
        return hashlib.sha256(f"{self.take}\n{text}".encode()).hexdigest()[:8].upper()


@dataclass(frozen=True, eq=False, kw_only=True)
class DrawnStratum:
    label: str
    rows: Ints  # of the frame, in the order of the list
    inclusion_probabilities: Floats
    draw: StratumDraw


def draw_strata(
    frame: Frame, allocation: Allocation, settings: SelectionSettings, seed: int | None, only: str | None = None
) -> Iterator[DrawnStratum]:
    """Draws every stratum, or only the one that is named."""
    method = SELECTION_METHODS[settings.method]
    if settings.start is not None and "start" not in method.settings:
        raise refusal("plan_value", method.no_start_message(), tr("Remove start, or choose a systematic method."))
    ordered_rows = ordered_strata(frame, allocation.by, settings)
    strata = zip(allocation.strata["stratum"], allocation.strata["psus"].tolist(), ordered_rows, strict=True)
    for number, (label, n, rows) in enumerate(strata):
        progress.report(tr("Drawing the PSUs"), number / len(ordered_rows))
        if only is not None and label != only:
            continue
        sampler = method.sampler(frame.sizes[rows], n, settings)
        random_numbers = SeededRandomNumbers(seed, _SELECTION_LABEL, label, fixed_start=settings.start)
        yield DrawnStratum(
            label=label,
            rows=rows,
            inclusion_probabilities=sampler.inclusion_probabilities,
            draw=sampler.draw(random_numbers),
        )


def draw_sample(frame: Frame, allocation: Allocation, settings: SelectionSettings, seed: int | None) -> Sample:
    """The base weight of a household is size / (π · take), where π is the inclusion probability of its PSU."""
    strata = list(draw_strata(frame, allocation, settings, seed))
    is_pps = SELECTION_METHODS[settings.method].is_proportional_to_size
    by_stratum = [_selected_units(frame, stratum, is_pps) for stratum in strata]
    selected = _SelectedUnits(*map(np.concatenate, zip(*by_stratum, strict=True)))
    psus = pd.DataFrame(
        {
            "psu": frame.units["psu"].take(selected.rows).array,
            "stratum": allocation.strata["stratum"].repeat([len(units.rows) for units in by_stratum]).array,
            "order": selected.order,
            "size": frame.sizes[selected.rows],
            "probability": selected.probabilities,
            "hits": selected.hits,
            "weight": selected.expanded_sizes / allocation.take,
            "certainty": (selected.is_certain | (selected.probabilities >= 1)).astype(np.int64),
        }
    )
    reserves, reserve_records = _draw_reserves(frame, strata, settings, seed, allocation.take)
    return Sample(
        psus=psus,
        records=frame.records.take(selected.rows).reset_index(drop=True),
        strata=pd.DataFrame([_stratum_summary(frame, stratum) for stratum in strata]),
        take=allocation.take,
        seed=seed,
        areas=_member_units(frame, [*psus["psu"], *reserves.get("psu", [])]),
        reserves=reserves,
        reserve_records=reserve_records,
        findings=tuple(_findings(psus, int(selected.is_certain.sum()), allocation.take)),
    )


class _SelectedUnits(NamedTuple):
    rows: Ints  # of the frame
    order: Ints  # within the stratum, from 1
    probabilities: Floats
    hits: Ints
    is_certain: Flags
    expanded_sizes: Floats  # size / π: the households that the PSU represents


def _selected_units(frame: Frame, stratum: DrawnStratum, is_pps: bool) -> _SelectedUnits:
    draw = stratum.draw
    positions = np.flatnonzero(draw.hits)
    rows = stratum.rows[positions]
    probabilities = stratum.inclusion_probabilities[positions]
    is_certain = draw.is_certain[positions]
    expanded_sizes = frame.sizes[rows] / probabilities
    if is_pps and draw.interval:
        # Here size / π is the sampling interval, which is known without rounding error.
        expanded_sizes[~is_certain] = float(draw.interval)
    return _SelectedUnits(
        rows=rows,
        order=np.arange(1, len(positions) + 1),
        probabilities=probabilities,
        hits=draw.hits[positions],
        is_certain=is_certain,
        expanded_sizes=expanded_sizes,
    )


def _stratum_summary(frame: Frame, stratum: DrawnStratum) -> dict[str, object]:
    draw = stratum.draw
    return {
        "stratum": stratum.label,
        "units": len(stratum.rows),
        "size": frame.sizes[stratum.rows].sum(),
        "psus": draw.hits.sum(),
        "certainty_psus": draw.is_certain.sum(),
        "interval": np.nan if draw.interval is None else float(draw.interval),
        "start": np.nan if draw.start is None else float(draw.start),
    }


def _draw_reserves(
    frame: Frame, strata: list[DrawnStratum], settings: SelectionSettings, seed: int | None, take: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table of reserves, and their records of the frame."""
    if not settings.reserves:
        return pd.DataFrame(), pd.DataFrame()
    method = SELECTION_METHODS[settings.method]
    rows = []
    entries = []
    for stratum in strata:
        probabilities = stratum.inclusion_probabilities
        random_numbers = SeededRandomNumbers(seed, _RESERVE_LABEL, stratum.label)
        positions = method.draw_reserves(probabilities, stratum.draw.hits, settings.reserves, random_numbers)
        for rank, position in enumerate(positions, start=1):
            row = stratum.rows[position]
            rows.append(row)
            entries.append((stratum.label, rank, frame.sizes[row], probabilities[position]))
    if not rows:
        return pd.DataFrame(), pd.DataFrame()
    reserves = pd.DataFrame(entries, columns=["stratum", "rank", "size", "probability"])
    reserves.insert(0, "psu", frame.units["psu"].take(rows).array)
    reserves["weight"] = reserves["size"] / (reserves["probability"] * take)
    return reserves, frame.records.take(rows).reset_index(drop=True)


def _member_units(frame: Frame, psus: list[str]) -> dict[str, list[str]]:
    """The units of each of these PSUs that was formed from several."""
    units_of: dict[str, list[str]] = {}
    if len(frame.members):
        members = frame.members[frame.members["psu"].isin(psus)]
        for unit, psu in zip(members["unit"], members["psu"], strict=True):
            units_of.setdefault(psu, []).append(unit)
    return {psu: units for psu, units in units_of.items() if len(units) > 1}


def _findings(psus: pd.DataFrame, certainty_psus: int, take: int) -> Iterator[Finding]:
    if certainty_psus:
        message = trn(
            "{n} PSU was taken with certainty: {psus}.",
            "{n} PSUs were taken with certainty: {psus}.",
            certainty_psus,
            psus=listed(psus["psu"][psus["certainty"] == 1].tolist()),
        )
        yield Finding("certainty", message, level="note")
    if hit_again := psus["psu"][psus["hits"] > 1].tolist():
        message = trn(
            "{n} PSU was hit more than once, and has a take for each hit: {psus}.",
            "{n} PSUs were hit more than once, and have a take for each hit: {psus}.",
            len(hit_again),
            psus=listed(hit_again),
        )
        yield Finding("several_hits", message, level="note")
    if too_small := psus["psu"][psus["size"] < take * psus["hits"]].tolist():
        message = trn(
            "{n} selected PSU is smaller than its take: {psus}.",
            "{n} selected PSUs are smaller than their take: {psus}.",
            len(too_small),
            psus=listed(too_small),
        )
        hint = tr("Such a PSU yields fewer households than planned, and its weight must follow the number taken.")
        yield Finding("smaller_than_take", message, hint)
