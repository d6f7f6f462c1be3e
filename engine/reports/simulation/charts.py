"""The charts of the simulations."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.core.codes import WHOLE
from engine.language import tr
from engine.reports.charts import Chart, Colours, histogram, labelled_rows, short
from engine.reports.simulation.sheets import Trial
from engine.simulation.model import ModelFit
from engine.simulation.modules import ModuleTrial
from engine.steps.simulation import scheme_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _by_domain(table: pd.DataFrame, title: str, columns: Mapping[str, str], line: float | None = None) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        labels = (
            table["domain"]
            if table["scenario"].nunique() == 1
            else table["scenario"]
            if (table["by"] == WHOLE).all()
            else table["domain"] + ", " + table["scenario"]
        )
        axes = labelled_rows(drawing, labels.tolist(), title)
        places = np.arange(len(table))
        for (column, name), colour, mark in zip(
            columns.items(), (colours.main, colours.second, colours.ink), "ox|", strict=False
        ):
            errors = 2 * table[f"{column}_mc"] if mark == "o" else None
            axes.errorbar(
                table[column],
                places,
                xerr=errors,
                fmt=mark,
                color=colour,
                markersize=4 if mark == "o" else 6,
                linewidth=1,
                label=name,
            )
        if line is not None:
            axes.axvline(line, color=colours.second)
        axes.set_xlabel(tr("With two Monte Carlo errors"))
        if len(columns) > 1:
            drawing.legend(loc="outside lower center", ncols=3, columnspacing=0.5, handletextpad=0.1)

    return draw


def _boxes(rows: pd.DataFrame, column: str, title: str) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        groups = [
            (scheme_names()[str(scheme)], own[column].dropna()) for scheme, own in rows.groupby("scheme", sort=False)
        ]
        axes = drawing.subplots()
        lines = {"color": colours.main}
        axes.boxplot(
            [values for _, values in groups],
            tick_labels=[name.replace(" ", "\n", 1) for name, _ in groups],
            widths=0.45,
            boxprops=lines,
            whiskerprops=lines,
            capprops=lines,
            medianprops={"color": colours.second},
            flierprops={"markeredgecolor": colours.main, "markersize": 2},
        )
        axes.set(
            title=short(title), ylabel=tr("Design effect") if column == "deff" else tr("Design effect by the model")
        )
        axes.grid(axis="y")

    return draw


def simulation_charts(trial: Trial, confidence: float) -> dict[str, Chart]:
    if isinstance(trial, ModelFit):
        return {
            tr("Posterior"): histogram(
                trial.draws["mean"].to_numpy(), tr("Posterior of the mean"), tr("Mean"), tr("Draws")
            )
        }
    if isinstance(trial, ModuleTrial):
        return {
            tr("{module}, by the model", module=name) if column == "model_deff" else str(name): _boxes(
                rows, column, str(name)
            )
            for column in ("deff", "model_deff")
            for name, rows in trial.repetitions.groupby("module", sort=False)
            if rows[column].notna().any()
        }
    errors = {"true_se": tr("True"), "mean_se": tr("Estimated"), "expected_se": tr("Expected")}
    table = trial.table.sort_values(
        ["by", "domain"], key=lambda column: pd.Series(pd.factorize(column)[0]), kind="stable"
    )
    return {
        tr("Standard errors"): _by_domain(table, tr("Standard errors"), errors),
        tr("Coverage"): _by_domain(table, tr("Coverage of the intervals"), {"coverage": ""}, confidence),
        tr("Bias"): _by_domain(table, tr("Bias"), {"bias": ""}, 0),
        tr("Estimates"): histogram(
            trial.estimates.iloc[:, 0].dropna().to_numpy(),
            tr("Estimates for the whole"),
            tr("Estimate"),
            tr("Repetitions"),
        ),
    }
