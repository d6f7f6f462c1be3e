"""The charts of the sample."""

from typing import TYPE_CHECKING

import pandas as pd

from engine.language import tr
from engine.reports.charts import Chart, Colours, has_room, histogram, short, thousands
from engine.selection.sample import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def weights_chart(sample: Sample) -> Chart:
    """A row of dots for each stratum, or a histogram if the strata are too many."""
    weights = sample.psus["weight"].to_numpy(float)

    def draw(figure: "Figure", colours: Colours) -> None:
        if not has_room(figure, len(sample.strata)):
            draw_histogram = histogram(weights, tr("Base weights"), tr("Weight of a household"), tr("PSUs"))
            draw_histogram(figure, colours)
            return
        row_of_psu, strata = pd.factorize(sample.psus["stratum"])
        axes = figure.subplots()
        axes.plot(weights, row_of_psu, "o", color=colours.main, markersize=6, alpha=0.6)
        axes.set_yticks(range(len(strata)), [short(stratum) for stratum in strata])
        axes.set(title=tr("Base weights"), xlabel=tr("Weight of a household"))
        axes.set(xlim=(0, weights.max() * 1.1), ylim=(max(len(strata), 4) - 0.4, -0.6))
        axes.grid()
        thousands(axes.xaxis)

    return draw


def rotation_chart(rotation: pd.DataFrame) -> Chart:
    """A box for each wave in which a rotation group is visited."""

    def draw(figure: "Figure", colours: Colours) -> None:
        axes = figure.subplots()

        def add_boxes(visits: pd.DataFrame, colour: str, label: str) -> None:
            axes.barh(visits["group"], width=0.86, height=0.8, left=visits["wave"] - 0.43, color=colour, label=label)

        is_first_visit = rotation["visit"] == 1
        add_boxes(rotation[is_first_visit], colours.second, tr("First visit"))
        add_boxes(rotation[~is_first_visit], colours.main, tr("Later visit"))
        axes.set(
            title=tr("Rotation"),
            xlabel=tr("Wave"),
            ylabel=tr("Group of households"),
            ylim=(rotation["group"].max() + 0.6, 0.4),
        )
        thousands(axes.xaxis)
        thousands(axes.yaxis)
        figure.legend(loc="outside lower center", ncols=2)

    return draw
