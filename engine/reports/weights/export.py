"""The weights as a file for Stata, R, SPSS or Python, with the lines that declare the design there."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from engine.core.names import beside, output_names
from engine.estimates.taylor import lonely_factor
from engine.estimates.units import method_design, variance_design
from engine.estimates.variance import VarianceEstimator
from engine.findings import refusal
from engine.language import format_number, tr
from engine.plan.estimates import VarianceSettings
from engine.plan.weights import Calibrate
from engine.reports.columns import glossary, with_numbers
from engine.reports.weights.declarations import Calibrated, Declared, declarations
from engine.steps.survey import Survey
from engine.steps.weights import WEIGHTS, is_drawn_here, read_microdata
from engine.tables.labelled import variable_labels, write_labelled
from engine.tables.saving import Writer
from engine.tables.sheet import Sheet
from engine.tables.text_writer import write_csv
from engine.tables.writers import sheets_writer
from engine.weights.weighting import Weighting

KINDS = ("xlsx", "csv", "dta", "sav")
_MOST_CELLS = {"xlsx": 5 * 10**6, "csv": 10**8, "dta": 10**8, "sav": 10**8}  # of replicate weights
_MOST_COLUMNS = 16_000


def _design_columns(chain: Weighting, settings: VarianceSettings) -> pd.DataFrame:
    design = method_design(variance_design(chain, settings), settings)
    stratum = design.stratum_of_psu[design.psu_of_row]
    table = pd.DataFrame({"variance_stratum": stratum + 1, "variance_psu": design.psu_of_row + 1})
    return table.assign(variance_fraction=1 - design.corrections[stratum]) if (design.corrections < 1).any() else table


def weights_table(survey: Survey) -> pd.DataFrame:
    """The stored weights, with the variance strata and PSUs that the plan's method uses."""
    weighted = survey.weighted
    table = survey.outcome(WEIGHTS).table
    responds = weighted.households.responds
    design = _design_columns(weighted.year, survey.plan.variance)[responds].reset_index(drop=True)
    table = pd.concat([table.iloc[:, :3], design, table.iloc[:, 3:]], axis=1)
    if weighted.quarters:
        numbers = np.zeros((len(responds), 2), np.int64)
        for quarter in weighted.quarters:
            if quarter.weighting:
                own = _design_columns(quarter.weighting, survey.plan.variance).iloc[:, :2].to_numpy()
                numbers[quarter.rows] = own + numbers.max(axis=0)
        table[["quarter_stratum", "quarter_psu"]] = np.where(numbers > 0, numbers, np.nan)[responds]
    return table


def _calibration(chain: Weighting) -> tuple[Calibrated | None, pd.DataFrame]:
    """R can repeat a calibration that is the last step and the only one."""
    links = [link for link in chain.adjustments if link.adjustment.regressors is not None]
    if len(links) != 1 or links[0] is not chain.adjustments[-1]:
        return None, pd.DataFrame()
    link = links[0]
    columns = dict[str, object]()
    for number, margin in enumerate(link.margins, 1):
        columns |= {f"control_cell_{number}": margin.cell_of_row + 1, f"control_amount_{number}": margin.amounts}
    is_ratio = link.adjustment.instruments is not link.adjustment.regressors
    curve = "linear" if is_ratio and len(link.margins) == 1 else "raking"
    bounds = None
    if isinstance(link.settings, Calibrate):
        curve = "logit" if link.settings.bounds else "linear"
        bounds = link.settings.bounds
    if (
        is_ratio
        and link.margins[0].counts
        and (len(link.margins) > 1 or (link.margins[0].amounts[chain.weights != 0] == 0).any())
    ):
        return None, pd.DataFrame()
    found = Calibrated(
        f"{link.name}_factor", len(link.margins), curve, bounds, is_ratio and bool(link.margins[0].counts)
    )
    return found, pd.DataFrame(columns)[chain.households.responds].reset_index(drop=True)


def _replicate_weights(errors: VarianceEstimator, kind: str) -> Iterator[pd.DataFrame]:
    responds = errors.chain.households.responds
    count = len(errors.replicates)
    first = 1
    if count * responds.sum() > _MOST_CELLS[kind] or count > _MOST_COLUMNS:
        message = tr(
            "{n} replicate weights for {rows} households are too many for this format.",
            n=format_number(count),
            rows=format_number(responds.sum()),
        )
        raise refusal("too_large", message, tr("Use fewer replicates, grouped pairs, or a Stata or CSV file."))
    for batch in errors.batches(True):
        names = [f"replicate_{first + n}" for n in range(batch.factors.shape[1])]
        first += len(names)
        yield pd.DataFrame(batch.weights[responds], columns=names)


def weight_writers(survey: Survey, path: Path, merged: bool = False, replicates: bool = False) -> dict[Path, Writer]:
    """The format goes by the suffix. Merged, it has every row of the microdata, with blank weights but for
    respondents.
    """
    survey.up_to_date(WEIGHTS)
    chain = survey.weighted.year
    settings = survey.plan.variance
    kind = path.suffix[1:].lower()
    calibrated, controls = (None, pd.DataFrame()) if replicates else _calibration(chain)
    parts = [weights_table(survey), controls]
    scales = list[float]()
    growth = 1.0
    if replicates:
        if settings.method == "taylor":
            message = tr("Taylor's method has no replicate weights.")
            raise refusal(
                "no_replicates", message, tr("Choose a jackknife, the bootstrap or half samples for the variance.")
            )
        errors = VarianceEstimator(chain, settings, survey.plan.seed)
        if settings.lonely == "scaled":
            growth = float(lonely_factor(errors.strata, np.ones((len(errors.strata.strata), 1), bool))[0])
        parts = [*parts, *_replicate_weights(errors, kind)]
        scales = (errors.replicates.scales * growth).tolist()
    table = pd.concat([part for part in parts if len(part.columns)], axis=1)
    labels = {name: glossary()[name][0] for name in table.columns if name in glossary()}
    values: dict[str, dict[float, str]] = {}
    if merged:
        if not (survey.plan.survey and survey.plan.survey.file):
            raise refusal(
                "no_microdata", tr("There is no survey file to merge the weights onto."), tr("Load one first.")
            )
        data = read_microdata(survey.plan.survey, survey.sources)
        names = output_names(data.columns, list(table.columns))
        cells = data.cells.copy(deep=False)
        for name, codes in data.label_codes.items() if kind in ("dta", "sav") else ():
            if all(code.lstrip("-").isdigit() for code in codes.values()):
                cells[name] = cells[name].replace(dict(codes))
                values[names[name]] = {float(code): label for label, code in codes.items()}
        amounts = [
            name
            for name in data.columns
            if not cells[name].str.contains(r"^-?0\d|\d{16}").any() or name in data.numeric
        ]
        own = with_numbers(cells, amounts if kind != "csv" else ())
        values = {
            name: each
            for name, each in values.items()
            if pd.api.types.is_numeric_dtype(own.rename(columns=names)[name])
        }
        given = variable_labels(survey.sources[survey.plan.survey.files[0]], survey.plan.survey.encoding)
        labels |= {names[name]: label for name, label in given.items() if name in names}
        table = table.set_axis(np.flatnonzero(chain.households.responds)).reindex(range(len(data)))
        table = beside(table.fillna(dict.fromkeys(table.select_dtypes("str").columns, "")), own)
    is_calibrated = any(link.adjustment.regressors is not None for link in chain.adjustments)
    design = variance_design(chain, settings)
    declared = Declared(
        path.name,
        settings,
        "variance_fraction" in parts[0],
        "quarter_weight" in parts[0],
        is_calibrated,
        calibrated,
        scales,
        growth,
        bool(len(design.lonely)),
        design.psus - len(np.unique(design.psu_of_row[chain.weights != 0])),
    )
    writer: Writer = partial(write_csv, table)
    if kind == "xlsx":
        writer = sheets_writer(
            [
                Sheet(
                    "weights",
                    table,
                    decimals=dict.fromkeys(
                        table.select_dtypes(float).filter(regex="weight$|_factor$|^replicate_").columns, 4
                    ),
                )
            ],
            survey.plan.title,
        )
    elif kind != "csv":
        writer = partial(write_labelled, table, kind=kind, labels=labels, value_labels=values)
    scripts = {
        path.with_name(f"{path.stem}-design{suffix}"): partial(Path.write_text, data=text, encoding="utf-8")
        for suffix, text in declarations(declared).items()
    }
    return {path: writer, **scripts}


def has_own_weights(survey: Survey) -> bool:
    plan = survey.plan
    return bool(survey.current(WEIGHTS) and (is_drawn_here(plan) or plan.weighting))
