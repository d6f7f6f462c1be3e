"""The factors of the base weight, for a sample that was drawn here.

The base weight is the inverse of the household's inclusion probability (Horvitz and Thompson 1952). It is kept as a
product of FACTORS, one for each stage of selection or correction, so that an auditor can follow it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats
from engine.field.fieldwork import Fieldwork
from engine.findings import Finding, Refusal, Remedy, error
from engine.frame.list_frame import LIST_FRAME_STRATUM, ListFrame
from engine.language import listed, tr, trn
from engine.schedule.periods import Schedule
from engine.selection.sample import Sample
from engine.weights.messages import full_list

FACTORS = (
    "psu_factor",
    "subsample_factor",
    "segment_factor",
    "household_factor",
    "reserve_factor",
    "unvisited_factor",
    "partner_factor",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordedDraw:
    """All that the program recorded of the selection."""

    sample: Sample
    splits_large_psus: bool = False
    schedule: Schedule | None = None
    fieldwork: Fieldwork | None = None
    list_frame: ListFrame | None = None


def planned_psus(draw: RecordedDraw) -> pd.DataFrame:
    """The sample's PSUs, followed by the units of the list frame."""
    psus = _area_psus(draw)
    if draw.list_frame is None:
        return psus
    return pd.concat([psus, _list_units(draw.list_frame)], ignore_index=True)


def _area_psus(draw: RecordedDraw) -> pd.DataFrame:
    """The PSU factor is hits / expected hits in the master sample, and the subsample factor is 1 / its share.

    The column `probability` holds the expected hits, and includes the share of the subsample.
    """
    sample = draw.sample
    psus = sample.psus[["psu", "stratum", "size", "hits", "probability"]].copy()
    subsample_share = sample.psus.get("subsample_share", pd.Series(1.0, sample.psus.index))
    is_certain = sample.psus["certainty"] == 1
    if draw.splits_large_psus:
        # A split PSU is certain to be hit, but its number of hits is random unless it expects a whole number.
        is_certain = is_certain & (psus["probability"] % 1 == 0)
    return psus.assign(
        psu_factor=psus["hits"] * subsample_share / psus["probability"],
        subsample_factor=1 / subsample_share,
        is_certain=is_certain,
        quarter=draw.schedule.psus["quarter"] if draw.schedule else 0,
        planned=psus.groupby("stratum")["psu"].transform("size"),
        available=psus["stratum"].map(sample.strata.set_index("stratum")["units"]),
    )


def _list_units(list_frame: ListFrame) -> pd.DataFrame:
    """Each unit of the list frame is a PSU that is selected with certainty."""
    units = pd.DataFrame({"psu": list_frame.units["unit"], "stratum": LIST_FRAME_STRATUM})
    return units.assign(
        size=1.0,
        probability=1.0,
        psu_factor=1.0,
        subsample_factor=1.0,
        hits=1,
        is_certain=True,
        quarter=0,
        planned=len(units),
        available=len(units),
    )


def reserve_factors(households: pd.DataFrame) -> Floats:
    """n / (n + r), where r reserves were visited beside the n households that were selected first.

    The visited reserves join the sample of their PSU, so the inclusion probability grows from n / N to (n + r) / N.
    """
    is_main_sample = (households["reserve"] == 0).groupby([households["psu"], households["group"]])
    return (is_main_sample.transform("sum") / is_main_sample.transform("size")).to_numpy(float)


def unvisited_factors(psus: pd.DataFrame, visited: Flags, accept_lost_strata: bool) -> tuple[Floats, list[Finding]]:
    """The visited PSUs of a stratum also represent those that were never visited.

    Usually the factor is Σ hits / Σ hits of the visited, over the PSUs that were selected at random. If a certainty
    PSU is missing, or all the others are, it is Σ M / Σ M of the visited over the whole stratum. M is the population
    that a PSU represents: size × hits / expected hits.
    """
    factors = np.ones(len(psus))
    lost_strata = []
    is_certain = psus["is_certain"].to_numpy(bool)
    hits = psus["hits"].to_numpy(float)
    represented = (psus["size"] * psus["hits"] / psus["probability"]).to_numpy(float)
    for stratum in psus["stratum"][~visited].unique():
        in_stratum = (psus["stratum"] == stratum).to_numpy()
        is_random = in_stratum & ~is_certain
        if not (in_stratum & visited).any():
            lost_strata.append(stratum)
        elif visited[in_stratum & is_certain].all() and visited[is_random].any():
            factors[is_random] = hits[is_random].sum() / hits[is_random & visited].sum()
        else:
            factors[in_stratum] = represented[in_stratum].sum() / represented[in_stratum & visited].sum()

    findings = []
    if lost_strata:
        findings.append(_lost_strata_finding(lost_strata, accept_lost_strata))
    unvisited_psus = psus["psu"][~visited & ~psus["stratum"].isin(lost_strata)].tolist()
    if unvisited_psus:
        findings.append(_unvisited_psus_finding(unvisited_psus))
    return factors, findings


def _lost_strata_finding(strata: list[str], is_accepted: bool) -> Finding:
    """A warning if the plan accepts the loss. Otherwise the weighting is refused."""
    message = tr("No PSU was visited in these strata, so nobody stands for them: {strata}.", strata=listed(strata))
    if not is_accepted:
        remedy = Remedy(tr("Leave them out of the population"), "unvisited_strata", "accept")
        raise Refusal(error("stratum_unvisited", message, tr("Add their households."), remedies=[remedy]))
    return Finding("stratum_unvisited", message, tr("All estimates leave them out."))


def _unvisited_psus_finding(psus: list[str]) -> Finding:
    message = trn(
        "{n} PSU has no household in the survey, and counts as never visited: {psus}.",
        "{n} PSUs have no household in the survey, and count as never visited: {psus}.",
        len(psus),
        psus=listed(psus),
    )
    hint = tr("The others of the stratum stand in. If it was visited, add its households.")
    return Finding("psu_unvisited", message, hint, details=full_list(psus, in_message=12))
