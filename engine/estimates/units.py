"""The strata and PSUs for the variance, which are not quite those of the draw."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Flags, Ints, encode, group
from engine.estimates.design import Design
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.frame.list_frame import STRATUM
from engine.language import in_sentence, listed, tr, trn
from engine.plan.estimates import VarianceSettings
from engine.weights.adjustment import collapse_adjacent
from engine.weights.households import NONRESPONDENT, Households
from engine.weights.weighting import Weighting

JOINED = " + "


def variance_units(stratum: Ints, hits: Ints, is_own: Flags, psu_of_row: Ints, turn: Ints) -> tuple[Design, Ints]:
    """Each hit of a split PSU is a unit, and its households fall to the hits by their `turn` in the PSU. A certainty
    PSU `is_own` stratum, whose households are the units. Also returns a PSU of each variance stratum.
    """
    units = np.where(is_own, np.bincount(psu_of_row, minlength=len(hits)), hits)
    psu_of_unit = np.repeat(np.arange(len(hits)), units)
    strata = group([stratum[psu_of_unit], ((np.arange(len(hits)) + 1) * is_own)[psu_of_unit]], len(psu_of_unit))
    unit_of_row = (np.cumsum(units) - units)[psu_of_row]
    divided = np.flatnonzero((units > 1)[psu_of_row])
    unit_of_row[divided] += turn[divided] % units[psu_of_row[divided]]
    plain = Design(unit_of_row, strata.of_row, [])
    unnamed = [""] * len(strata)
    design = plain.regrouped(strata.of_row, np.arange(len(psu_of_unit)), unnamed, np.zeros(len(strata)))
    return design, psu_of_unit[strata.first_row]


def _as_drawn(households: Households, fpc: bool) -> Design:
    psus = households.psus
    of_row = households.psu_of_row
    if fpc and psus["fraction"].isna().any():
        message = tr("The finite population correction needs the number of PSUs that each stratum has.")
        raise refusal("missing_key", message, tr("Name the survey's column of them, or leave the correction out."))
    sizes = np.bincount(of_row, minlength=len(psus))
    is_certain = psus["is_certain"].to_numpy(bool)
    is_on_list = is_certain & (psus["stratum"] == STRATUM).to_numpy()
    hits = psus["hits"].to_numpy(np.int64)
    is_own = is_certain & ~is_on_list
    turn = np.zeros(len(of_row), np.int64)
    if is_own.any() or (hits > 1).any():
        order = np.lexsort([encode(households.chain["household"]).ranks, of_row])
        turn[order] = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[of_row[order]]
    design, first = variance_units(households.stratum_of_psu, hits, is_own, of_row, turn)
    labels = psus["stratum"].mask(is_own, psus["stratum"] + STRATUM_JOINER + psus["psu"]).take(first).tolist()
    sampled = np.where(is_on_list, 1.0, psus["fraction"].to_numpy(float) if fpc else 0.0)
    if is_own.any():
        within = np.bincount(of_row, 1 / households.chain["household_factor"], len(psus)) / np.maximum(sizes, 1)
        sampled = np.where(is_own, within * (fpc | ((sizes == 1) & (within == 1))), sampled)
    return replace(design, strata=labels, sampled=sampled[first])


def with_respondents(design: Design, responds: Flags, is_lost: Flags, is_replicated: bool = False) -> Design:
    """A unit whose weight has all gone to others is no true zero, and joins its neighbour.

    Replicates share out that weight anew, so there the unit stays, unless its stratum would rest on one other.
    """
    responding, lost = (np.bincount(design.psu_of_row, rows, design.psus) > 0 for rows in (responds, is_lost))
    stays = is_replicated & (np.bincount(design.stratum_of_psu, responding) > 1)[design.stratum_of_psu]
    if not (is_gone := lost & ~responding & ~stays).any():
        return design
    carriers = pd.Series(np.where(responding, np.arange(design.psus), np.nan)).groupby(design.stratum_of_psu)
    neighbour = carriers.bfill().fillna(carriers.ffill()).to_numpy()
    unit = np.where(is_gone & ~np.isnan(neighbour), neighbour, np.arange(design.psus)).astype(np.int64)
    is_empty = np.bincount(design.stratum_of_psu, responding) == 0
    return design.regrouped(design.stratum_of_psu, unit, design.strata, np.where(is_empty, 1, 1 - design.corrections))


def _joined(design: Design, joint: Ints) -> Design:
    labels = pd.Series(design.strata).groupby(joint).agg(JOINED.join).tolist()
    sampled = np.bincount(joint, design.counts * (1 - design.corrections)) / np.bincount(joint, design.counts)
    return design.regrouped(joint[design.stratum_of_psu], np.arange(design.psus), labels, sampled)


def collapsed(design: Design, households: Households, by: Sequence[str]) -> Design:
    """Into the coarser strata that are named; a stratum that still has one PSU joins its neighbour."""

    def kinds(design: Design) -> Ints:
        """Strata of households and those taken whole stay as they are: each has a number of its own."""
        is_certain = households.psus["is_certain"].to_numpy(bool)[households.psu_of_row]
        of_certain = np.bincount(design.stratum_of_psu[design.psu_of_row], is_certain, len(design.strata)) > 0
        is_apart = (of_certain & (design.counts > 1)) | (design.corrections == 0)
        return np.asarray((np.arange(len(design.strata)) + 1) * is_apart)

    if by:
        classes, _ = households.classes(by, households.responds)
        rows = np.flatnonzero(households.responds)
        stratum = design.stratum_of_psu[design.psu_of_row[rows]]
        coarse = np.zeros(len(design.strata), np.int64)
        coarse[stratum] = classes.of_row[rows]
        if cut := [design.strata[h] for h in np.unique(stratum[coarse[stratum] != classes.of_row[rows]])]:
            message = tr("The coarser strata cut through these strata: {strata}.", strata=listed(cut))
            raise refusal("bad_collapse", message, tr("Name columns that have one value in each stratum."))
        design = _joined(design, group([kinds(design), coarse], len(coarse)).of_row)
    for is_near in (True, False):  # first within the same area, as a district's town with its countryside
        areas = pd.factorize(
            pd.Series([name.split(JOINED)[0].rpartition(STRATUM_JOINER)[0] for name in design.strata])
        )[0]
        parents = group([kinds(design), areas * is_near], len(areas)).of_row
        order = np.argsort(parents, kind="stable")
        joint = np.empty(len(areas), np.int64)
        joint[order] = collapse_adjacent(parents[order], partial(_has_two, design.counts[order]))
        design = _joined(design, joint)
    return design


def _has_two(counts: Ints, first: int, end: int) -> bool:
    return bool(counts[first:end].sum() > 1)


def paired(design: Design, pairs: int) -> Design:
    """Neighbours in the order of selection (Choudhry, 4.3.1). The last three of an odd count are a stratum of three.

    Where several pairs are grouped, their first PSUs form one unit and their second the other.
    """
    count = design.counts[design.stratum_of_psu]
    place = np.arange(design.psus) - design.starts[design.stratum_of_psu]
    in_last = (count % 2 == 1) & (place >= count - 3)
    layers = group([design.stratum_of_psu, np.where(in_last, count, place // (2 * pairs))], design.psus)
    origin = design.stratum_of_psu[layers.first_row]
    labels = [f"{design.strata[h]} ({n + 1})" for h, n in zip(origin, place[layers.first_row], strict=True)]
    return design.regrouped(layers.of_row, np.where(in_last, place, place % 2), labels, 1 - design.corrections[origin])


def variance_design(chain: Weighting, settings: VarianceSettings) -> Design:
    design = _as_drawn(chain.households, settings.fpc)
    if chain.adjusts_for_nonresponse:
        is_lost = chain.households.status == NONRESPONDENT
        design = with_respondents(design, chain.households.responds, is_lost, settings.method != "taylor")
    return collapsed(design, chain.households, settings.collapse) if settings.lonely == "collapse" else design


def method_design(design: Design, settings: VarianceSettings) -> Design:
    return paired(design, settings.pairs) if settings.is_paired else design


def lonely_findings(design: Design, settings: VarianceSettings, start: str = "") -> list[Finding]:
    """Refuses, unless the rule gives the single PSUs a treatment that the method can use."""
    if not len(design.lonely):
        return []
    message = start + trn(
        "{n} stratum has a single PSU, so its variance cannot be measured: {strata}.",
        "{n} strata have a single PSU, so their variance cannot be measured: {strata}.",
        len(design.lonely),
        strata=listed([design.strata[h] for h in design.lonely]),
    )
    rules = {
        "collapse": tr("Join it to its neighbour"),
        "centered": tr("Measure it against the mean of all PSUs"),
        "scaled": tr("Give it the mean variance of the others"),
        "certainty": tr("Let it add nothing"),
    }
    if settings.method != "taylor":
        del rules["centered"]
    if design.psus < 2 or settings.lonely == "collapse":
        raise refusal("single_psu", message, tr("There is no other stratum to join. Check the PSU column."))
    if settings.lonely not in rules:
        remedies = [Remedy(label, "lonely", rule) for rule, label in rules.items()]
        hint = tr("Choose a rule for the variance.")
        if settings.lonely == "centered":
            hint = tr(
                "Centring serves only Taylor's method; replicates, "
                "which an estimated line always needs, take another rule."
            )
        raise Refusal(error("single_psu", message, hint, remedies=remedies))
    return [
        Finding("single_psu", message, tr("The rule: {rule}.", rule=in_sentence(rules[settings.lonely])), level="note")
    ]
