"""The charts of a design."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.core.codes import WHOLE, Floats, Ints
from engine.design.allocation import Allocation
from engine.design.compare import power_curve
from engine.design.precision import ratios_to_target
from engine.language import format_number, tr
from engine.reports.charts import Chart, Colours, has_room, short, thousands

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GOLDEN_FRACTION = 0.618  # its multiples spread evenly between 0 and 1


def precision_chart(table: pd.DataFrame) -> Chart:
    """A line for each target and a dot for each of its domains. With no targets, it shows the relative errors."""
    has_targets = bool(table["target"].notna().any())
    rows = table[table["target"].notna()] if has_targets else table

    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = drawing.subplots()
        groupings = ("\n" + rows["by"].map(short)).mask(rows["by"] == WHOLE, "")
        lines, names = pd.factorize(rows["variable"].map(short) + groupings)
        heights = _spread_out(lines)
        if has_targets:
            values = ratios_to_target(rows)
            top_down = ratios_to_target(rows, top_down=True)
        else:
            values = rows["rse"]
            top_down = rows["rse_top_down"]
        missed = ~rows["met"].fillna(True).to_numpy(bool)
        if top_down.notna().any():
            axes.plot(
                top_down,
                heights,
                "o",
                color=colours.ink,
                fillstyle="none",
                markersize=4.5,
                alpha=0.45,
                label=tr("Top-down"),
            )
        axes.plot(
            values[~missed],
            heights[~missed],
            "o",
            color=colours.main,
            markersize=4,
            label=tr("Met") if has_targets else tr("Bottom-up"),
        )
        if missed.any():
            axes.plot(values[missed], heights[missed], "X", color=colours.miss, markersize=6.5, label=tr("Missed"))
        if has_targets:
            axes.axvline(1, color=colours.second)
        axes.set_yticks(range(len(names)), list(names))
        axes.set(
            xlim=(0, None),
            ylim=(len(names) - 0.4, -0.6),
            xlabel=tr("Error / target") if has_targets else tr("Relative SE"),
        )
        axes.grid(axis="x")
        drawing.suptitle(tr("Expected precision"), fontsize=9.5, fontweight="bold")
        drawing.legend(loc="outside lower center", ncols=3, columnspacing=0.6, handletextpad=0.1)

    return draw


def _spread_out(lines: Ints) -> Floats:
    """The height of each dot. Dots that share a line are moved a little up or down, so that none hides another."""
    offsets = (np.arange(len(lines)) * _GOLDEN_FRACTION % 1 - 0.5) * 0.4
    shares_line = np.bincount(lines)[lines] > 1
    return np.where(shares_line, lines + offsets, lines)


def _cost_line(
    x: "pd.Series[float]",
    cost: "pd.Series[float]",
    *,
    marked_point: tuple[float, float],
    marked_label: str,
    title: str,
    x_label: str,
    y_label: str,
) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = drawing.subplots()
        axes.plot(x, cost, "o-", color=colours.main, markersize=3)
        axes.plot(*marked_point, "D", color=colours.second, label=marked_label)
        axes.legend()
        axes.set(title=title, xlabel=x_label, ylabel=y_label, ylim=(0, None))
        axes.grid()
        thousands(axes.yaxis)

    return draw


def take_chart(takes: pd.DataFrame) -> Chart:
    cheapest = takes.iloc[int(takes["cost"].argmin())]
    return _cost_line(
        takes["take"],
        takes["cost"],
        marked_point=(cheapest["take"], cheapest["cost"]),
        marked_label=tr("Cheapest"),
        title=tr("Cost by take"),
        x_label=tr("Take"),
        y_label=tr("Cost at equal precision"),
    )


def cost_chart(allocation: Allocation, has_costs: bool) -> Chart:
    return _cost_line(
        allocation.curve["ratio"],
        allocation.curve["cost"],
        marked_point=(allocation.search["worst"], allocation.search["cost"]),
        marked_label=tr("This design"),
        title=tr("Lower bound on the cost"),
        x_label=tr("Error / target"),
        y_label=tr("Cost") if has_costs else tr("PSUs"),
    )


def allocation_chart(allocation: Allocation) -> Chart:
    """Each stratum's PSUs, beside what its share of the population would give it."""

    def draw(drawing: "Figure", colours: Colours) -> None:
        strata = allocation.strata
        axes = drawing.subplots()
        proportional = allocation.psus * strata["size"] / strata["size"].sum()
        if has_room(drawing, len(strata)):
            _draw_bars(axes, strata, proportional, colours)
        else:
            _draw_psus_against_size(axes, strata, proportional, colours)
        thousands(axes.xaxis)
        axes.set_title(tr("PSUs by stratum"))
        drawing.legend(loc="outside lower center", ncols=2)

    return draw


def _draw_bars(axes: "Axes", strata: pd.DataFrame, proportional: "pd.Series[float]", colours: Colours) -> None:
    positions = np.arange(len(strata))
    axes.barh(positions, strata["psus"], height=0.62, color=colours.main, label=tr("Allocated"))
    axes.plot(proportional, positions, "D", color=colours.second, markersize=5, label=tr("If proportional"))
    axes.set_yticks(positions, [short(label) for label in strata["stratum"]])
    axes.set(xlabel=tr("PSUs"), ylim=(max(len(strata), 4) - 0.4, -0.6))
    axes.grid(axis="x")


def _draw_psus_against_size(
    axes: "Axes", strata: pd.DataFrame, proportional: "pd.Series[float]", colours: Colours
) -> None:
    axes.plot(strata["size"], strata["psus"], "o", color=colours.main, markersize=4, label=tr("Allocated"))
    ends = np.argsort(strata["size"].to_numpy())[[0, -1]]  # the smallest and the largest stratum
    axes.plot(strata["size"].take(ends), proportional.take(ends), color=colours.second, label=tr("If proportional"))
    axes.set(xlabel=tr("Size of the stratum"), ylabel=tr("PSUs"), ylim=(0, None))
    axes.grid()


def power_chart(allocation: Allocation) -> Chart:
    """A higher power lowers the weighting effect, but gives the small strata less (Choudhry 2008, Table 3-1)."""

    def draw(drawing: "Figure", colours: Colours) -> None:
        curve = power_curve(allocation)
        if drawing.get_figwidth() > 1.5 * drawing.get_figheight():
            effect_axes, size_axes = drawing.subplots(ncols=2)
        else:
            effect_axes, size_axes = drawing.subplots(nrows=2)

        effect_axes.plot(curve["power"], curve["weighting_effect"], "o-", color=colours.main, markersize=3)
        label = tr("This design: {value}", value=format_number(allocation.weighting_effect, 3))
        effect_axes.axhline(allocation.weighting_effect, color=colours.second, linestyle="--", label=label)
        effect_axes.set_title(tr("Weighting effect"))
        effect_axes.legend()

        size_axes.fill_between(curve["power"], curve["smallest"], curve["largest"], color=colours.main, alpha=0.15)
        size_axes.plot(curve["power"], curve[["smallest", "largest"]], "o-", color=colours.main, markersize=3)
        for households in allocation.strata["households"].agg(["min", "max"]):
            size_axes.axhline(households, color=colours.second, linestyle="--")
        size_axes.set(title=tr("Households per stratum"), ylim=(0, None))
        thousands(size_axes.yaxis)

        for axes in (effect_axes, size_axes):
            axes.set_xlabel(tr("Power (0 equal, 1 proportional)"))
            axes.grid(axis="y")

    return draw
