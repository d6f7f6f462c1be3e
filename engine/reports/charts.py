"""Charts. Each is a function that draws on a matplotlib figure, in the colours it is given."""

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from engine import FONTS
from engine.core.codes import Floats
from engine.language import format_number, significant, tr

if TYPE_CHECKING:
    from matplotlib.axes import Axes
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

_PIXELS_PER_INCH = 96
_HISTOGRAM_BARS = 36
_SCRIPTS = ("Noto Sans Bengali", "Noto Sans Arabic", "Noto Sans Devanagari", "Noto Sans Thai", "Nirmala UI", "Arial")


@cache
def _font_families() -> list[str]:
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
        "font.family": _font_families(),
        "font.size": 8.5,
        "axes.titlesize": 9.5,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "text.parse_math": False,  # a $ in a place name is no formula
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "legend.frameon": False,
        "figure.facecolor": colours.paper,
        "axes.facecolor": colours.paper,
        "axes.edgecolor": colours.faint,
        "grid.color": colours.faint,
        "xtick.color": colours.faint,
        "ytick.color": colours.faint,
        "text.color": colours.ink,
        "axes.labelcolor": colours.ink,
        "xtick.labelcolor": colours.ink,
        "ytick.labelcolor": colours.ink,
        "axes.formatter.useoffset": False,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of cramped layouts and missing glyphs
        drawing = Figure(
            (width / _PIXELS_PER_INCH, height / _PIXELS_PER_INCH), dpi=_PIXELS_PER_INCH * scale, layout="constrained"
        )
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
    return labels <= (drawing.get_figheight() * _PIXELS_PER_INCH - 75) / 11.5


def short(label: str) -> str:
    return label if len(label) <= 24 else label[:23] + "…"


def _histogram_top(values: Floats) -> float:
    """A few giants would squeeze everything else into one bar, so they are left out and counted in the legend."""
    largest = float(values.max())
    if len(values) <= 200:
        return largest
    top = float(np.quantile(values, 0.995))
    return largest if largest < 1.5 * top else top


def _histogram_edges(values: Floats, top: float) -> Floats:
    lowest = float(values.min())
    width = (top - lowest) / _HISTOGRAM_BARS or 1
    if (values % 1 == 0).all():
        width = np.ceil(width)
    return np.asarray(lowest + width * np.arange((top - lowest) // width + 2))


def histogram(values: Floats, title: str, across: str, up: str) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        top = _histogram_top(values)
        edges = _histogram_edges(values, top)
        axes = drawing.subplots()
        axes.hist(values[values <= top], edges.tolist(), color=colours.main, edgecolor=colours.paper, linewidth=0.5)
        median = float(np.median(values))
        axes.axvline(median, color=colours.second, label=tr("Median {value}", value=significant(median, 4)))
        if beyond := int((values > top).sum()):
            note = tr("{n} more, up to {most}", n=format_number(beyond), most=format_number(values.max()))
            axes.plot([], [], " ", label=note)  # it draws nothing, and only adds to the legend
        axes.set(title=title, xlabel=across, ylabel=up)
        axes.grid(axis="y")
        drawing.legend(loc="outside lower center", ncols=2, columnspacing=0.5, handlelength=1.2)
        thousands(axes.xaxis)
        thousands(axes.yaxis)

    return draw


def labelled_rows(drawing: "Figure", labels: Sequence[str], title: str) -> "Axes":
    """Axes with a line for each label, from the top down."""
    axes = drawing.subplots()
    if has_room(drawing, len(labels)):
        axes.set_yticks(range(len(labels)), [short(label) for label in labels])
    else:
        axes.set_yticks([], [])
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.grid(axis="x")
    axes.locator_params(axis="x", nbins=4)
    axes.xaxis.set_major_formatter(
        lambda value, _: significant(value) if abs(value) < 1e6 else f"{significant(value / 1e6)}M"
    )
    drawing.suptitle(title if len(title) < 40 else title[:38] + "…", fontsize=9.5, fontweight="bold")
    return axes
