"""The counts and columns from which another program can repeat the variance of both stages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Flags, group
from engine.estimates.design import Design
from engine.estimates.methods import VARIANCE_METHODS
from engine.estimates.second_stage import second_stage
from engine.estimates.units import has_two_stage_correction, method_design, variance_design
from engine.plan.estimates import VarianceSettings
from engine.reports.weights.exported_design import SecondStage
from engine.weights.adjustment import quotient
from engine.weights.weighting import Weighting


@dataclass(frozen=True, eq=False, kw_only=True)
class ExportedStages:
    psu_counts: list[int]
    degrees_of_freedom: list[int]
    psus_without_respondents: int
    has_single_psus: bool
    second_stage: SecondStage | None
    columns: pd.DataFrame  # of the second stage, for the respondents; there are none if it is not in the file


def exported_stages(weighting: Weighting, settings: VarianceSettings, replicates: bool) -> ExportedStages:
    strata = variance_design(weighting, settings)
    design = method_design(strata, settings)
    is_weighted = weighting.weights != 0
    within = second_stage(strata, weighting) if has_two_stage_correction(weighting.households, settings) else None
    columns = pd.DataFrame()
    stage = None
    if within:
        if replicates:
            is_in_file = VARIANCE_METHODS[settings.method].make_two_stage_replicates is not None
        else:
            is_in_file = _is_nested(within, design)
        if is_in_file and not replicates:
            columns = _second_stage_columns(within, design)[weighting.households.responds].reset_index(drop=True)
        stage = SecondStage(is_in_file=is_in_file, households_without_response=_absent_units(within, is_weighted))
    return ExportedStages(
        psu_counts=design.counts.tolist(),
        degrees_of_freedom=np.where(design.corrections > 0, design.counts - 1, 0).tolist(),
        psus_without_respondents=_absent_units(design, is_weighted),
        has_single_psus=len(strata.lonely) > 0,
        second_stage=stage,
        columns=columns,
    )


def _absent_units(design: Design, is_weighted: Flags) -> int:
    """The units that have no row with a weight, in the strata that have a variance."""
    is_present = np.bincount(design.psu_of_row, is_weighted, design.psus) > 0
    has_variance = (np.bincount(design.stratum_of_psu, is_present, len(design.strata)) > 0) & (design.corrections > 0)
    return int(np.count_nonzero(~is_present & has_variance[design.stratum_of_psu]))


def _is_nested(within: Design, design: Design) -> bool:
    """Other programs need each list of households to lie in one PSU. That of a split PSU is dealt to its hits."""
    list_of_row = within.stratum_of_psu[within.psu_of_row]
    pairs = group([list_of_row, design.psu_of_row], len(list_of_row))
    psus_of_list = np.bincount(list_of_row[pairs.first_row])
    return not ((psus_of_list > 1) & (within.corrections > 0)).any()


def _second_stage_columns(within: Design, design: Design) -> pd.DataFrame:
    """The second stage's correction is f (1 - m/M), and other programs multiply by the first stage's f themselves."""
    list_of_row = within.stratum_of_psu[within.psu_of_row]
    first_fractions = 1 - design.corrections[design.stratum_of_psu[design.psu_of_row]]
    return pd.DataFrame(
        {
            "within_stratum": group([design.psu_of_row, list_of_row], len(list_of_row)).of_row + 1,
            "within_unit": within.psu_of_row + 1,
            "within_count": within.counts[list_of_row],
            "within_fraction": 1 - quotient(within.corrections[list_of_row], first_fractions, 0),
        }
    )
