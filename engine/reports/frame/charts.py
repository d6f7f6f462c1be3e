"""The charts of the frame."""

from typing import TYPE_CHECKING

import numpy as np

from engine.core.codes import Floats
from engine.language import tr
from engine.reports.charts import Chart, Colours, thousands

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def before_and_after_chart(before: Floats, after: Floats, below: float) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        edges = np.linspace(0, 3 * below, 25) - 1e-9
        axes = drawing.subplots()
        axes.stairs(np.histogram(after, edges)[0], edges, fill=True, color=colours.main, label=tr("After"))
        axes.stairs(np.histogram(before, edges)[0], edges, color=colours.second, linewidth=1.6, label=tr("Before"))
        axes.axvline(below, color=colours.ink, linestyle=":")
        axes.set(title=tr("The smaller units"), xlabel=tr("Size"), ylabel=tr("Units"))
        axes.grid(axis="y")
        thousands(axes.yaxis)
        drawing.legend(loc="outside lower center", ncols=2)

    return draw
