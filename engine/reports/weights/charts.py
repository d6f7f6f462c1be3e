"""The charts of the weights."""

from typing import TYPE_CHECKING

import pandas as pd

from engine.language import tr
from engine.reports.charts import Chart, Colours, histogram, labelled_rows
from engine.reports.columns import glossary
from engine.weights.weights import Weights

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _steps_chart(table: pd.DataFrame) -> Chart:
    """A box plot of the weights after each step. They are the running products of the base weight and the factors."""
    columns = list(table.columns)
    factors = columns[columns.index("base_weight") : columns.index("weight")]

    def draw(drawing: "Figure", colours: Colours) -> None:
        headings = [_heading(name) for name in factors]
        axes = labelled_rows(drawing, headings, tr("Weights after each step"))
        lines = {"color": colours.main}
        axes.boxplot(
            table[factors].cumprod(axis=1).to_numpy(),
            orientation="horizontal",
            positions=range(len(factors)),
            whis=(0, 100),
            manage_ticks=False,
            widths=0.4,
            boxprops=lines,
            whiskerprops=lines,
            capprops=lines,
            medianprops={"color": colours.second},
        )
        axes.set_xlabel(tr("Range and quartiles"))

    return draw


def _heading(column: str) -> str:
    heading = glossary()[column][0] if column in glossary() else column
    return heading.lstrip("× ")


def _controls_chart(controls: pd.DataFrame) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = labelled_rows(drawing, controls["cell"].tolist(), tr("Against the control totals"))
        rows = range(len(controls))
        before = controls["before"] / controls["control"]
        final = controls["final"] / controls["control"]
        axes.axvline(1, color=colours.faint)
        axes.plot(before, rows, "o", color=colours.second, fillstyle="none", label=tr("Before"))
        axes.plot(final, rows, "o", color=colours.main, markersize=3.5, label=tr("Final"))
        axes.set_xlabel(tr("Weighted sum / control total"))
        drawing.legend(loc="outside lower center", ncols=2)

    return draw


def final_weights_chart(weights: Weights) -> Chart:
    return histogram(weights.table["weight"].to_numpy(), tr("Final weights"), tr("Weight"), tr("Households"))


def weight_charts(weights: Weights) -> dict[str, Chart]:
    charts = {
        tr("Final weights"): final_weights_chart(weights),
        tr("By step"): _steps_chart(weights.table),
    }
    if len(weights.controls) and weights.controls["control"].any():
        # A total of zero has no ratio to show.
        charts[tr("Controls")] = _controls_chart(weights.controls[weights.controls["control"] != 0])
    return charts
