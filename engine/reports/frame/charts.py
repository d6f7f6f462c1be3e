"""The charts of the frame."""

from typing import TYPE_CHECKING

import numpy as np

from engine.core.codes import Floats
from engine.language import tr
from engine.reports.charts import Chart, Colours, thousands

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def before_and_after_chart(sizes_before: Floats, sizes_after: Floats, minimum_size: float) -> Chart:
    """Histograms of the smaller sizes, before and after the PSUs are formed."""

    def draw(figure: "Figure", colours: Colours) -> None:
        # The small shift puts a size that equals the minimum to the right of the line.
        edges = np.linspace(0, 3 * minimum_size, num=25) - 1e-9
        counts_before, _ = np.histogram(sizes_before, edges)
        counts_after, _ = np.histogram(sizes_after, edges)
        axes = figure.subplots()
        axes.stairs(counts_after, edges, fill=True, color=colours.main, label=tr("After"))
        axes.stairs(counts_before, edges, color=colours.second, linewidth=1.6, label=tr("Before"))
        axes.axvline(minimum_size, color=colours.ink, linestyle=":")
        axes.set(title=tr("The smaller units"), xlabel=tr("Size"), ylabel=tr("Units"))
        axes.grid(axis="y")
        thousands(axes.yaxis)
        figure.legend(loc="outside lower center", ncols=2)

    return draw
