"""Each factor of the base weight of a sample that was drawn here."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats
from engine.field.fieldwork import Fieldwork
from engine.findings import Finding, Refusal, Remedy, error
from engine.frame.list_frame import STRATUM, ListFrame
from engine.language import listed, tr, trn
from engine.schedule.periods import Schedule
from engine.selection.sample import Sample

FACTORS = (
    "psu_factor", "subsample_factor", "segment_factor", "household_factor", "reserve_factor", "unvisited_factor",
    "partner_factor",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Drawn:
    """All that the program recorded of the selection."""

    sample: Sample
    is_split: bool = False
    schedule: Schedule | None = None
    work: Fieldwork | None = None
    list_frame: ListFrame | None = None

    @property
    def has_listings(self) -> bool:
        return bool(self.work and len(self.work.picks[0]))


def planned_psus(drawn: Drawn) -> pd.DataFrame:
    """The sample's PSUs, and then the units of the list frame, each a PSU that was taken whole."""
    sample = drawn.sample
    psus = sample.psus[["psu", "stratum", "size", "hits", "probability"]].copy()
    share = sample.psus.get("subsample_share", pd.Series(1.0, sample.psus.index))
    # A split PSU is certain to be hit, but not how often.
    is_certain = (sample.psus["certainty"] == 1) & ((psus["probability"] % 1 == 0) | (not drawn.is_split))
    psus = psus.assign(
        psu_factor=psus["hits"] * share / psus["probability"],
        subsample_factor=1 / share,
        is_certain=is_certain,
        quarter=drawn.schedule.psus["quarter"] if drawn.schedule else 0,
        planned=psus.groupby("stratum")["psu"].transform("size"),
        available=psus["stratum"].map(sample.strata.set_index("stratum")["units"]),
    )
    if drawn.list_frame is None:
        return psus
    units = pd.DataFrame({"psu": drawn.list_frame.units["unit"], "stratum": STRATUM})
    ones = dict.fromkeys(["size", "probability", "psu_factor", "subsample_factor"], 1.0)
    whole = units.assign(**ones, hits=1, is_certain=True, quarter=0, planned=len(units), available=len(units))
    return pd.concat([psus, whole], ignore_index=True)


def reserve_factors(picks: pd.DataFrame) -> Floats:
    """The reserves that were visited join the sample of their PSU: the chance grows from n/N to (n + used)/N."""
    is_first = (picks["reserve"] == 0).groupby([picks["psu"], picks["group"]])
    return (is_first.transform("sum") / is_first.transform("size")).to_numpy(float)


def unvisited_factors(psus: pd.DataFrame, visited: Flags, accept: bool) -> tuple[Floats, list[Finding]]:
    """The other PSUs of the stratum stand in: those drawn by chance by their hits, or all by the size they
    stand for.
    """
    factors = np.ones(len(psus))
    lost = []
    certain = psus["is_certain"].to_numpy(bool)
    hits = psus["hits"].to_numpy(float)
    stands_for = (psus["size"] * psus["hits"] / psus["probability"]).to_numpy(float)
    for stratum in psus["stratum"][~visited].unique():
        own = (psus["stratum"] == stratum).to_numpy()
        by_chance = own & ~certain
        if not (own & visited).any():
            lost.append(stratum)
        elif visited[own & certain].all() and visited[by_chance].any():
            factors[by_chance] = hits[by_chance].sum() / hits[by_chance & visited].sum()
        else:
            factors[own] = stands_for[own].sum() / stands_for[own & visited].sum()
    findings = []
    if lost:
        message = tr("No PSU was visited in these strata, so nobody stands for them: {strata}.", strata=listed(lost))
        if not accept:
            remedy = Remedy(tr("Leave them out of the population"), "unvisited_strata", "accept")
            raise Refusal(error("stratum_unvisited", message, tr("Add their households."), remedies=[remedy]))
        findings.append(Finding("stratum_unvisited", message, tr("All estimates leave them out.")))
    if missed := psus["psu"][~visited & ~psus["stratum"].isin(lost)].tolist():
        message = trn(
            "{n} PSU has no household in the survey, and counts as never visited: {psus}.",
            "{n} PSUs have no household in the survey, and count as never visited: {psus}.",
            len(missed),
            psus=listed(missed),
        )
        hint = tr("The others of the stratum stand in. If it was visited, add its households.")
        findings.append(Finding("psu_unvisited", message, hint, details=tuple(missed[:500]) * (len(missed) > 12)))
    return factors, findings
