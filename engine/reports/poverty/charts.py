"""The charts of poverty."""

from typing import TYPE_CHECKING

import pandas as pd

from engine.core.codes import WHOLE
from engine.language import tr
from engine.poverty.poverty import Poverty
from engine.reports.charts import Chart, Colours, short
from engine.reports.estimates.charts import estimate_charts, interval_chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _curve_chart(curves: pd.DataFrame, domain: str) -> Chart:
    """The distribution of a domain, beside that of the whole population."""

    def draw(drawing: "Figure", colours: Colours) -> None:
        axes = drawing.subplots()
        for name, colour in {WHOLE: colours.second, domain: colours.main}.items():
            rows = curves[curves["domain"] == name]
            axes.fill_between(rows["times_line"], rows["ci_low"], rows["ci_high"], color=colour, alpha=0.2, linewidth=0)
            axes.plot(rows["times_line"], rows["share"], color=colour, label=short(name))
        axes.axvline(1, color=colours.ink, linewidth=0.8)
        margin = float(curves["line_margin"][curves["domain"] == domain].iloc[0])
        if margin > 0:
            label = tr("The line's interval")
            axes.axvspan(1 - margin, 1 + margin, color=colours.ink, alpha=0.12, linewidth=0, label=label)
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
    """By their titles: the first distribution, the lines, the estimates, and then the other distributions."""
    domains = poverty.curves["domain"].unique().tolist() if len(poverty.curves) else []
    curves = [(tr("Distribution: {domain}", domain=name), _curve_chart(poverty.curves, name)) for name in domains]
    charts = dict(curves[:1])
    if len(poverty.lines):
        lines = poverty.lines.rename(columns={"region": "domain", "line": "estimate"})
        charts[tr("Lines")] = interval_chart(lines, tr("Poverty lines"))
    charts.update(estimate_charts(poverty))
    charts.update(curves[1:])
    return charts
