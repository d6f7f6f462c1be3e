"""The chart of the fieldwork's progress."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.language import tr
from engine.reports.charts import Chart, Colours, has_room, short, thousands

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def progress_chart(progress: pd.DataFrame) -> Chart:
    """A bar for each group of PSUs. The shorter bars of the listed and the completed PSUs are drawn over it."""

    def draw(figure: "Figure", colours: Colours) -> None:
        axes = figure.subplots()
        positions = np.arange(len(progress))
        axes.barh(positions, progress["psus"], height=0.7, color=colours.faint, label=tr("To list"))
        axes.barh(positions, progress["psus_listed"], height=0.7, color=colours.second, label=tr("Listed"))
        axes.barh(positions, progress["psus_completed"], height=0.7, color=colours.main, label=tr("Completed"))
        step = _label_step(figure, len(positions))
        axes.set_yticks(positions[::step], [short(label) for label in progress["group"][::step]])
        # There is room for at least four bars, so that a single one does not fill the chart.
        axes.set(title=tr("Progress"), xlabel=tr("PSUs"), ylim=(max(len(positions), 4) - 0.4, -0.6))
        thousands(axes.xaxis)
        figure.legend(loc="outside lower center", ncols=3, columnspacing=0.7, handlelength=1)

    return draw


def _label_step(figure: "Figure", bars: int) -> int:
    """The smallest n for which there is room to label every n-th bar."""
    step = 1
    while step < bars and not has_room(figure, bars // step):
        step += 1
    return step
