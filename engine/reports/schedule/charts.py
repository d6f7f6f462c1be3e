"""The charts of the schedule."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.language import tr
from engine.reports.charts import Chart, Colours, thousands
from engine.reports.columns import period_name
from engine.schedule.periods import Schedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def periods_chart(schedule: Schedule) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        totals = schedule.by_stratum().sum().to_numpy()
        axes = drawing.subplots()
        places = range(1, schedule.periods + 1)
        bars = axes.bar(places, totals, 0.6, color=colours.main)
        if schedule.periods <= 12:
            axes.bar_label(bars, padding=2)
            axes.set_xticks(places, [period_name(n, 4) if schedule.periods == 4 else str(n) for n in places])
        axes.set(title=tr("PSUs by period"), ylabel=tr("PSUs"))
        axes.margins(y=0.1)
        axes.grid(axis="y")
        thousands(axes.yaxis)

    return draw


def workload_chart(psus: pd.DataFrame, terms: int) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = drawing.subplots()
        axes.bar(
            range(1, terms + 1),
            np.bincount(psus["term"], minlength=terms + 1)[1:],
            0.7,
            color=colours.main,
            label=tr("At work"),
        )
        axes.axhline(psus["team"].nunique(), color=colours.second, label=tr("All teams"))
        axes.set(title=tr("Workload"), xlabel=tr("Term"), ylabel=tr("Teams"))
        axes.grid(axis="y")
        thousands(axes.xaxis)
        thousands(axes.yaxis)
        drawing.legend(loc="outside lower center", ncols=2)

    return draw
