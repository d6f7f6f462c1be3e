"""The scripts that declare an exported design in Stata, R, SPSS and Python's svy.

They hold only fixed names and numbers, and no text from the user's data that could be run as code.
"""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal, assert_never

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
    psus_without_respondents: int

    @property
    def file_format(self) -> str:
        return PurePath(self.file).suffix[1:].lower()

    @property
    def has_replicates(self) -> bool:
        return bool(self.replicate_scales)

    @property
    def safe_file(self) -> str:
        """A file name that could be read as code is never written into a script."""
        if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9 ._-]*", self.file):
            return self.file
        return f"weights.{self.file_format}"


def declarations(design: ExportedDesign) -> dict[str, str]:
    """The text of each script, by the suffix of its file."""
    scripts = {".do": _stata(design), ".R": _r(design), ".sps": _spss(design), ".py": _svy(design)}
    return {suffix: "\n".join(lines) + "\n" for suffix, lines in scripts.items()}


def _notes(design: ExportedDesign, *, repeats_calibration: bool, uses_replicates: bool) -> Iterator[str]:
    """The comments at the top of a script."""
    if design.safe_file != design.file:
        yield tr("Rename the data file to {name} first.", name=design.safe_file)
    if design.is_calibrated and not repeats_calibration and not uses_replicates:
        yield tr("These errors leave out the gain from the control totals. Replicate weights carry it.")
    if design.psus_without_respondents and not uses_replicates:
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
class _SinglePsuOption:
    """What each program calls a rule for the strata with one PSU."""

    stata: str
    r: str
    svy: str


def _single_psu_option(settings: VarianceSettings) -> _SinglePsuOption:
    match settings.lonely:
        case "centered":
            return _SinglePsuOption(stata="centered", r="adjust", svy="center")
        case "scaled":
            return _SinglePsuOption(stata="scaled", r="average", svy="scale")
        case "stop" | "certainty" | "collapse":
            return _SinglePsuOption(stata="certainty", r="certainty", svy="skip")
        case _:
            assert_never(settings.lonely)


def _numbers(values: Sequence[float], separator: str, continuation: str = "") -> str:
    """The numbers in full precision, wrapped. Each line but the last ends with `continuation`."""
    lines = textwrap.wrap(separator.join(map(repr, values)), width=100)
    return f"{continuation}\n    ".join(lines)


def _stata(design: ExportedDesign) -> Iterator[str]:
    for note in _notes(design, repeats_calibration=False, uses_replicates=design.has_replicates):
        yield f"* {note}"
    file = design.safe_file
    commands = {
        "dta": f'use "{file}", clear',
        "sav": f'import spss using "{file}", clear',
        "xlsx": f'import excel "{file}", firstrow clear',
    }
    yield commands.get(design.file_format, f'import delimited "{file}", asdouble encoding(utf-8) clear')
    yield "keep if !missing(weight)"
    if design.has_replicates:
        yield from _stata_replicates(design)
        return
    fpc = " fpc(variance_fraction)" if design.has_fractions else ""
    option = _single_psu_option(design.settings).stata
    yield f"svyset variance_psu [pweight = weight], strata(variance_stratum){fpc} singleunit({option})"


def _stata_replicates(design: ExportedDesign) -> Iterator[str]:
    settings = design.settings
    columns = f"replicate_1-replicate_{len(design.replicate_scales)}"
    match settings.method:
        case "jackknife" | "paired_jackknife":
            multipliers = _numbers(design.replicate_scales, separator=" ", continuation=" ///")
            yield f"svyset [pweight = weight], jkrweight({columns}, multiplier({multipliers})) vce(jackknife) mse"
        case "bootstrap":
            yield from _stata_single_psu_note(design)
            yield f"svyset [pweight = weight], bsrweight({columns}) vce(bootstrap) mse"
        case "brr":
            yield from _stata_single_psu_note(design)
            yield f"svyset [pweight = weight], brrweight({columns}) fay({settings.fay!r}) vce(brr) mse"
        case "taylor":
            raise ValueError("Taylor linearisation has no replicate weights")
        case _:
            assert_never(settings.method)


def _stata_single_psu_note(design: ExportedDesign) -> Iterator[str]:
    """The scales are passed to Stata only for a jackknife, so for other methods the user applies this factor."""
    if design.single_psu_factor != 1:
        yield "* " + tr("For the strata with one PSU, multiply the variances by {n}.", n=repr(design.single_psu_factor))


def _r(design: ExportedDesign) -> Iterator[str]:
    calibration = design.r_calibration
    for note in _notes(design, repeats_calibration=calibration is not None, uses_replicates=design.has_replicates):
        yield f"# {note}"
    yield "library(survey)"
    readers = {"dta": "haven::read_dta", "sav": "haven::read_sav", "xlsx": "readxl::read_excel"}
    reader = readers.get(design.file_format, "read.csv")
    yield f'data <- as.data.frame({reader}("{design.safe_file}"))'
    yield "data <- data[!is.na(data$weight) & data$weight != 0, ]"
    if design.has_replicates:
        yield f"scales <- c({_numbers(design.replicate_scales, separator=', ')})"
        yield 'design <- svrepdesign(data = data, weights = ~weight, repweights = "^replicate_[0-9]+$",'
        yield '    type = "other", scale = 1, rscales = scales, combined.weights = TRUE, mse = TRUE)'
        return
    yield f'options(survey.lonely.psu = "{_single_psu_option(design.settings).r}")'
    weights = f"I(weight / {calibration.factor_column})" if calibration else "weight"
    fpc = ", fpc = ~variance_fraction" if design.has_fractions else ""
    yield "design <- svydesign(ids = ~variance_psu, strata = ~variance_stratum, data = data,"
    yield f"    weights = ~{weights}{fpc})"
    if calibration:
        yield from _r_calibration(calibration)


def _r_calibration(calibration: RCalibration) -> Iterator[str]:
    terms = [
        f"outer(control_cell_{n}, unique(control_cell_{n}), `==`) * control_amount_{n}"
        for n in range(1, calibration.table_count + 1)
    ]
    yield "x <- with(data, cbind(" + ",\n    ".join(terms) + "))"
    yield "x <- with(qr(x), x[, pivot[seq_len(rank)], drop = FALSE])"  # it drops the columns that others imply
    options = [f'calfun = "{calibration.function}"']
    if calibration.bounds:
        options.append(f"bounds = c({_numbers(calibration.bounds, separator=', ')})")
    if calibration.is_ratio:
        options.append("variance = data$control_amount_1")
    if calibration.function != "linear":
        options.append("epsilon = 1e-10")
    yield f"design <- calibrate(design, ~ 0 + x, unname(colSums(x * data$weight)), {', '.join(options)})"


def _spss(design: ExportedDesign) -> Iterator[str]:
    notes = list(_notes(design, repeats_calibration=False, uses_replicates=False))
    if design.file_format != "sav":
        notes.append(tr("Open the data file first."))
    if design.has_replicates:
        notes.append(tr("SPSS uses no replicate weights, so these lines give Taylor's errors."))
    if design.has_fractions:
        notes.append(tr("These lines leave out the column variance_fraction."))
    for note in notes:
        yield f"* {note.rstrip('.')}."  # a comment in SPSS must end with a full stop
    if design.file_format == "sav":
        yield f"GET FILE='{design.safe_file}'."
    yield "SELECT IF (NOT MISSING(weight))."
    yield "CSPLAN ANALYSIS"
    yield "  /PLAN FILE='design.csaplan'"
    yield "  /PLANVARS ANALYSISWEIGHT=weight"
    yield "  /DESIGN STRATA=variance_stratum CLUSTER=variance_psu"
    yield "  /ESTIMATOR TYPE=WR."


def _svy(design: ExportedDesign) -> Iterator[str]:
    for note in _notes(design, repeats_calibration=False, uses_replicates=design.has_replicates):
        yield f"# {note}"
    if design.has_fractions and not design.has_replicates:
        yield "# " + tr("These lines leave out the column variance_fraction.")
    yield "import polars"
    yield "import svy"
    yield ""
    readers = {"dta": "svy.read_dta", "sav": "svy.read_sav", "xlsx": "polars.read_excel"}
    reader = readers.get(design.file_format, "polars.read_csv")
    reader_options = ", infer_schema_length=None" if design.file_format == "csv" else ""
    yield f'data = {reader}("{design.safe_file}"{reader_options})'
    yield 'data = data.filter(polars.col("weight") != 0)'
    if design.has_replicates:
        yield f"scales = [{_numbers(design.replicate_scales, separator=', ')}]"
        yield 'replicates = svy.JackknifeWgts(prefix="replicate_", n_reps=len(scales), scale=scales)'
        yield 'sample = svy.Sample(data, svy.Design(wgt="weight", rep_wgts=replicates))'
        yield "# " + tr("Estimate with {options}.", options='method="replication", variance_center="estimate"')
        return
    option = _single_psu_option(design.settings).svy
    yield f'design = svy.Design(stratum="variance_stratum", psu="variance_psu", wgt="weight", singleton="{option}")'
    yield "sample = svy.Sample(data, design)"
