"""The charts of the estimates."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.core.codes import WHOLE, Flags
from engine.estimates.estimates import Estimates
from engine.language import tr
from engine.reports.charts import Chart, Colours, has_room, labelled_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


MOST_CHARTS = 200


def interval_chart(rows: pd.DataFrame, title: str) -> Chart:
    """Each domain's estimate and interval. If the labels have no room, the domains are sorted by their estimates."""

    def draw(drawing: "Figure", colours: Colours) -> None:
        ordered = rows if has_room(drawing, len(rows)) else rows.sort_values("estimate")
        axes = labelled_rows(drawing, ordered["domain"].tolist(), title)
        is_flagged = (ordered["flag"] != "").to_numpy() if "flag" in ordered else np.zeros(len(ordered), bool)

        def plot(is_included: Flags, colour: str, marker: str, label: str) -> None:
            positions = np.flatnonzero(is_included)
            included = ordered[is_included]
            low = included["ci_low"].fillna(included["estimate"])
            high = included["ci_high"].fillna(included["estimate"])
            axes.hlines(positions, low, high, color=colour, linewidth=1.4)
            axes.plot(included["estimate"], positions, marker, color=colour, markersize=4.5, label=label)

        plot(~is_flagged, colours.main, marker="o", label="")
        plot(is_flagged, colours.miss, marker="X", label=tr("Unreliable"))
        axes.set_xlabel(tr("Estimate and interval"))
        has_unknown_limits = _mark_unknown_limits(axes, ordered, colours.miss)
        if is_flagged.any() or has_unknown_limits:
            drawing.legend(loc="outside lower center", ncols=2)

    return draw


def _mark_unknown_limits(axes: "Axes", rows: pd.DataFrame, colour: str) -> bool:
    """A dotted line runs to the edge of the chart, so that a blank does not look like a precise estimate."""
    estimates = rows["estimate"].to_numpy(float)
    edges = axes.get_xlim()
    is_marked = False
    for limit, edge in zip(("ci_low", "ci_high"), edges, strict=True):
        positions = np.flatnonzero(rows[limit].isna().to_numpy() & ~np.isnan(estimates))
        if len(positions):
            label = "" if is_marked else tr("Limit not known")
            axes.hlines(positions, estimates[positions], edge, color=colour, linewidth=1, linestyles=":", label=label)
            is_marked = True
    axes.set_xlim(edges)
    return is_marked


def estimate_charts(estimates: Estimates) -> dict[str, Chart]:
    """A chart for each estimate, by its title. Those with several domains come first."""
    groups = list(estimates.table.groupby(["name", "by"], sort=False))
    with_domains = [(key, rows) for key, rows in groups if len(rows) > 1]
    with_one_row = [(key, rows) for key, rows in groups if len(rows) == 1]
    charts = {}
    for (name, by), rows in (with_domains + with_one_row)[:MOST_CHARTS]:
        title = str(name) if by == WHOLE else tr("{name} by {columns}", name=name, columns=by)
        charts[title] = interval_chart(rows, title)
    return charts
