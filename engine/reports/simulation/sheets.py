"""The studies as sheets, for the window and the workbooks."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from engine.language import tr
from engine.reports.columns import make_sheet
from engine.reports.simulation.tables import Study, simulation_tables
from engine.steps.simulation import scheme_names, verdict_sentence
from engine.tables.sheet import Sheet

_MONTE_CARLO_SUFFIX = "_mc"
# These have the unit of the variable, which can be of any magnitude, so they are shown to significant digits.
_IN_UNITS_OF_VARIABLE = (
    "truth", "bias", "true_se", "mean_se", "expected_se", "posterior_variance", "variance_of_means", "estimate", "se",
    "ci_low", "ci_high", "mean", "sd", "mu", "beta1", "beta2", "sd_household", "sd_person",
)  # fmt: skip


class _ColumnText(NamedTuple):
    heading: str
    explanation: str = ""
    decimals: int = 0


def _column_texts() -> dict[str, _ColumnText]:
    return {
        "truth": _ColumnText(tr("Truth"), tr("The population's own value.")),
        "bias": _ColumnText(tr("Bias"), tr("The mean estimate, less the truth.")),
        "true_se": _ColumnText(tr("True SE"), tr("The standard deviation of the estimates.")),
        "mean_se": _ColumnText(tr("Estimated SE"), tr("The mean of the errors that the repetitions reported.")),
        "expected_se": _ColumnText(
            tr("Expected SE"), tr("By the Design page's formula, with this population's figures.")
        ),
        "deff": _ColumnText(tr("DEFF"), decimals=3),
        "coverage": _ColumnText(tr("Coverage"), tr("The share of the intervals that held the truth."), decimals=3),
        "n": _ColumnText(tr("n")),
        "reached": _ColumnText(
            tr("Reached"), tr("The share of the repetitions that had a respondent in the domain."), decimals=3
        ),
        "scheme": _ColumnText(tr("Plan")),
        "people": _ColumnText(tr("People")),
        "households": _ColumnText(tr("Households"), tr("Those in which somebody is interviewed.")),
        "enumerated": _ColumnText(tr("Rosters to take"), tr("The different households that are drawn.")),
        "interviews": _ColumnText(tr("Interviews")),
        "true_deff": _ColumnText(
            tr("True DEFF"), tr("The estimates' variance, over that of a random sample of people."), decimals=2
        ),
        "model_deff": _ColumnText(
            tr("Model DEFF"), tr("The posterior variance, over that of a random sample."), decimals=2
        ),
        "posterior_variance": _ColumnText(tr("Posterior variance")),
        "variance_of_means": _ColumnText(tr("Variance of its means")),
        "model_coverage": _ColumnText(tr("Model coverage"), decimals=3),
        "sd_household": _ColumnText(tr("SD of households")),
        "sd_person": _ColumnText(tr("SD of persons")),
        "mu": _ColumnText("μ"),
        "beta1": _ColumnText("β1"),
        "beta2": _ColumnText("β2"),
        "approach": _ColumnText(tr("Approach")),
        "parameter": _ColumnText(tr("Parameter")),
        "r_hat": _ColumnText(tr("R-hat"), tr("Near 1 where the chains agree."), decimals=3),
        "effective_draws": _ColumnText(tr("Effective draws")),
        "verdict": _ColumnText(tr("Which is better")),
    }


def simulation_sheets(study: Study) -> list[Sheet]:
    titles = {
        "simulation": tr("Results"),
        "model": tr("The mean"),
        "model_parameters": tr("Parameters"),
        "module_verdicts": tr("Verdicts"),
        "module_plans": tr("Plans"),
        "module_visits": tr("Visits"),
        "module_models": tr("Models"),
    }
    sheets = []
    for name, table in simulation_tables(study).items():
        if name == "module_verdicts":
            table = _verdicts_in_words(table)
        if name == "simulation":
            table = _main_results_first(table)
        sheets.append(_sheet(titles[name], _codes_in_words(table)))
    return sheets


def _verdicts_in_words(verdicts: pd.DataFrame) -> pd.DataFrame:
    sentences = [
        verdict_sentence(row["best"], row["other"], row["ratio"], row["is_clear"])
        for row in verdicts.to_dict("records")
    ]
    return verdicts[["module"]].assign(verdict=sentences)


def _main_results_first(table: pd.DataFrame) -> pd.DataFrame:
    """It also drops the columns that say nothing."""
    main = ["scenario", "domain", "truth", "true_se", "mean_se", "expected_se", "coverage", "bias", "deff"]
    columns = main + [column for column in table.columns if column not in main]
    if table["scenario"].nunique() == 1:
        columns.remove("scenario")
    if table["reached"].min() == 1:
        columns.remove("reached")
    return table[columns]


def _codes_in_words(table: pd.DataFrame) -> pd.DataFrame:
    if "scheme" in table:
        table = table.assign(scheme=table["scheme"].map(scheme_names()))
    if "approach" in table:
        approaches = {"model": tr("Model-based"), "design": tr("Design-based")}
        table = table.assign(approach=table["approach"].map(approaches))
    return table


def _sheet(title: str, table: pd.DataFrame) -> Sheet:
    """A column of Monte Carlo errors has the heading and the format of the figure that it belongs to."""
    sheet = make_sheet(title, table)
    texts = _column_texts()
    headings = dict(sheet.headings)
    explanations = {}
    decimals = {}
    significant = []
    for column in table.columns:
        figure = column.removesuffix(_MONTE_CARLO_SUFFIX)
        if figure in _IN_UNITS_OF_VARIABLE:
            significant.append(column)
        if figure not in texts:
            continue
        text = texts[figure]
        if column != figure:
            text = _ColumnText("± " + text.heading, tr("Its Monte Carlo error."), text.decimals)
        headings[column] = text.heading
        decimals[column] = text.decimals
        if text.explanation:
            explanations[column] = text.explanation
    return replace(
        sheet, headings=headings, explanations=explanations, decimals=decimals, significant=tuple(significant)
    )
