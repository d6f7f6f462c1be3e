"""The variance strata of a list frame, which is a census only while all of its units respond."""

import numpy as np

from engine.core.codes import STRATUM_JOINER, Flags, Floats, Ints, group
from engine.estimates.design import Design
from engine.frame.list_frame import LIST_FRAME_STRATUM
from engine.plan.weights import Nonresponse
from engine.weights.households import NONRESPONDENT, Households
from engine.weights.weighting import Weighting


def list_units(households: Households) -> Flags:
    """Which of the PSUs are units of the list frame."""
    psus = households.psus
    return np.asarray(psus["is_certain"].to_numpy(bool) & (psus["stratum"] == LIST_FRAME_STRATUM).to_numpy())


def with_list_as_sample(design: Design, weighting: Weighting) -> Design:
    """The r respondents among N eligible units count as a simple random sample (Oh and Scheuren 1983).

    They form a stratum with f = r/N, so that a total has V = N² (1 - r/N) s² / r. The other units stay in a stratum
    that is taken whole: every replicate keeps them as they are, and so adjusts its respondents to the same N.
    """
    households = weighting.households
    is_list_unit = list_units(households)
    if not is_list_unit.any():
        return design
    is_on_list = is_list_unit[households.psu_of_row]
    rows = np.flatnonzero(is_on_list & households.responds)
    nonrespondents = np.count_nonzero(is_on_list & (households.status == NONRESPONDENT))
    visited_share = is_list_unit.sum() / households.psus["planned"][is_list_unit].iloc[0]
    if not len(rows) or (not nonrespondents and visited_share == 1):
        return design

    classes = _response_classes(weighting, rows) if visited_share == 1 else None
    response_rate = visited_share * len(rows) / (len(rows) + nonrespondents)
    class_of_row, rates = classes or (np.zeros(len(rows), np.int64), np.array([response_rate]))
    names = [LIST_FRAME_STRATUM]
    if len(rates) > 1:
        names = [f"{LIST_FRAME_STRATUM}{STRATUM_JOINER}{number + 1}" for number in range(len(rates))]

    stratum_of_psu = design.stratum_of_psu.copy()
    stratum_of_psu[design.psu_of_row[rows]] = len(design.strata) + class_of_row
    strata = [*design.strata, *names]
    fractions = np.append(1 - design.corrections, rates)
    in_use, stratum_of_psu = np.unique(stratum_of_psu, return_inverse=True)
    return design.regrouped(
        stratum_of_psu=stratum_of_psu,
        unit_of_psu=np.arange(design.psus),
        strata=[strata[stratum] for stratum in in_use],
        sampling_fractions=fractions[in_use],
    )


def _response_classes(weighting: Weighting, rows: Ints) -> tuple[Ints, Floats] | None:
    """The weighting class of each of the list's respondents, and the response rate of each class.

    None unless the plan names classes that are the list's own, and each one with non-response has two respondents.
    """
    steps = [applied for applied in weighting.adjustments if isinstance(applied.settings, Nonresponse)]
    if len(steps) != 1:
        return None
    [applied] = steps
    if isinstance(applied.settings, Nonresponse) and applied.settings.by is None:
        return None
    cell_of_row = applied.adjustment.cell_of_row
    if np.isin(cell_of_row, cell_of_row[rows]).sum() > len(rows):
        return None
    classes = group([cell_of_row[rows] + 1], len(rows))
    rates = 1 / applied.factor[rows[classes.first_row]]
    is_complete = rates > 1 - 1e-12
    if is_complete.all() or (classes.counts()[~is_complete] < 2).any():
        return None
    return classes.of_row, np.where(is_complete, 1.0, rates)
