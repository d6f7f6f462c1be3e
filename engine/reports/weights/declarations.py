"""The lines that declare an exported design in Stata, R, SPSS and svy. They hold only fixed names and numbers."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from engine.language import tr
from engine.plan.estimates import VarianceSettings


@dataclass(frozen=True)
class Calibrated:
    factor: str
    tables: int
    curve: str
    bounds: tuple[float, float] | None
    is_ratio: bool  # to the total of a quantity, with one factor for each cell


@dataclass(frozen=True)
class Declared:
    file: str
    settings: VarianceSettings
    has_fractions: bool
    has_quarters: bool
    is_calibrated: bool
    calibrated: Calibrated | None
    scales: Sequence[float]  # of the replicate weights, if the file has them
    growth: float  # of the scales, for the strata with one PSU
    has_single_psus: bool
    empty_psus: int

    @property
    def kind(self) -> str:
        return PurePath(self.file).suffix[1:].lower()

    @property
    def plain_file(self) -> str:
        """A name that could be read as code is never written into a script."""
        return self.file if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9 ._-]*", self.file) else f"weights.{self.kind}"

    def notes(self, repeats_calibration: bool, uses_replicates: bool) -> Iterator[str]:
        if self.plain_file != self.file:
            yield tr("Rename the data file to {name} first.", name=self.plain_file)
        if self.is_calibrated and not repeats_calibration and not uses_replicates:
            yield tr("These errors leave out the gain from the control totals. Replicate weights carry it.")
        if self.empty_psus and not uses_replicates:
            yield tr(
                "PSUs with no respondent ({n}) are not in the file, "
                "so errors will differ. Replicate weights allow for them.",
                n=self.empty_psus,
            )
        if self.has_single_psus and self.settings.lonely in ("centered", "scaled"):
            yield tr(
                "Programs differ in how they treat a stratum with one PSU, "
                "so errors may differ, most of all in domains."
            )
        if self.has_quarters:
            yield tr("For one quarter, keep its rows and use quarter_weight, quarter_stratum and quarter_psu.")


def _numbers(values: Sequence[float], between: str, going_on: str = "") -> str:
    return f"{going_on}\n    ".join(textwrap.wrap(between.join(map(repr, values)), 100))


def _stata(declared: Declared) -> Iterator[str]:
    settings = declared.settings
    file = declared.plain_file
    yield from (f"* {note}" for note in declared.notes(False, bool(declared.scales)))
    yield {
        "dta": f'use "{file}", clear',
        "sav": f'import spss using "{file}", clear',
        "xlsx": f'import excel "{file}", firstrow clear',
    }.get(declared.kind, f'import delimited "{file}", asdouble encoding(utf-8) clear')
    yield "keep if !missing(weight)"
    if declared.growth != 1 and not settings.method.endswith("jackknife"):
        yield "* " + tr("For the strata with one PSU, multiply the variances by {n}.", n=repr(declared.growth))
    columns = f"replicate_1-replicate_{len(declared.scales)}"
    if not declared.scales:
        rule = settings.lonely if settings.lonely in ("centered", "scaled") else "certainty"
        fpc = " fpc(variance_fraction)" * declared.has_fractions
        yield f"svyset variance_psu [pweight = weight], strata(variance_stratum){fpc} singleunit({rule})"
    elif settings.method == "bootstrap":
        yield f"svyset [pweight = weight], bsrweight({columns}) vce(bootstrap) mse"
    elif settings.method == "brr":
        yield f"svyset [pweight = weight], brrweight({columns}) fay({settings.fay!r}) vce(brr) mse"
    else:
        multipliers = _numbers(declared.scales, " ", " ///")
        yield f"svyset [pweight = weight], jkrweight({columns}, multiplier({multipliers})) vce(jackknife) mse"


def _r(declared: Declared) -> Iterator[str]:
    found = declared.calibrated
    file = declared.plain_file
    yield from (f"# {note}" for note in declared.notes(found is not None, bool(declared.scales)))
    yield "library(survey)"
    reader = {"dta": "haven::read_dta", "sav": "haven::read_sav", "xlsx": "readxl::read_excel"}.get(
        declared.kind, "read.csv"
    )
    yield f'data <- as.data.frame({reader}("{file}"))'
    yield "data <- data[!is.na(data$weight) & data$weight != 0, ]"
    if declared.scales:
        yield f"scales <- c({_numbers(declared.scales, ', ')})"
        yield 'design <- svrepdesign(data = data, weights = ~weight, repweights = "^replicate_[0-9]+$",'
        yield '    type = "other", scale = 1, rscales = scales, combined.weights = TRUE, mse = TRUE)'
        return
    rule = {"centered": "adjust", "scaled": "average"}.get(declared.settings.lonely, "certainty")
    yield f'options(survey.lonely.psu = "{rule}")'
    weights = f"I(weight / {found.factor})" if found else "weight"
    fpc = ", fpc = ~variance_fraction" * declared.has_fractions
    yield "design <- svydesign(ids = ~variance_psu, strata = ~variance_stratum, data = data,"
    yield f"    weights = ~{weights}{fpc})"
    if found:
        terms = (
            f"outer(control_cell_{n}, unique(control_cell_{n}), `==`) * control_amount_{n}"
            for n in range(1, found.tables + 1)
        )
        yield "x <- with(data, cbind(" + ",\n    ".join(terms) + "))"
        yield "x <- with(qr(x), x[, pivot[seq_len(rank)], drop = FALSE])"
        options = [
            f'calfun = "{found.curve}"',
            *[f"bounds = c({_numbers(found.bounds or (), ', ')})"] * bool(found.bounds),
        ]
        options += ["variance = data$control_amount_1"] * found.is_ratio + ["epsilon = 1e-10"] * (
            found.curve != "linear"
        )
        yield f"design <- calibrate(design, ~ 0 + x, unname(colSums(x * data$weight)), {', '.join(options)})"


def _spss(declared: Declared) -> Iterator[str]:
    notes = [*declared.notes(False, False)]
    notes += [tr("Open the data file first.")] * (declared.kind != "sav")
    notes += [tr("SPSS uses no replicate weights, so these lines give Taylor's errors.")] * bool(declared.scales)
    notes += [tr("These lines leave out the column variance_fraction.")] * declared.has_fractions
    yield from (f"* {note.rstrip('.')}." for note in notes)
    yield from [f"GET FILE='{declared.plain_file}'."] * (declared.kind == "sav")
    yield "SELECT IF (NOT MISSING(weight))."
    yield "CSPLAN ANALYSIS\n  /PLAN FILE='design.csaplan'\n  /PLANVARS ANALYSISWEIGHT=weight"
    yield "  /DESIGN STRATA=variance_stratum CLUSTER=variance_psu\n  /ESTIMATOR TYPE=WR."


def _svy(declared: Declared) -> Iterator[str]:
    notes = [*declared.notes(False, bool(declared.scales))]
    notes += [tr("These lines leave out the column variance_fraction.")] * (
        declared.has_fractions and not declared.scales
    )
    yield from (f"# {note}" for note in notes)
    yield "import polars\nimport svy\n"
    reader = {"dta": "svy.read_dta", "sav": "svy.read_sav", "xlsx": "polars.read_excel"}.get(
        declared.kind, "polars.read_csv"
    )
    yield f'data = {reader}("{declared.plain_file}"{", infer_schema_length=None" * (declared.kind == "csv")})'
    yield 'data = data.filter(polars.col("weight") != 0)'
    if declared.scales:
        yield f"scales = [{_numbers(declared.scales, ', ')}]"
        yield 'replicates = svy.JackknifeWgts(prefix="replicate_", n_reps=len(scales), scale=scales)'
        yield 'sample = svy.Sample(data, svy.Design(wgt="weight", rep_wgts=replicates))'
        yield "# " + tr("Estimate with {options}.", options='method="replication", variance_center="estimate"')
        return
    rule = {"centered": "center", "scaled": "scale"}.get(declared.settings.lonely, "skip")
    yield f'design = svy.Design(stratum="variance_stratum", psu="variance_psu", wgt="weight", singleton="{rule}")'
    yield "sample = svy.Sample(data, design)"


def declarations(declared: Declared) -> dict[str, str]:
    """By the suffix of each one's file."""
    writers = {".do": _stata, ".R": _r, ".sps": _spss, ".py": _svy}
    return {suffix: "\n".join(lines(declared)) + "\n" for suffix, lines in writers.items()}
