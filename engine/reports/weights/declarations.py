"""The scripts that declare an exported design in Stata, R, SPSS and Python's svy.

They hold only fixed names and numbers, and no text from the user's data that could be run as code.
"""

from collections.abc import Iterator
from typing import assert_never

from engine.language import tr
from engine.reports.weights.exported_design import (
    ExportedDesign,
    domain_degrees_note,
    notes_on,
    second_stage_note,
    single_psu_option,
    wrapped_numbers,
)
from engine.reports.weights.r_script import r_lines


def declarations(design: ExportedDesign) -> dict[str, str]:
    """The text of each script, by the suffix of its file."""
    scripts = {".do": _stata(design), ".R": r_lines(design), ".sps": _spss(design), ".py": _svy(design)}
    return {suffix: "\n".join(lines) + "\n" for suffix, lines in scripts.items()}


def _stata(design: ExportedDesign) -> Iterator[str]:
    for note in notes_on(design, repeats_calibration=False, uses_replicates=design.has_replicates):
        yield f"* {note}"
    for note in _stata_caveats(design):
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
    option = single_psu_option(design.settings).stata
    second_stage = " || within_unit, strata(within_stratum) fpc(within_fraction)" if design.has_stage_columns else ""
    yield f"svyset variance_psu [pweight = weight], strata(variance_stratum){fpc}{second_stage} singleunit({option})"


def _stata_caveats(design: ExportedDesign) -> Iterator[str]:
    yield from second_stage_note(design)
    if design.has_replicates:
        yield domain_degrees_note()
    elif design.has_stage_columns and design.second_stage and design.second_stage.households_without_response:
        yield tr(
            "Selected households with no interview ({n}) do not count within their PSUs here, so errors will differ.",
            n=design.second_stage.households_without_response,
        )


def _stata_replicates(design: ExportedDesign) -> Iterator[str]:
    settings = design.settings
    columns = f"replicate_1-replicate_{len(design.replicate_scales)}"
    options = f"mse dof({sum(design.degrees_of_freedom)})"
    match settings.method:
        case "jackknife" | "paired_jackknife":
            multipliers = wrapped_numbers(design.replicate_scales, separator=" ", continuation=" ///")
            weights = f"jkrweight({columns}, multiplier({multipliers}))"
            yield f"svyset [pweight = weight], {weights} vce(jackknife) {options}"
        case "bootstrap":
            yield from _stata_single_psu_note(design)
            yield f"svyset [pweight = weight], bsrweight({columns}) vce(bootstrap) {options}"
        case "brr":
            yield from _stata_single_psu_note(design)
            yield f"svyset [pweight = weight], brrweight({columns}) fay({settings.fay!r}) vce(brr) {options}"
        case "taylor":
            raise ValueError("Taylor linearisation has no replicate weights")
        case _:
            assert_never(settings.method)


def _stata_single_psu_note(design: ExportedDesign) -> Iterator[str]:
    """The scales are passed to Stata only for a jackknife, so for other methods the user applies this factor."""
    if design.single_psu_factor != 1:
        yield "* " + tr("For the strata with one PSU, multiply the variances by {n}.", n=repr(design.single_psu_factor))


def _spss(design: ExportedDesign) -> Iterator[str]:
    notes = list(notes_on(design, repeats_calibration=False, uses_replicates=False))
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
    for note in notes_on(design, repeats_calibration=False, uses_replicates=design.has_replicates):
        yield f"# {note}"
    if design.has_fractions and not design.has_replicates:
        yield "# " + tr("These lines leave out the column variance_fraction.")
    if design.has_replicates:
        for note in [*second_stage_note(design), domain_degrees_note()]:
            yield f"# {note}"
    yield "import polars"
    yield "import svy"
    yield ""
    readers = {"dta": "svy.read_dta", "sav": "svy.read_sav", "xlsx": "polars.read_excel"}
    reader = readers.get(design.file_format, "polars.read_csv")
    reader_options = ", infer_schema_length=None" if design.file_format == "csv" else ""
    yield f'data = {reader}("{design.safe_file}"{reader_options})'
    yield 'data = data.filter(polars.col("weight") != 0)'
    if design.has_replicates:
        yield f"scales = [{wrapped_numbers(design.replicate_scales, separator=', ')}]"
        degrees = sum(design.degrees_of_freedom)
        yield f'replicates = svy.JackknifeWgts(prefix="replicate_", n_reps=len(scales), scale=scales, df={degrees})'
        yield 'sample = svy.Sample(data, svy.Design(wgt="weight", rep_wgts=replicates))'
        yield "# " + tr("Estimate with {options}.", options='method="replication", variance_center="estimate"')
        return
    option = single_psu_option(design.settings).svy
    yield f'design = svy.Design(stratum="variance_stratum", psu="variance_psu", wgt="weight", singleton="{option}")'
    yield "sample = svy.Sample(data, design)"
