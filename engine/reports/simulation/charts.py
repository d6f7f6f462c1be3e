"""The charts of the simulations."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, assert_never

import numpy as np
import pandas as pd

from engine.core.codes import WHOLE
from engine.language import tr
from engine.reports.charts import Chart, Colours, histogram, labelled_rows, short
from engine.reports.simulation.tables import Study
from engine.simulation.design_test import DesignTest
from engine.simulation.model import ModelFit
from engine.simulation.modules import ModuleTrial
from engine.steps.simulation import scheme_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def simulation_charts(study: Study, confidence: float) -> dict[str, Chart]:
    """The charts of a study, by title."""
    match study:
        case DesignTest():
            return _design_test_charts(study, confidence)
        case ModuleTrial():
            return _module_charts(study)
        case ModelFit():
            draws = study.draws["mean"].to_numpy()
            return {tr("Posterior"): histogram(draws, tr("Posterior of the mean"), tr("Mean"), tr("Draws"))}
        case _:
            assert_never(study)


def _design_test_charts(test: DesignTest, confidence: float) -> dict[str, Chart]:
    # This puts the scenarios of each domain next to each other.
    table = test.table.sort_values(["by", "domain"], key=_order_of_appearance, kind="stable")
    standard_errors = {"true_se": tr("True"), "mean_se": tr("Estimated"), "expected_se": tr("Expected")}
    estimates = test.estimates.iloc[:, 0].dropna().to_numpy()
    return {
        tr("Standard errors"): _dot_chart(table, tr("Standard errors"), standard_errors),
        tr("Coverage"): _dot_chart(table, tr("Coverage of the intervals"), {"coverage": ""}, target=confidence),
        tr("Bias"): _dot_chart(table, tr("Bias"), {"bias": ""}, target=0),
        tr("Estimates"): histogram(estimates, tr("Estimates for the whole"), tr("Estimate"), tr("Repetitions")),
    }


def _order_of_appearance(column: "pd.Series[str]") -> "pd.Series[int]":
    codes, _ = pd.factorize(column)
    return pd.Series(codes)


def _row_labels(table: pd.DataFrame) -> list[str]:
    if table["scenario"].nunique() == 1:
        return table["domain"].tolist()
    if (table["by"] == WHOLE).all():
        return table["scenario"].tolist()
    return (table["domain"] + ", " + table["scenario"]).tolist()


def _dot_chart(table: pd.DataFrame, title: str, series: Mapping[str, str], target: float | None = None) -> Chart:
    """A row for each domain. `series` gives the labels of up to three columns, and the first has error bars."""

    def draw(figure: "Figure", colours: Colours) -> None:
        axes = labelled_rows(figure, _row_labels(table), title)
        styles = [("o", colours.main), ("x", colours.second), ("|", colours.ink)]
        for number, (column, label) in enumerate(series.items()):
            marker, colour = styles[number]
            is_first = number == 0
            axes.errorbar(
                table[column],
                np.arange(len(table)),
                xerr=2 * table[f"{column}_mc"] if is_first else None,
                fmt=marker,
                color=colour,
                markersize=4 if is_first else 6,
                linewidth=1,
                label=label,
            )
        if target is not None:
            axes.axvline(target, color=colours.second)
        axes.set_xlabel(tr("With two Monte Carlo errors"))
        if len(series) > 1:
            figure.legend(loc="outside lower center", ncols=3, columnspacing=0.5, handletextpad=0.1)

    return draw


def _module_charts(trial: ModuleTrial) -> dict[str, Chart]:
    by_design = {}
    by_model = {}
    for module, repetitions in trial.repetitions.groupby("module", sort=False):
        name = str(module)
        if repetitions["deff"].notna().any():
            by_design[name] = _box_plot(repetitions, "deff", name, tr("Design effect"))
        if repetitions["model_deff"].notna().any():
            title = tr("{module}, by the model", module=name)
            by_model[title] = _box_plot(repetitions, "model_deff", name, tr("Design effect by the model"))
    return by_design | by_model


def _box_plot(repetitions: pd.DataFrame, column: str, title: str, axis_label: str) -> Chart:
    """A box for each plan."""

    def draw(figure: "Figure", colours: Colours) -> None:
        labels = []
        values = []
        for scheme, rows in repetitions.groupby("scheme", sort=False):
            labels.append(scheme_names()[str(scheme)].replace(" ", "\n", 1))
            values.append(rows[column].dropna())
        axes = figure.subplots()
        line_style = {"color": colours.main}
        axes.boxplot(
            values,
            tick_labels=labels,
            widths=0.45,
            boxprops=line_style,
            whiskerprops=line_style,
            capprops=line_style,
            medianprops={"color": colours.second},
            flierprops={"markeredgecolor": colours.main, "markersize": 2},
        )
        axes.set(title=short(title), ylabel=axis_label)
        axes.grid(axis="y")

    return draw
