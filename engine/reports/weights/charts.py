"""The charts of weights, estimates and poverty."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.core.codes import WHOLE
from engine.estimates.estimates import Estimates
from engine.language import significant, tr
from engine.poverty.poverty import Poverty
from engine.reports.charts import Chart, Colours, has_room, histogram, short
from engine.reports.columns import glossary
from engine.weights.weights import Weights

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_CHARTS = 200


def labelled_rows(drawing: "Figure", labels: Sequence[str], title: str) -> "Axes":
    """Axes with a line for each label, from the top down."""
    axes = drawing.subplots()
    axes.set_yticks(*((range(len(labels)), list(map(short, labels))) if has_room(drawing, len(labels)) else ([], [])))
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.grid(axis="x")
    axes.locator_params(axis="x", nbins=4)
    axes.xaxis.set_major_formatter(
        lambda value, _: significant(value) if abs(value) < 1e6 else f"{significant(value / 1e6)}M"
    )
    drawing.suptitle(title if len(title) < 40 else title[:38] + "…", fontsize=9.5, fontweight="bold")
    return axes


def interval_chart(rows: pd.DataFrame, title: str) -> Chart:
    """Where the labels have no room, the domains stand in the order of their estimates."""

    def draw(drawing: "Figure", colours: Colours) -> None:
        own = rows if has_room(drawing, len(rows)) else rows.sort_values("estimate")
        axes, places = labelled_rows(drawing, own["domain"].tolist(), title), np.arange(len(own))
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


def _steps_chart(table: pd.DataFrame) -> Chart:
    names = list(table.columns[table.columns.get_loc("base_weight") : table.columns.get_loc("weight")])

    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = labelled_rows(
            drawing, [glossary().get(name, (name,))[0].lstrip("× ") for name in names], tr("Weights after each step")
        )
        lines = {"color": colours.main}
        axes.boxplot(
            table[names].cumprod(axis=1).to_numpy(),
            orientation="horizontal",
            positions=range(len(names)),
            whis=(0, 100),
            manage_ticks=False,
            widths=0.4,
            boxprops=lines,
            whiskerprops=lines,
            capprops=lines,
            medianprops={"color": colours.second},
        )
        axes.set_xlabel(tr("Range and quartiles"))

    return draw


def _controls_chart(controls: pd.DataFrame) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        axes, places = (
            labelled_rows(drawing, controls["cell"].tolist(), tr("Against the control totals")),
            range(len(controls)),
        )
        axes.axvline(1, color=colours.faint)
        axes.plot(
            controls["before"] / controls["control"],
            places,
            "o",
            color=colours.second,
            fillstyle="none",
            label=tr("Before"),
        )
        axes.plot(
            controls["final"] / controls["control"], places, "o", color=colours.main, markersize=3.5, label=tr("Final")
        )
        axes.set_xlabel(tr("Weighted sum / control total"))
        drawing.legend(loc="outside lower center", ncols=2)

    return draw


def weight_charts(weights: Weights) -> dict[str, Chart]:
    charts = {
        tr("Final weights"): histogram(
            weights.table["weight"].to_numpy(), tr("Final weights"), tr("Weight"), tr("Households")
        ),
        tr("By step"): _steps_chart(weights.table),
    }
    return charts | ({tr("Controls"): _controls_chart(weights.controls)} if len(weights.controls) else {})


def estimate_charts(estimates: Estimates) -> dict[str, Chart]:
    """Those with domains first."""
    groups = sorted(estimates.table.groupby(["name", "by"], sort=False), key=lambda group: len(group[1]) == 1)
    titles = [
        str(name) if by == WHOLE else tr("{name} by {columns}", name=name, columns=by) for (name, by), _ in groups
    ]
    return {title: interval_chart(rows, title) for title, (_, rows) in zip(titles[:_MOST_CHARTS], groups, strict=False)}


def _curve_chart(curves: pd.DataFrame, domain: str) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = drawing.subplots()
        for name, colour in {WHOLE: colours.second, domain: colours.main}.items():
            rows = curves[curves["domain"] == name]
            axes.fill_between(rows["times_line"], rows["ci_low"], rows["ci_high"], color=colour, alpha=0.2, linewidth=0)
            axes.plot(rows["times_line"], rows["share"], color=colour, label=short(name))
        axes.axvline(1, color=colours.ink, linewidth=0.8)
        if (margin := float(rows["line_margin"].iloc[0])) > 0:
            axes.axvspan(
                1 - margin, 1 + margin, color=colours.ink, alpha=0.12, linewidth=0, label=tr("The line's interval")
            )
        axes.set(
            title=tr("Distribution"),
            xlabel=tr("Consumption / line"),
            ylabel=tr("Share under it"),
            xlim=(0, 2),
            ylim=(0, None),
        )
        axes.grid()
        drawing.legend(loc="outside lower center", ncols=2, columnspacing=0.8, handlelength=1.2)

    return draw


def poverty_charts(poverty: Poverty) -> dict[str, Chart]:
    domains = poverty.curves["domain"].unique().tolist() if len(poverty.curves) else []
    curves = {tr("Distribution: {domain}", domain=name): _curve_chart(poverty.curves, name) for name in domains}
    lines = poverty.lines.rename(columns={"region": "domain", "line": "estimate"})
    own = {tr("Lines"): interval_chart(lines, tr("Poverty lines"))} if len(lines) else {}
    return dict(list(curves.items())[:1]) | own | estimate_charts(poverty) | curves
