"""The variance within PSUs, which a finite population correction must keep (Särndal et al. 1992, section 4.3).

The variance between the PSU totals holds that of both stages. Multiplied by 1 - f_h, it loses the share f_h of the
second stage's as well. With m_i of M_i households, whose weighted linearised values are z, this puts it back:

    V₂ = Σ_h f_h Σ_i (1 - m_i/M_i) m_i/(m_i - 1) Σ_j (z_ij - mean_i)²

That is the variance of a design whose strata are the PSUs, whose units are the households, and whose corrections are
f_h (1 - m_i/M_i).
"""

from dataclasses import dataclass

import numpy as np

from engine.core.codes import Flags, Floats, Groups, encode, group
from engine.estimates.design import Design
from engine.weights.households import NONRESPONDENT, Households
from engine.weights.weighting import Weighting

_FACTORS_WITHIN_PSU = ("segment_factor", "household_factor", "reserve_factor")


@dataclass(frozen=True, eq=False)
class _Subsamples:
    """The households that were drawn from one list: that of a PSU, or of a stratum of its listing."""

    groups: Groups
    fractions: Floats  # m/M. It is 1 for a group that adds no variance.


def probabilities_within_psu(households: Households) -> Floats:
    """Each household's inclusion probability, given that its PSU was drawn."""
    table = households.base_weight_table
    factors = [table[name].to_numpy(float) for name in _FACTORS_WITHIN_PSU if name in table]
    probabilities = 1 / np.prod(factors, axis=0)
    return np.where(probabilities > 1 - 1e-12, 1.0, probabilities)


def _subsamples(weighting: Weighting) -> _Subsamples:
    """Where non-response is adjusted, the non-respondents are a group apart and m counts only the others."""
    households = weighting.households
    probabilities = probabilities_within_psu(households)
    lists = group([households.psu_of_row, np.unique(probabilities, return_inverse=True)[1]], len(households))
    is_lost = (households.status == NONRESPONDENT) & weighting.adjusts_for_nonresponse
    fractions = probabilities * (lists.sums(~is_lost) / lists.counts())[lists.of_row]
    # The households of a certainty PSU are already the units of the first stage.
    is_certain = households.psus["is_certain"].to_numpy(bool)[households.psu_of_row]
    groups = group([lists.of_row, is_lost.astype(np.int64)], len(households))
    return _Subsamples(groups, np.where(is_lost | is_certain, 1.0, fractions)[groups.first_row])


def uncorrectable_strata(design: Design, weighting: Weighting) -> Flags:
    """The strata that must go without the correction, because the variance that it would lose cannot be measured.

    One household or one segment of a PSU shows no variance. A stratum of split PSUs can have them all in the sample,
    although their numbers of hits are random.
    """
    households = weighting.households
    subsamples = _subsamples(weighting)
    rows = subsamples.groups.first_row
    stratum = design.stratum_of_psu[design.psu_of_row[rows]]
    is_unmeasured = (subsamples.groups.counts() == 1) | (design.corrections[stratum] <= 0)
    if "segment_factor" in households.base_weight_table:
        is_unmeasured |= households.base_weight_table["segment_factor"].to_numpy()[rows] > 1
    return np.bincount(stratum, is_unmeasured & (subsamples.fractions < 1), len(design.strata)) > 0


def second_stage(design: Design, weighting: Weighting) -> Design | None:
    """The design whose variance is V₂, given the first stage's. None if it would add nothing."""
    subsamples = _subsamples(weighting)
    groups = subsamples.groups
    first_fractions = 1 - design.corrections[design.stratum_of_psu[design.psu_of_row[groups.first_row]]]
    corrections = first_fractions * (1 - subsamples.fractions) * (groups.counts() > 1)
    if not corrections.any():
        return None
    households = weighting.households
    # In the order of the IDs, so that the order of the file's rows changes no replicate.
    id_ranks = encode(households.base_weight_table["household"]).ranks
    units = group([groups.of_row, id_ranks, np.arange(len(households))], len(households))
    return Design(
        psu_of_row=units.of_row,
        stratum_of_psu=groups.of_row[units.first_row],
        strata=[f"households {number}" for number in range(len(groups))],  # they label the random numbers
        sampling_fractions=1 - corrections,
    )
