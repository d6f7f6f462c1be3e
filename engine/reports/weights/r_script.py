"""The script that declares an exported design to R's survey package."""

from collections.abc import Iterator

from engine.language import tr
from engine.reports.weights.exported_design import (
    ExportedDesign,
    RCalibration,
    notes_on,
    second_stage_note,
    single_psu_option,
    wrapped_numbers,
)


def r_lines(design: ExportedDesign) -> Iterator[str]:
    calibration = design.r_calibration
    notes = notes_on(
        design,
        repeats_calibration=calibration is not None,
        uses_replicates=design.has_replicates,
        counts_all_psus=design.is_taylor,
    )
    for note in [*notes, *second_stage_note(design)]:
        yield f"# {note}"
    yield "library(survey)"
    readers = {"dta": "haven::read_dta", "sav": "haven::read_sav", "xlsx": "readxl::read_excel"}
    reader = readers.get(design.file_format, "read.csv")
    yield f'data <- as.data.frame({reader}("{design.safe_file}"))'
    yield "data <- data[!is.na(data$weight) & data$weight != 0, ]"
    if design.has_replicates:
        yield from _replicate_design(design)
    else:
        yield from _taylor_design(design)
    if calibration:
        yield from _calibration(calibration)
    if design.has_quarters:
        yield "# " + tr("For one quarter, leave out the lines below.")
    if design.is_taylor:
        yield from _sample_sizes(design)
    if design.is_taylor or design.has_replicates:
        yield from _degrees_of_freedom(design)


def _replicate_design(design: ExportedDesign) -> Iterator[str]:
    yield f"scales <- c({wrapped_numbers(design.replicate_scales, separator=', ')})"
    yield 'replicates <- data[paste0("replicate_", seq_along(scales))]'
    yield "design <- svrepdesign(data = data, weights = ~weight, repweights = replicates,"
    yield '    type = "other", scale = 1, rscales = scales, combined.weights = TRUE, mse = TRUE)'


def _taylor_design(design: ExportedDesign) -> Iterator[str]:
    yield f'options(survey.lonely.psu = "{single_psu_option(design.settings).r}")'
    calibration = design.r_calibration
    weights = f"I(weight / {calibration.factor_column})" if calibration else "weight"
    if design.has_stage_columns:
        yield "design <- svydesign(ids = ~variance_psu + within_unit, strata = ~variance_stratum + within_stratum,"
        yield f"    data = data, weights = ~{weights}, fpc = ~variance_fraction + within_fraction)"
        return
    fpc = ", fpc = ~variance_fraction" if design.has_fractions else ""
    yield "design <- svydesign(ids = ~variance_psu, strata = ~variance_stratum, data = data,"
    yield f"    weights = ~{weights}{fpc})"


def _sample_sizes(design: ExportedDesign) -> Iterator[str]:
    """R takes a unit that it counts but does not find to have a total of zero, as it does in a domain."""
    if design.psus_without_respondents:
        yield "# " + tr("PSUs with no respondent are not in the file, but they count in their strata.")
        yield f"psus <- c({wrapped_numbers(design.psu_counts, separator=', ')})"
        yield "design$fpc$sampsize[, 1] <- psus[data$variance_stratum]"
        if design.has_fractions:
            yield "design$fpc$popsize[, 1] <- design$fpc$sampsize[, 1] / data$variance_fraction"
    if design.has_stage_columns:
        yield "design$fpc$sampsize[, 2] <- data$within_count"
        yield "design$fpc$popsize[, 2] <- data$within_count / data$within_fraction"


def _degrees_of_freedom(design: ExportedDesign) -> Iterator[str]:
    """R would count the rank of the replicates, or the PSUs that it finds. It asks again for each domain."""
    yield "# " + tr("The degrees of freedom are PSUs minus strata, over the strata in which a domain has households.")
    yield f"stratum_degrees <- c({wrapped_numbers(design.degrees_of_freedom, separator=', ')})"
    yield 'registerS3method("degf", "samplewright", function(design, ...) {'
    yield '    is_inside <- weights(design, "sampling") != 0'
    yield "    sum(design$stratum_degrees[unique(design$variables$variance_stratum[is_inside])])"
    yield "})"
    yield "design$stratum_degrees <- stratum_degrees"
    yield 'class(design) <- c("samplewright", class(design))'
    yield "design$degf <- degf(design)"
    call = f"confint(svymean(~y, design), level = {design.settings.confidence!r}, df = degf(design))"
    yield "# " + tr("Estimate with {options}.", options=call)


def _calibration(calibration: RCalibration) -> Iterator[str]:
    """The matrix is called .x, because a column x of the survey would hide one that is called x."""
    terms = [
        f"outer(control_cell_{n}, unique(control_cell_{n}), `==`) * control_amount_{n}"
        for n in range(1, calibration.table_count + 1)
    ]
    yield ".x <- with(data, cbind(" + ",\n    ".join(terms) + "))"
    yield ".x <- with(qr(.x), .x[, pivot[seq_len(rank)], drop = FALSE])"  # it drops the columns that others imply
    options = [f'calfun = "{calibration.function}"']
    if calibration.bounds:
        options.append(f"bounds = c({wrapped_numbers(calibration.bounds, separator=', ')})")
    if calibration.is_ratio:
        options.append("variance = data$control_amount_1")
    if calibration.function != "linear":
        options.append("epsilon = 1e-10")
    yield f"design <- calibrate(design, ~ 0 + .x, unname(colSums(.x * data$weight)), {', '.join(options)})"
