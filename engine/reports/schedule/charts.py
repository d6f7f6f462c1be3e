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
    def draw(figure: "Figure", colours: Colours) -> None:
        psus_by_period = schedule.by_stratum().sum().to_numpy()
        axes = figure.subplots()
        periods = range(1, schedule.periods + 1)
        bars = axes.bar(periods, psus_by_period, width=0.6, color=colours.main)
        if schedule.periods <= 12:
            axes.bar_label(bars, padding=2)
            labels = [period_name(period, 4) if schedule.periods == 4 else str(period) for period in periods]
            axes.set_xticks(periods, labels)
        axes.set(title=tr("PSUs by period"), ylabel=tr("PSUs"))
        axes.margins(y=0.1)
        axes.grid(axis="y")
        thousands(axes.yaxis)

    return draw


def workload_chart(psus: pd.DataFrame, terms: int) -> Chart:
    """The number of teams at work in each term, against the number of all teams."""

    def draw(figure: "Figure", colours: Colours) -> None:
        axes = figure.subplots()
        psus_by_term = np.bincount(psus["term"], minlength=terms + 1)[1:]
        axes.bar(range(1, terms + 1), psus_by_term, width=0.7, color=colours.main, label=tr("At work"))
        axes.axhline(psus["team"].nunique(), color=colours.second, label=tr("All teams"))
        axes.set(title=tr("Workload"), xlabel=tr("Term"), ylabel=tr("Teams"))
        axes.grid(axis="y")
        thousands(axes.xaxis)
        thousands(axes.yaxis)
        figure.legend(loc="outside lower center", ncols=2)

    return draw
