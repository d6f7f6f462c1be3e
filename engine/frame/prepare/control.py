"""The frame's totals beside those of a control table, such as the published census."""

from functools import partial

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, joined
from engine.core.names import folded
from engine.core.numbers import read_numbers
from engine.core.spellings import closest
from engine.core.table import Table
from engine.frame.frame import Frame
from engine.frame.prepare.place_checks import Line
from engine.frame.subtotals.remedies import settle_sums
from engine.frame.totals import require_numbers
from engine.language import format_number, quoted, tr
from engine.plan.frame import ControlSettings


def against_control(frame: Frame, table: Table, settings: ControlSettings) -> tuple[pd.DataFrame, list[Line]]:
    total = table.column(settings.total)
    totals = read_numbers(table, total)
    require_numbers(table, total, totals >= 0, tr("a number"))
    totals[settle_sums(table, totals, settings)[0]] = np.nan
    keys = joined(table.cells, [table.column(name) for name in settings.match.values()], STRATUM_JOINER)
    ours = [frame.column(name) for name in settings.match]
    areas = frame.groups(ours)
    sizes = frame.totals(frame.column(settings.column)) if settings.column else frame.sizes
    labels = frame.labels(ours, areas.first_row)
    spelt = {folded(label): label for label in labels}
    stated = pd.Series(totals, [key if key in labels else spelt.get(folded(key), key) for key in keys]).dropna()
    both = pd.concat(
        {"size": pd.Series(areas.sums(sizes), labels), "control": stated.groupby(level=0, sort=False).sum()}, axis=1
    )
    both["difference"] = both["size"] - both["control"]
    both["percent"] = 100 * both["difference"] / both["control"].where(both["control"] > 0)
    likely = closest(both.index[both["control"].isna()].tolist(), both.index[both["size"].isna()].tolist())

    def line(area: str) -> tuple[str, str]:
        size, control, percent = (float(both[name][area]) for name in ("size", "control", "percent"))
        if np.isnan(size):
            return area, tr("Only the control table has it, with {total}.", total=format_number(control))
        if np.isnan(control):
            guess = tr(" It may be {name} there.", name=quoted(likely[area])) if area in likely else ""
            return area, tr("The control table does not have it.") + guess
        share = "" if np.isnan(percent) else f" ({percent:+.1f}%)"
        return area, tr(
            "{size} in the frame, {total} in the control table{share}.",
            size=format_number(size),
            total=format_number(control),
            share=share,
        )

    differing = both.index[~(both["difference"].abs() <= settings.tolerance * both["control"] + 1e-9)]
    return both.rename_axis("area").reset_index(), [partial(line, area) for area in differing]
