"""Charts. Each is a function that draws on a matplotlib figure, in the colours it is given."""

import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from engine import FONTS
from engine.core.codes import Floats
from engine.design.allocation import Allocation
from engine.design.compare import power_curve
from engine.language import figure, significant, tr
from engine.reports.columns import period_name
from engine.schedule.periods import Schedule
from engine.selection.sample import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Colours:
    paper: str = "#ffffff"
    ink: str = "#1c2b33"
    faint: str = "#dbe2e7"
    main: str = "#0f6e84"
    second: str = "#d9822b"
    miss: str = "#dc4b3e"


Chart = Callable[["Figure", Colours], None]

_SCRIPTS = ("Noto Sans Bengali", "Noto Sans Arabic", "Noto Sans Devanagari", "Noto Sans Thai", "Nirmala UI", "Arial")


@cache
def _families() -> list[str]:
    from matplotlib.font_manager import fontManager, get_font_names

    for path in FONTS.glob("*.ttf"):
        fontManager.addfont(path)
    return ["DejaVu Sans", *(name for name in _SCRIPTS if name in get_font_names())]


def render(chart: Chart, colours: Colours, width: int, height: int, scale: float, kind: str = "png") -> bytes:
    """As PNG or SVG. The size is in pixels at scale 1."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import ScalarFormatter

    style: dict[Any, Any] = {
        "font.family": _families(),
        "font.size": 8.5, "axes.titlesize": 9.5, "axes.titleweight": "bold", "axes.titlelocation": "left",
        "text.parse_math": False,  # a $ in a place name is no formula
        "axes.spines.top": False, "axes.spines.right": False, "axes.axisbelow": True, "legend.frameon": False,
        "figure.facecolor": colours.paper, "axes.facecolor": colours.paper, "axes.edgecolor": colours.faint,
        "grid.color": colours.faint, "xtick.color": colours.faint, "ytick.color": colours.faint,
        "text.color": colours.ink, "axes.labelcolor": colours.ink,
        "xtick.labelcolor": colours.ink, "ytick.labelcolor": colours.ink, "axes.formatter.useoffset": False,
    }  # fmt: skip
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of cramped layouts and missing glyphs
        drawing = Figure((width / 96, height / 96), dpi=96 * scale, layout="constrained")
        chart(drawing, colours)
        for axis in (axis for axes in drawing.axes for axis in (axes.xaxis, axes.yaxis)):
            if isinstance(axis.get_major_formatter(), ScalarFormatter):
                axis.set_major_formatter(lambda value, _: significant(round(value, 12)))
        content = io.BytesIO()
        drawing.savefig(content, format=kind)
    return content.getvalue()


def thousands(axis: Any) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda value, _: significant(value))


def has_room(drawing: "Figure", labels: int) -> bool:
    """For so many labels, one under the other."""
    return labels <= (drawing.get_figheight() * 96 - 75) / 11.5


def short(label: str) -> str:
    return label if len(label) <= 24 else label[:23] + "…"


def histogram(values: Floats, title: str, across: str, up: str) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        # A few giants would squeeze everything else into one bar, so they are counted in words.
        top = float(np.quantile(values, 0.995)) if len(values) > 200 else float(values.max())
        top = float(values.max()) if values.max() < 1.5 * top else top
        low = float(values.min())
        width = max(1, np.ceil((top - low) / 36)) if (values % 1 == 0).all() else (top - low) / 36 or 1
        edges = low + width * np.arange((top - low) // width + 2)
        axes = drawing.subplots()
        axes.hist(values[values <= top], edges.tolist(), color=colours.main, edgecolor=colours.paper, linewidth=0.5)
        median = float(np.median(values))
        axes.axvline(median, color=colours.second, label=tr("Median {value}", value=significant(median, 4)))
        if beyond := int((values > top).sum()):
            axes.plot([], [], " ", label=tr("{n} more, up to {most}", n=figure(beyond), most=figure(values.max())))
        axes.set(title=title, xlabel=across, ylabel=up)
        axes.grid(axis="y")
        drawing.legend(loc="outside lower center", ncols=2, columnspacing=0.5, handlelength=1.2)
        thousands(axes.xaxis)
        thousands(axes.yaxis)

    return draw


def before_and_after_chart(before: Floats, after: Floats, below: float) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        edges, axes = np.linspace(0, 3 * below, 25) - 1e-9, drawing.subplots()
        axes.stairs(np.histogram(after, edges)[0], edges, fill=True, color=colours.main, label=tr("After"))
        axes.stairs(np.histogram(before, edges)[0], edges, color=colours.second, linewidth=1.6, label=tr("Before"))
        axes.axvline(below, color=colours.ink, linestyle=":")
        axes.set(title=tr("The smaller units"), xlabel=tr("Size"), ylabel=tr("Units"))
        axes.grid(axis="y")
        thousands(axes.yaxis)
        drawing.legend(loc="outside lower center", ncols=2)

    return draw


def allocation_chart(allocation: Allocation) -> Chart:
    """Each stratum's PSUs, beside what its share of the population would give it."""

    def draw(drawing: "Figure", colours: Colours) -> None:
        strata, axes = allocation.strata, drawing.subplots()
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
        chosen = tr("This design: {value}", value=figure(allocation.weighting_effect, 3))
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


def weights_chart(sample: Sample) -> Chart:
    weights = sample.psus["weight"].to_numpy(float)

    def draw(drawing: "Figure", colours: Colours) -> None:
        if not has_room(drawing, len(sample.strata)):
            histogram(weights, tr("Base weights"), tr("Weight of a household"), tr("PSUs"))(drawing, colours)
            return
        places, labels = pd.factorize(sample.psus["stratum"])
        axes = drawing.subplots()
        axes.plot(weights, places, "o", color=colours.main, markersize=6, alpha=0.6)
        axes.set_yticks(range(len(labels)), [short(label) for label in labels])
        axes.set(title=tr("Base weights"), xlabel=tr("Weight of a household"))
        axes.set(xlim=(0, weights.max() * 1.1), ylim=(max(len(labels), 4) - 0.4, -0.6))
        axes.grid()
        thousands(axes.xaxis)

    return draw


def periods_chart(schedule: Schedule) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        totals, axes = schedule.by_stratum().sum().to_numpy(), drawing.subplots()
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


def progress_chart(progress: pd.DataFrame) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        axes, places = drawing.subplots(), np.arange(len(progress))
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
