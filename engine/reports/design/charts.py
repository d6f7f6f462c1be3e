"""The charts of a design."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.core.codes import WHOLE
from engine.design.allocation import Allocation
from engine.design.compare import power_curve
from engine.design.precision import ratios
from engine.language import format_number, tr
from engine.reports.charts import Chart, Colours, has_room, short, thousands

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def precision_chart(table: pd.DataFrame) -> Chart:
    """A line for each target and a dot for each of its domains. With no targets, the relative errors."""
    has_targets = bool(table["target"].notna().any())
    rows = table[table["target"].notna()] if has_targets else table

    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = drawing.subplots()
        places, names = pd.factorize(
            rows["variable"].map(short) + ("\n" + rows["by"].map(short)).mask(rows["by"] == WHOLE, "")
        )
        values, top_down = (ratios(rows, way) if has_targets else rows[f"rse{way}"] for way in ("", "_top_down"))
        heights = places + (np.arange(len(rows)) * 0.618 % 1 - 0.5) * 0.4 * (np.bincount(places)[places] > 1)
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


def _cost_line(
    across: "pd.Series[float]", cost: "pd.Series[float]", marked: tuple[float, float, str], texts: tuple[str, str, str]
) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = drawing.subplots()
        axes.plot(across, cost, "o-", color=colours.main, markersize=3)
        axes.plot(marked[0], marked[1], "D", color=colours.second, label=marked[2])
        axes.legend()
        axes.set(title=texts[0], xlabel=texts[1], ylabel=texts[2], ylim=(0, None))
        axes.grid()
        thousands(axes.yaxis)

    return draw


def take_chart(takes: pd.DataFrame) -> Chart:
    best = takes.iloc[int(takes["cost"].argmin())]
    return _cost_line(
        takes["take"],
        takes["cost"],
        (best["take"], best["cost"], tr("Cheapest")),
        (tr("Cost by take"), tr("Take"), tr("Cost at equal precision")),
    )


def cost_chart(allocation: Allocation, has_costs: bool) -> Chart:
    curve = allocation.curve
    marked = (allocation.search["worst"], allocation.search["cost"], tr("This design"))
    return _cost_line(
        curve["ratio"],
        curve["cost"],
        marked,
        (tr("Lower bound on the cost"), tr("Error / target"), tr("Cost") if has_costs else tr("PSUs")),
    )


def allocation_chart(allocation: Allocation) -> Chart:
    """Each stratum's PSUs, beside what its share of the population would give it."""

    def draw(drawing: "Figure", colours: Colours) -> None:
        strata = allocation.strata
        axes = drawing.subplots()
        proportional = allocation.psus * strata["size"] / strata["size"].sum()
        if has_room(drawing, len(strata)):
            places = np.arange(len(strata))
            axes.barh(places, strata["psus"], 0.62, color=colours.main, label=tr("Allocated"))
            axes.plot(proportional, places, "D", color=colours.second, markersize=5, label=tr("If proportional"))
            axes.set_yticks(places, [short(label) for label in strata["stratum"]])
            axes.set(xlabel=tr("PSUs"), ylim=(max(len(strata), 4) - 0.4, -0.6))
            axes.grid(axis="x")
        else:
            axes.plot(strata["size"], strata["psus"], "o", color=colours.main, markersize=4, label=tr("Allocated"))
            ends = np.argsort(strata["size"].to_numpy())[[0, -1]]
            axes.plot(
                strata["size"].take(ends), proportional.take(ends), color=colours.second, label=tr("If proportional")
            )
            axes.set(xlabel=tr("Size of the stratum"), ylabel=tr("PSUs"), ylim=(0, None))
            axes.grid()
        thousands(axes.xaxis)
        axes.set_title(tr("PSUs by stratum"))
        drawing.legend(loc="outside lower center", ncols=2)

    return draw


def power_chart(allocation: Allocation) -> Chart:
    """Choudhry's Table 3-1: what the nation gains as the power rises, the small strata lose."""

    def draw(drawing: "Figure", colours: Colours) -> None:
        curve = power_curve(allocation)
        wide = drawing.get_figwidth() > 1.5 * drawing.get_figheight()
        effect, spread = drawing.subplots(*((1, 2) if wide else (2, 1)))
        effect.plot(curve["power"], curve["weighting_effect"], "o-", color=colours.main, markersize=3)
        chosen = tr("This design: {value}", value=format_number(allocation.weighting_effect, 3))
        effect.axhline(allocation.weighting_effect, color=colours.second, linestyle="--", label=chosen)
        effect.set_title(tr("Weighting effect"))
        effect.legend()
        spread.fill_between(curve["power"], curve["smallest"], curve["largest"], color=colours.main, alpha=0.15)
        spread.plot(curve["power"], curve[["smallest", "largest"]], "o-", color=colours.main, markersize=3)
        for households in allocation.strata["households"].agg(["min", "max"]):
            spread.axhline(households, color=colours.second, linestyle="--")
        spread.set(title=tr("Households per stratum"), ylim=(0, None))
        thousands(spread.yaxis)
        for axes in (effect, spread):
            axes.set_xlabel(tr("Power (0 equal, 1 proportional)"))
            axes.grid(axis="y")

    return draw
