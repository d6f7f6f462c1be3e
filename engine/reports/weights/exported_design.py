"""What the scripts need to know of an exported design, and the comments that say where their errors differ."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal, assert_never

from engine.estimates.methods import VARIANCE_METHODS
from engine.estimates.single_psu import SINGLE_PSU_RULES
from engine.language import tr
from engine.plan.estimates import VarianceSettings

RCalibrationFunction = Literal["linear", "raking", "logit"]


@dataclass(frozen=True, kw_only=True)
class RCalibration:
    """How R's survey package can repeat the calibration."""

    factor_column: str
    table_count: int
    function: RCalibrationFunction
    bounds: tuple[float, float] | None
    is_ratio: bool  # to the total of a quantity, with one factor for each cell


@dataclass(frozen=True, kw_only=True)
class SecondStage:
    """The sampling of households within the PSUs."""

    is_in_file: bool  # as its columns, or in its replicate weights
    households_without_response: int  # of those that add to the variance, such as vacant dwellings


@dataclass(frozen=True, kw_only=True)
class ExportedDesign:
    file: str
    settings: VarianceSettings
    has_fractions: bool
    has_quarters: bool
    is_calibrated: bool
    r_calibration: RCalibration | None
    replicate_scales: Sequence[float]  # empty if the file has no replicate weights
    single_psu_factor: float  # it allows for the strata with one PSU, and the scales include it
    has_single_psus: bool
    psus_without_respondents: int  # of those that add to the variance
    psu_counts: Sequence[int]  # of each variance stratum, with the PSUs that have no respondent
    degrees_of_freedom: Sequence[int]  # of each variance stratum
    second_stage: SecondStage | None  # where the finite population correction needs it

    @property
    def file_format(self) -> str:
        return PurePath(self.file).suffix[1:].lower()

    @property
    def has_replicates(self) -> bool:
        return bool(self.replicate_scales)

    @property
    def has_stage_columns(self) -> bool:
        return self.second_stage is not None and self.second_stage.is_in_file and not self.has_replicates

    @property
    def is_taylor(self) -> bool:
        """Whether the program's own errors are Taylor's."""
        return not VARIANCE_METHODS[self.settings.method].is_replicated

    @property
    def safe_file(self) -> str:
        """A file name that could be read as code is never written into a script."""
        if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9 ._-]*", self.file):
            return self.file
        return f"weights.{self.file_format}"


def notes_on(
    design: ExportedDesign, *, repeats_calibration: bool, uses_replicates: bool, counts_all_psus: bool = False
) -> Iterator[str]:
    """The comments at the top of a script."""
    if design.safe_file != design.file:
        yield tr("Rename the data file to {name} first.", name=design.safe_file)
    if design.is_calibrated and not repeats_calibration and not uses_replicates:
        yield tr("These errors leave out the gain from the control totals. Replicate weights carry it.")
    if not design.is_taylor and not design.has_replicates:
        yield tr("The file has no replicate weights, so these lines give Taylor's errors, which differ from ours.")
    if design.psus_without_respondents and not uses_replicates and not counts_all_psus:
        yield tr(
            "PSUs with no respondent ({n}) are not in the file, "
            "so errors will differ. Replicate weights allow for them.",
            n=design.psus_without_respondents,
        )
    single_psu_rule = SINGLE_PSU_RULES[design.settings.lonely]
    if design.has_single_psus and (single_psu_rule.centres or single_psu_rule.scales):
        yield tr(
            "Programs differ in how they treat a stratum with one PSU, so errors may differ, most of all in domains."
        )
    if design.has_quarters:
        yield tr("For one quarter, keep its rows and use quarter_weight, quarter_stratum and quarter_psu.")


@dataclass(frozen=True, kw_only=True)
class SinglePsuOption:
    """What each program calls a rule for the strata with one PSU."""

    stata: str
    r: str
    svy: str


def single_psu_option(settings: VarianceSettings) -> SinglePsuOption:
    match settings.lonely:
        case "centered":
            return SinglePsuOption(stata="centered", r="adjust", svy="center")
        case "scaled":
            return SinglePsuOption(stata="scaled", r="average", svy="scale")
        case "stop" | "certainty" | "collapse":
            return SinglePsuOption(stata="certainty", r="certainty", svy="skip")
        case _:
            assert_never(settings.lonely)


def wrapped_numbers(values: Sequence[float], separator: str, continuation: str = "") -> str:
    """The numbers in full precision, wrapped. Each line but the last ends with `continuation`."""
    lines = textwrap.wrap(separator.join(map(repr, values)), width=100)
    return f"{continuation}\n    ".join(lines)


def second_stage_note(design: ExportedDesign) -> Iterator[str]:
    """For a script that applies the finite population correction of the first stage."""
    if design.second_stage and not design.second_stage.is_in_file:
        yield tr(
            "These errors are too small: they leave out the variance within PSUs, "
            "which the finite population correction needs. Replicate weights of the bootstrap carry it."
        )


def domain_degrees_note() -> str:
    return tr(
        "The degrees of freedom are those of the whole sample. "
        "A domain that is absent from some strata has fewer: see the column df of the estimates."
    )
