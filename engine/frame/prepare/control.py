"""Comparing the frame's totals with those of a control table, such as the published census."""

from functools import partial

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Floats, joined
from engine.core.names import folded
from engine.core.numbers import read_numbers
from engine.core.spellings import closest
from engine.core.table import Table
from engine.frame.frame import Frame
from engine.frame.prepare.place_checks import CheckLine
from engine.frame.subtotals.remedies import settle_subtotals
from engine.frame.totals import require_numbers
from engine.language import format_number, quoted, tr
from engine.plan.frame import ControlSettings


def compare_with_control(frame: Frame, table: Table, settings: ControlSettings) -> pd.DataFrame:
    """A row for each area of either table: area, size, control, difference, percent."""
    control_values = _control_values(table, settings)
    control_keys = joined(table.cells, [table.column(name) for name in settings.match.values()], STRATUM_JOINER)

    area_columns = [frame.column(name) for name in settings.match]
    areas = frame.groups(area_columns)
    labels = frame.labels(area_columns, areas.first_row)
    sizes = frame.totals(frame.column(settings.column)) if settings.column else frame.sizes
    frame_totals = pd.Series(areas.sums(sizes), index=labels)

    # Capitals and spacing do not count, and the frame's spelling is used.
    label_of_folded = {folded(label): label for label in labels}
    control_labels = [key if key in labels else label_of_folded.get(folded(key), key) for key in control_keys]
    control_rows = pd.Series(control_values, index=control_labels).dropna()
    control_totals = control_rows.groupby(level=0, sort=False).sum()

    comparison = pd.concat({"size": frame_totals, "control": control_totals}, axis=1)
    control = comparison["control"]
    comparison["difference"] = comparison["size"] - control
    comparison["percent"] = 100 * comparison["difference"] / control.where(control > 0)
    return comparison.rename_axis("area").reset_index()


def _control_values(table: Table, settings: ControlSettings) -> Floats:
    """The column of totals, with NaN in the rows of subtotals."""
    column = table.column(settings.total)
    values = read_numbers(table, column)
    require_numbers(table, column, is_valid=values >= 0, requirement=tr("a number"))
    subtotals, _ = settle_subtotals(table, values, settings)
    values[subtotals] = np.nan
    return values


def control_differences(comparison: pd.DataFrame, tolerance: float) -> list[CheckLine]:
    """The areas that differ by more than this share of their control total, or that are in only one of the tables."""
    by_area = comparison.set_index("area")
    only_in_frame = by_area.index[by_area["control"].isna()].tolist()
    only_in_control = by_area.index[by_area["size"].isna()].tolist()
    suggestions = closest(only_in_frame, only_in_control)
    agrees = by_area["difference"].abs() <= tolerance * by_area["control"] + 1e-9

    def describe(area: str) -> tuple[str, str]:
        size = float(by_area["size"][area])
        control = float(by_area["control"][area])
        if np.isnan(size):
            return area, tr("Only the control table has it, with {total}.", total=format_number(control))
        if np.isnan(control):
            detail = tr("The control table does not have it.")
            if area in suggestions:
                detail += tr(" It may be {name} there.", name=quoted(suggestions[area]))
            return area, detail
        percent = float(by_area["percent"][area])
        return area, tr(
            "{size} in the frame, {total} in the control table{share}.",
            size=format_number(size),
            total=format_number(control),
            share="" if np.isnan(percent) else f" ({percent:+.1f}%)",
        )

    return [partial(describe, area) for area in by_area.index[~agrees]]
