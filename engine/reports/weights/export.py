"""The weights as a file for Stata, R, SPSS or Python, with the scripts that declare the design there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import assert_never

import numpy as np
import pandas as pd

from engine.core.names import output_names, with_user_columns
from engine.estimates.methods import VARIANCE_METHODS
from engine.estimates.single_psu import SINGLE_PSU_RULES
from engine.estimates.taylor import lonely_factor
from engine.estimates.units import method_design, variance_design
from engine.estimates.variance import VarianceEstimator
from engine.findings import refusal
from engine.language import format_number, tr
from engine.plan.estimates import VarianceSettings
from engine.plan.weights import Calibrate, Nonresponse, Poststratify, Projection, Rake, Trim
from engine.reports.columns import glossary
from engine.reports.weights.declarations import declarations
from engine.reports.weights.exported_design import ExportedDesign, RCalibration, RCalibrationFunction
from engine.reports.weights.microdata import microdata_columns
from engine.reports.weights.stages import exported_stages
from engine.steps.survey import Survey
from engine.steps.weights import WEIGHTS, is_drawn_here
from engine.tables.dictionary import DictionaryVariable
from engine.tables.labelled_writer import write_labelled
from engine.tables.saving import Writer
from engine.tables.sheet import Sheet
from engine.tables.text_writer import write_csv
from engine.tables.writers import sheets_writer
from engine.weights.weighting import Weighting

_MOST_REPLICATE_CELLS = {"xlsx": 5 * 10**6, "csv": 10**8, "dta": 10**8, "sav": 10**8}
_MOST_REPLICATE_COLUMNS = 16_000


@dataclass(frozen=True, eq=False)
class _LabelledTable:
    table: pd.DataFrame
    column_labels: dict[str, str]
    dictionary: dict[str, DictionaryVariable] = field(default_factory=dict)  # of the survey's own columns


@dataclass(frozen=True, eq=False)
class _ReplicateColumns:
    batches: Sequence[pd.DataFrame] = ()
    scales: Sequence[float] = ()
    single_psu_factor: float = 1.0


def has_own_weights(survey: Survey) -> bool:
    """Whether the project has made weights, and not only read them from the survey's file."""
    if not survey.current(WEIGHTS):
        return False
    return is_drawn_here(survey.plan) or bool(survey.plan.weighting)


def weights_table(survey: Survey) -> pd.DataFrame:
    """The stored weights, with the variance strata and PSUs that the plan's variance method uses."""
    weighted = survey.weighted
    stored = survey.outcome(WEIGHTS).table
    responds = weighted.households.responds
    design = _design_columns(weighted.year, survey.plan.variance)[responds].reset_index(drop=True)
    ids = ["psu", "household", "stratum"]
    table = pd.concat([stored[ids], design, stored.drop(columns=ids)], axis=1)
    if weighted.quarters:
        numbers = np.zeros((len(responds), 2), np.int64)
        for quarter in weighted.quarters:
            if quarter.weighting:
                columns = _design_columns(quarter.weighting, survey.plan.variance)[["variance_stratum", "variance_psu"]]
                numbers[quarter.rows] = columns.to_numpy() + numbers.max(axis=0)  # no two quarters share a number
        table[["quarter_stratum", "quarter_psu"]] = np.where(numbers > 0, numbers, np.nan)[responds]
    return table


def _design_columns(weighting: Weighting, settings: VarianceSettings) -> pd.DataFrame:
    design = method_design(variance_design(weighting, settings), settings)
    stratum = design.stratum_of_psu[design.psu_of_row]
    table = pd.DataFrame({"variance_stratum": stratum + 1, "variance_psu": design.psu_of_row + 1})
    if (design.corrections < 1).any():
        table["variance_fraction"] = 1 - design.corrections[stratum]
    return table


def weight_writers(survey: Survey, path: Path, merged: bool = False, replicates: bool = False) -> dict[Path, Writer]:
    """The file of weights, in the format of its suffix, and the scripts that go with it.

    A `merged` file has every row and column of the survey's file. Only the respondents have weights in it.
    """
    survey.up_to_date(WEIGHTS)
    weighting = survey.weighted.year
    file_format = path.suffix[1:].lower()
    parts = [weights_table(survey)]
    replicate_columns = _ReplicateColumns()
    r_calibration = None
    stages = exported_stages(weighting, survey.plan.variance, replicates)
    if replicates:
        replicate_columns = _replicate_columns(survey, file_format)
        parts += replicate_columns.batches
    else:
        parts.append(stages.columns)
        r_calibration = _r_calibration(weighting)
        if r_calibration:
            parts.append(_control_columns(weighting))
    table = pd.concat(parts, axis=1)
    data = _LabelledTable(table, {name: glossary()[name][0] for name in table.columns if name in glossary()})
    if merged:
        data = _merged_onto_microdata(data, survey, file_format)

    exported = ExportedDesign(
        file=path.name,
        settings=survey.plan.variance,
        has_fractions="variance_fraction" in table,
        has_quarters="quarter_weight" in table,
        is_calibrated=any(applied.adjustment.meets_totals for applied in weighting.adjustments),
        r_calibration=r_calibration,
        replicate_scales=replicate_columns.scales,
        single_psu_factor=replicate_columns.single_psu_factor,
        has_single_psus=stages.has_single_psus,
        psus_without_respondents=stages.psus_without_respondents,
        psu_counts=stages.psu_counts,
        degrees_of_freedom=stages.degrees_of_freedom,
        second_stage=stages.second_stage,
    )
    writers = {path: _data_writer(data, file_format, survey.plan.title)}
    for suffix, script in declarations(exported).items():
        writers[path.with_name(f"{path.stem}-design{suffix}")] = partial(Path.write_text, data=script, encoding="utf-8")
    return writers


def _data_writer(data: _LabelledTable, file_format: str, title: str) -> Writer:
    if file_format == "csv":
        return partial(write_csv, data.table)
    if file_format == "xlsx":
        weight_columns = data.table.select_dtypes(float).filter(regex="weight$|_factor$|^replicate_").columns
        return sheets_writer([Sheet("weights", data.table, decimals=dict.fromkeys(weight_columns, 4))], title)
    return partial(write_labelled, data.table, kind=file_format, labels=data.column_labels, dictionary=data.dictionary)


def _r_calibration(weighting: Weighting) -> RCalibration | None:
    """R can repeat a calibration if it is the last step, and no other step meets control totals."""
    to_totals = [applied for applied in weighting.adjustments if applied.adjustment.meets_totals]
    if len(to_totals) != 1 or to_totals[0] is not weighting.adjustments[-1]:
        return None
    [applied] = to_totals
    margins = applied.margins
    counts_one_thing = len({margin.quantity for margin in margins}) == 1
    has_cell_factors = counts_one_thing and not isinstance(applied.settings, Calibrate)
    is_ratio = has_cell_factors and bool(margins[0].quantity)
    # R makes a ratio adjustment by dividing by the quantity. That needs a single table, and no zero quantity.
    if is_ratio and (len(margins) > 1 or (margins[0].amounts[weighting.weights != 0] == 0).any()):
        return None

    function: RCalibrationFunction
    bounds = None
    match applied.settings:
        case Calibrate():
            bounds = applied.settings.bounds
            function = "logit" if bounds else "linear"
        case Poststratify() | Rake():
            function = "linear" if len(margins) == 1 else "raking"
        case Nonresponse() | Projection() | Trim():
            return None
        case _:
            assert_never(applied.settings)
    return RCalibration(
        factor_column=f"{applied.name}_factor",
        table_count=len(margins),
        function=function,
        bounds=bounds,
        is_ratio=is_ratio,
    )


def _control_columns(weighting: Weighting) -> pd.DataFrame:
    """Each respondent's cell and amount in the tables of the last step, from which R repeats that step."""
    columns: dict[str, object] = {}
    for number, margin in enumerate(weighting.adjustments[-1].margins, 1):
        columns[f"control_cell_{number}"] = margin.cell_of_row + 1
        columns[f"control_amount_{number}"] = margin.amounts
    return pd.DataFrame(columns)[weighting.households.responds].reset_index(drop=True)


def _replicate_columns(survey: Survey, file_format: str) -> _ReplicateColumns:
    settings = survey.plan.variance
    if not VARIANCE_METHODS[settings.method].is_replicated:
        hint = tr("Choose a jackknife, the bootstrap or half samples for the variance.")
        raise refusal("no_replicates", tr("Taylor's method has no replicate weights."), hint)
    weighting = survey.weighted.year
    estimator = VarianceEstimator(weighting, settings, survey.plan.seed)
    single_psu_factor = 1.0
    if SINGLE_PSU_RULES[settings.lonely].scales:
        in_every_stratum = np.ones((len(estimator.strata.strata), 1), bool)
        single_psu_factor = float(lonely_factor(estimator.strata, in_every_stratum)[0])
    _refuse_too_many(len(estimator.replicates), int(weighting.households.responds.sum()), file_format)
    return _ReplicateColumns(
        batches=list(_replicate_batches(estimator, weighting)),
        scales=(estimator.replicates.scales * single_psu_factor).tolist(),
        single_psu_factor=single_psu_factor,
    )


def _refuse_too_many(replicates: int, respondents: int, file_format: str) -> None:
    if replicates * respondents > _MOST_REPLICATE_CELLS[file_format] or replicates > _MOST_REPLICATE_COLUMNS:
        message = tr(
            "{n} replicate weights for {rows} households are too many for this format.",
            n=format_number(replicates),
            rows=format_number(respondents),
        )
        raise refusal("too_large", message, tr("Use fewer replicates, grouped pairs, or a Stata or CSV file."))


def _replicate_batches(estimator: VarianceEstimator, weighting: Weighting) -> Iterator[pd.DataFrame]:
    first = 1
    for batch in estimator.batches(True):
        weights = batch.weights[weighting.households.responds]
        end = first + weights.shape[1]
        yield pd.DataFrame(weights, columns=[f"replicate_{number}" for number in range(first, end)])
        first = end


def _merged_onto_microdata(weights: _LabelledTable, survey: Survey, file_format: str) -> _LabelledTable:
    settings = survey.plan.survey
    if not (settings and settings.file):
        raise refusal("no_microdata", tr("There is no survey file to merge the weights onto."), tr("Load one first."))
    columns = microdata_columns(settings, survey.sources, file_format)
    cells = pd.DataFrame({name: column.values for name, column in columns.items()}, copy=False)
    # A column of the survey's file is renamed if the weights have a column of the same name.
    output_name = output_names(list(columns), list(weights.table.columns))

    respondent_rows = np.flatnonzero(survey.weighted.households.responds)
    table = weights.table.set_axis(respondent_rows).reindex(range(len(cells)))
    table = table.fillna(dict.fromkeys(table.select_dtypes("str").columns, ""))
    return _LabelledTable(
        table=with_user_columns(table, cells),
        column_labels=weights.column_labels,
        dictionary={output_name[name]: column.variable for name, column in columns.items()},
    )
