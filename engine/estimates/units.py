"""The strata and PSUs for the variance, which are not quite those of the draw."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Flags, Floats, Ints, encode, group
from engine.estimates.design import Design
from engine.estimates.list_strata import list_units, with_list_as_sample
from engine.estimates.methods import VARIANCE_METHODS, pairs_psus
from engine.estimates.second_stage import probabilities_within_psu, uncorrectable_strata
from engine.estimates.single_psu import SINGLE_PSU_RULES
from engine.findings import refusal
from engine.language import listed, tr
from engine.plan.estimates import VarianceSettings
from engine.weights.adjustment import collapse_adjacent
from engine.weights.households import NONRESPONDENT, Households
from engine.weights.weighting import Weighting

JOINED = " + "  # between the names of strata that were collapsed


def variance_design(weighting: Weighting, settings: VarianceSettings) -> Design:
    """The variance strata and PSUs before any pairing."""
    households = weighting.households
    design = _as_drawn(households, settings.fpc)
    if has_two_stage_correction(households, settings):
        fractions = np.where(uncorrectable_strata(design, weighting), 0.0, 1 - design.corrections)
        design = replace(design, sampling_fractions=fractions)
    design = with_list_as_sample(design, weighting)
    if weighting.adjusts_for_nonresponse:
        design = with_respondents(
            design,
            households.responds,
            is_lost=households.status == NONRESPONDENT,
            is_replicated=VARIANCE_METHODS[settings.method].is_replicated,
        )
    if SINGLE_PSU_RULES[settings.lonely].collapses:
        return collapsed(design, households, settings.collapse)
    return design


def has_two_stage_correction(households: Households, settings: VarianceSettings) -> bool:
    """Only of a sample that was drawn here are the sampling fractions of both stages known."""
    return settings.fpc and households.is_drawn_here


def strata_without_correction(weighting: Weighting) -> list[str]:
    """The names of the strata that `variance_design` leaves without the correction of two stages."""
    design = _as_drawn(weighting.households, fpc=True)
    return [design.strata[stratum] for stratum in np.flatnonzero(uncorrectable_strata(design, weighting))]


def method_design(design: Design, settings: VarianceSettings) -> Design:
    """The design as the variance method uses it."""
    return paired(design, settings.pairs) if pairs_psus(settings) else design


def variance_units(stratum: Ints, hits: Ints, is_own: Flags, psu_of_row: Ints, turn: Ints) -> tuple[Design, Ints]:
    """The design of the variance units, and one drawn PSU from each of its strata.

    A certainty PSU (`is_own`) is a stratum of its own, and its households are the units. Each hit of a split PSU is
    a unit, and the households are dealt to the hits by their `turn`, which is their position in the PSU.
    """
    psu_count = len(hits)
    units_in_psu = np.where(is_own, np.bincount(psu_of_row, minlength=psu_count), hits)
    psu_of_unit = np.repeat(np.arange(psu_count), units_in_psu)
    certainty_number = np.where(is_own, np.arange(psu_count) + 1, 0)
    strata = group([stratum[psu_of_unit], certainty_number[psu_of_unit]], len(psu_of_unit))

    first_unit = np.cumsum(units_in_psu) - units_in_psu
    unit_of_row = first_unit[psu_of_row]
    divided = np.flatnonzero((units_in_psu > 1)[psu_of_row])
    unit_of_row[divided] += turn[divided] % units_in_psu[psu_of_row[divided]]

    unsorted = Design(psu_of_row=unit_of_row, stratum_of_psu=strata.of_row, strata=[])
    design = unsorted.regrouped(
        stratum_of_psu=strata.of_row,
        unit_of_psu=np.arange(len(psu_of_unit)),
        strata=[""] * len(strata),
        sampling_fractions=np.zeros(len(strata)),
    )
    return design, psu_of_unit[strata.first_row]


def _as_drawn(households: Households, fpc: bool) -> Design:
    psus = households.psus
    if fpc and psus["fraction"].isna().any():
        message = tr("The finite population correction needs the number of PSUs that each stratum has.")
        raise refusal("missing_key", message, tr("Name the survey's column of them, or leave the correction out."))
    is_certain = psus["is_certain"].to_numpy(bool)
    is_on_list = list_units(households)
    is_own_stratum = is_certain & ~is_on_list
    hits = psus["hits"].to_numpy(np.int64)
    if is_own_stratum.any() or (hits > 1).any():
        positions = _positions_in_psu(households)
    else:
        positions = np.zeros(len(households), np.int64)  # no PSU is divided, so the sort can be saved
    design, first_psus = variance_units(
        households.stratum_of_psu, hits, is_own_stratum, households.psu_of_row, positions
    )

    labels = psus["stratum"].mask(is_own_stratum, psus["stratum"] + STRATUM_JOINER + psus["psu"])
    fractions = np.where(is_on_list, 1.0, psus["fraction"].to_numpy(float) if fpc else 0.0)
    if is_own_stratum.any():
        fractions = np.where(is_own_stratum, _household_fractions(households, fpc), fractions)
    return replace(design, strata=labels.take(first_psus).tolist(), sampling_fractions=fractions[first_psus])


def _positions_in_psu(households: Households) -> Ints:
    """Each household's position in its PSU, from 0, in the order of their IDs."""
    psu_of_row = households.psu_of_row
    sizes = np.bincount(psu_of_row, minlength=len(households.psus))
    starts = np.cumsum(sizes) - sizes
    order = np.lexsort([encode(households.base_weight_table["household"]).ranks, psu_of_row])
    positions = np.zeros(len(order), np.int64)
    positions[order] = np.arange(len(order)) - starts[psu_of_row[order]]
    return positions


def _household_fractions(households: Households, fpc: bool) -> Floats:
    """The sampling fraction within each PSU. Without `fpc` it is 0, unless the PSU is one household taken whole."""
    psu_count = len(households.psus)
    sizes = np.bincount(households.psu_of_row, minlength=psu_count)
    probabilities = probabilities_within_psu(households)
    fractions = np.bincount(households.psu_of_row, probabilities, psu_count) / np.maximum(sizes, 1)
    is_one_taken_whole = (sizes == 1) & (fractions == 1)
    return np.asarray(fractions * (fpc | is_one_taken_whole))


def with_respondents(design: Design, responds: Flags, is_lost: Flags, is_replicated: bool = False) -> Design:
    """A PSU with only non-respondents joins its neighbour: its weight has gone to others, so its total is no true zero.

    Replicates repeat the adjustment for non-response. So there the PSU stays, unless its stratum has fewer than two
    PSUs with respondents. Either way it no longer counts in the sampling fraction.
    """
    has_respondents = np.bincount(design.psu_of_row, responds, design.psus) > 0
    has_nonrespondents = np.bincount(design.psu_of_row, is_lost, design.psus) > 0
    responding_psus = np.bincount(design.stratum_of_psu, has_respondents)
    must_join = has_nonrespondents & ~has_respondents
    if not must_join.any():
        return design
    remaining_share = 1 - np.bincount(design.stratum_of_psu, must_join) / design.counts
    if is_replicated:
        must_join &= (responding_psus < 2)[design.stratum_of_psu]
    # The neighbour is the next PSU of the stratum that has respondents, or else the previous one.
    psus = np.arange(design.psus)
    candidates = pd.Series(np.where(has_respondents, psus, np.nan)).groupby(design.stratum_of_psu)
    neighbour = candidates.bfill().fillna(candidates.ffill()).to_numpy()
    return design.regrouped(
        stratum_of_psu=design.stratum_of_psu,
        unit_of_psu=np.where(must_join & ~np.isnan(neighbour), neighbour, psus).astype(np.int64),
        strata=design.strata,
        # A stratum with no respondent counts as taken whole, so that it adds no variance.
        sampling_fractions=np.where(responding_psus == 0, 1, (1 - design.corrections) * remaining_share),
    )


def collapsed(design: Design, households: Households, by: Sequence[str]) -> Design:
    """The strata are joined into the coarser ones that are named. One that still has one PSU joins its neighbour."""
    if by:
        coarse = _coarse_strata(design, households, by)
        design = _joined(design, group([_kept_apart(design, households), coarse], len(coarse)).of_row)
    # A neighbour in the same area comes first, so that a district's town joins its own countryside.
    design = _joined_to_neighbours(design, households, areas=_areas(design))
    return _joined_to_neighbours(design, households, areas=np.zeros(len(design.strata), np.int64))


def _coarse_strata(design: Design, households: Households, by: Sequence[str]) -> Ints:
    classes, _ = households.classes(by, households.responds)
    rows = np.flatnonzero(households.responds)
    stratum_of_row = design.stratum_of_psu[design.psu_of_row[rows]]
    coarse = np.zeros(len(design.strata), np.int64)
    coarse[stratum_of_row] = classes.of_row[rows]
    cut_strata = np.unique(stratum_of_row[coarse[stratum_of_row] != classes.of_row[rows]])
    if len(cut_strata):
        names = [design.strata[stratum] for stratum in cut_strata]
        message = tr("The coarser strata cut through these strata: {strata}.", strata=listed(names))
        raise refusal("bad_collapse", message, tr("Name columns that have one value in each stratum."))
    return coarse


def _kept_apart(design: Design, households: Households) -> Ints:
    """0 for a stratum that may be joined. A certainty PSU, or a stratum taken whole, has a number of its own."""
    is_certain = households.psus["is_certain"].to_numpy(bool)[households.psu_of_row]
    is_certainty_psu = np.bincount(design.stratum_of_psu[design.psu_of_row], is_certain, len(design.strata)) > 0
    is_apart = (is_certainty_psu & (design.counts > 1)) | (design.corrections == 0)
    return np.where(is_apart, np.arange(len(design.strata)) + 1, 0)


def _areas(design: Design) -> Ints:
    """A stratum's area is its name without the last part."""
    first_names = [name.split(JOINED)[0] for name in design.strata]
    area_names = [name.rpartition(STRATUM_JOINER)[0] for name in first_names]
    return np.asarray(pd.factorize(pd.Series(area_names))[0])


def _joined_to_neighbours(design: Design, households: Households, areas: Ints) -> Design:
    parents = group([_kept_apart(design, households), areas], len(areas)).of_row
    order = np.argsort(parents, kind="stable")
    new_stratum = np.empty(len(areas), np.int64)
    new_stratum[order] = collapse_adjacent(parents[order], partial(_has_two_psus, design.counts[order]))
    return _joined(design, new_stratum)


def _has_two_psus(counts: Ints, first: int, end: int) -> bool:
    return bool(counts[first:end].sum() > 1)


def _joined(design: Design, new_stratum: Ints) -> Design:
    """The sampling fraction of a joined stratum is the mean over its PSUs."""
    fraction_sums = np.bincount(new_stratum, design.counts * (1 - design.corrections))
    return design.regrouped(
        stratum_of_psu=new_stratum[design.stratum_of_psu],
        unit_of_psu=np.arange(design.psus),
        strata=pd.Series(design.strata).groupby(new_stratum).agg(JOINED.join).tolist(),
        sampling_fractions=fraction_sums / np.bincount(new_stratum, design.counts),
    )


def paired(design: Design, pairs: int) -> Design:
    """Neighbours in the order of selection form the variance strata (Choudhry 2008, section 4.3.1).

    The last three PSUs of an odd number are a stratum of three. Where several pairs are grouped in one stratum,
    their first PSUs form one unit and their second PSUs the other.
    """
    n = design.counts[design.stratum_of_psu]
    position = np.arange(design.psus) - design.starts[design.stratum_of_psu]
    is_in_last_three = (n % 2 == 1) & (position >= n - 3)
    group_in_stratum = np.where(is_in_last_three, n, position // (2 * pairs))
    new_strata = group([design.stratum_of_psu, group_in_stratum], design.psus)
    old_strata = design.stratum_of_psu[new_strata.first_row]
    first_positions = position[new_strata.first_row]
    return design.regrouped(
        stratum_of_psu=new_strata.of_row,
        unit_of_psu=np.where(is_in_last_three, position, position % 2),
        strata=[f"{design.strata[h]} ({first + 1})" for h, first in zip(old_strata, first_positions, strict=True)],
        sampling_fractions=1 - design.corrections[old_strata],
    )
