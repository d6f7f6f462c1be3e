"""The charts of the sample."""

from typing import TYPE_CHECKING

import pandas as pd

from engine.language import tr
from engine.reports.charts import Chart, Colours, has_room, histogram, short, thousands
from engine.selection.sample import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def weights_chart(sample: Sample) -> Chart:
    weights = sample.psus["weight"].to_numpy(float)

    def draw(drawing: "Figure", colours: Colours) -> None:
        if not has_room(drawing, len(sample.strata)):
            histogram(weights, tr("Base weights"), tr("Weight of a household"), tr("PSUs"))(drawing, colours)
            return
        places, labels = pd.factorize(sample.psus["stratum"])
        axes = drawing.subplots()
        axes.plot(weights, places, "o", color=colours.main, markersize=6, alpha=0.6)
        axes.set_yticks(range(len(labels)), [short(label) for label in labels])
        axes.set(title=tr("Base weights"), xlabel=tr("Weight of a household"))
        axes.set(xlim=(0, weights.max() * 1.1), ylim=(max(len(labels), 4) - 0.4, -0.6))
        axes.grid()
        thousands(axes.xaxis)

    return draw


def rotation_chart(rotation: pd.DataFrame) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = drawing.subplots()
        is_new = (rotation["visit"] == 1).to_numpy()
        for rows, colour, name in (
            (is_new, colours.second, tr("First visit")),
            (~is_new, colours.main, tr("Later visit")),
        ):
            axes.barh(rotation["group"][rows], 0.86, 0.8, rotation["wave"][rows] - 0.43, color=colour, label=name)
        axes.set(
            title=tr("Rotation"),
            xlabel=tr("Wave"),
            ylabel=tr("Group of households"),
            ylim=(rotation["group"].max() + 0.6, 0.4),
        )
        thousands(axes.xaxis)
        thousands(axes.yaxis)
        drawing.legend(loc="outside lower center", ncols=2)

    return draw
