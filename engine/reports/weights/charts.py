"""The charts of weights, estimates and poverty."""

from typing import TYPE_CHECKING

import pandas as pd

from engine.language import tr
from engine.reports.charts import Chart, Colours, histogram, labelled_rows
from engine.reports.columns import glossary
from engine.weights.weights import Weights

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _steps_chart(table: pd.DataFrame) -> Chart:
    names = list(table.columns[table.columns.get_loc("base_weight") : table.columns.get_loc("weight")])

    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = labelled_rows(
            drawing, [glossary().get(name, (name,))[0].lstrip("× ") for name in names], tr("Weights after each step")
        )
        lines = {"color": colours.main}
        axes.boxplot(
            table[names].cumprod(axis=1).to_numpy(),
            orientation="horizontal",
            positions=range(len(names)),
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


def _controls_chart(controls: pd.DataFrame) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = labelled_rows(drawing, controls["cell"].tolist(), tr("Against the control totals"))
        places = range(len(controls))
        axes.axvline(1, color=colours.faint)
        axes.plot(
            controls["before"] / controls["control"],
            places,
            "o",
            color=colours.second,
            fillstyle="none",
            label=tr("Before"),
        )
        axes.plot(
            controls["final"] / controls["control"], places, "o", color=colours.main, markersize=3.5, label=tr("Final")
        )
        axes.set_xlabel(tr("Weighted sum / control total"))
        drawing.legend(loc="outside lower center", ncols=2)

    return draw


def weight_charts(weights: Weights) -> dict[str, Chart]:
    charts = {
        tr("Final weights"): histogram(
            weights.table["weight"].to_numpy(), tr("Final weights"), tr("Weight"), tr("Households")
        ),
        tr("By step"): _steps_chart(weights.table),
    }
    return charts | ({tr("Controls"): _controls_chart(weights.controls)} if len(weights.controls) else {})
