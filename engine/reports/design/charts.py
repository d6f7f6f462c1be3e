"""The charts of a design."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.core.codes import WHOLE
from engine.design.allocation import Allocation
from engine.design.precision import ratios
from engine.language import tr
from engine.reports.charts import Chart, Colours, short, thousands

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
    curve, marked = allocation.curve, (allocation.search["worst"], allocation.search["cost"], tr("This design"))
    return _cost_line(
        curve["ratio"],
        curve["cost"],
        marked,
        (tr("Lower bound on the cost"), tr("Error / target"), tr("Cost") if has_costs else tr("PSUs")),
    )


def rotation_chart(rotation: pd.DataFrame) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = drawing.subplots()
        is_new = (rotation["visit"] == 1).to_numpy()
        for rows, colour, name in (
            (is_new, colours.second, tr("First visit")),
            (~is_new, colours.main, tr("Later visit")),
        ):
            axes.barh(rotation["group"][rows], 0.86, 0.8, rotation["wave"][rows] - 0.43, color=colour, label=name)
        axes.set(
            title=tr("Rotation"),
            xlabel=tr("Wave"),
            ylabel=tr("Group of households"),
            ylim=(rotation["group"].max() + 0.6, 0.4),
        )
        thousands(axes.xaxis)
        thousands(axes.yaxis)
        drawing.legend(loc="outside lower center", ncols=2)

    return draw
