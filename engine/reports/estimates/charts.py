"""The charts of the estimates."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.core.codes import WHOLE
from engine.estimates.estimates import Estimates
from engine.language import tr
from engine.reports.charts import Chart, Colours, has_room, labelled_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure


MOST_CHARTS = 200


def interval_chart(rows: pd.DataFrame, title: str) -> Chart:
    """Where the labels have no room, the domains stand in the order of their estimates."""

    def draw(drawing: "Figure", colours: Colours) -> None:
        own = rows if has_room(drawing, len(rows)) else rows.sort_values("estimate")
        axes = labelled_rows(drawing, own["domain"].tolist(), title)
        places = np.arange(len(own))
        is_flagged = (own["flag"] != "").to_numpy() if "flag" in own else np.zeros(len(own), bool)
        for chosen, colour, mark, name in (
            (~is_flagged, colours.main, "o", ""),
            (is_flagged, colours.miss, "X", tr("Unreliable")),
        ):
            axes.hlines(places[chosen], own["ci_low"][chosen], own["ci_high"][chosen], color=colour, linewidth=1.4)
            axes.plot(own["estimate"][chosen], places[chosen], mark, color=colour, markersize=4.5, label=name)
        axes.set_xlabel(tr("Estimate and interval"))
        if is_flagged.any():
            drawing.legend(loc="outside lower center")

    return draw


def estimate_charts(estimates: Estimates) -> dict[str, Chart]:
    """Those with domains first."""
    groups = sorted(estimates.table.groupby(["name", "by"], sort=False), key=lambda group: len(group[1]) == 1)
    titles = [
        str(name) if by == WHOLE else tr("{name} by {columns}", name=name, columns=by) for (name, by), _ in groups
    ]
    return {title: interval_chart(rows, title) for title, (_, rows) in zip(titles[:MOST_CHARTS], groups, strict=False)}
