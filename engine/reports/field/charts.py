"""The chart of the fieldwork's progress."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.language import tr
from engine.reports.charts import Chart, Colours, has_room, short, thousands

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def progress_chart(progress: pd.DataFrame) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = drawing.subplots()
        places = np.arange(len(progress))
        layers = {
            "psus": (colours.faint, tr("To list")),
            "psus_listed": (colours.second, tr("Listed")),
            "psus_completed": (colours.main, tr("Completed")),
        }
        for name, (colour, label) in layers.items():
            axes.barh(places, progress[name], 0.7, color=colour, label=label)
        step = next(
            step for step in range(1, len(places) + 1) if step == len(places) or has_room(drawing, len(places) // step)
        )
        axes.set_yticks(places[::step], [short(label) for label in progress["group"][::step]])
        axes.set(title=tr("Progress"), xlabel=tr("PSUs"), ylim=(max(len(places), 4) - 0.4, -0.6))
        thousands(axes.xaxis)
        drawing.legend(loc="outside lower center", ncols=3, columnspacing=0.7, handlelength=1)

    return draw
