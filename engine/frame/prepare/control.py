"""Comparing the frame's totals with those of a control table, such as the published census."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Floats, joined
from engine.core.matching import plain_value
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

_MOST_COMPARISONS = 2_000_000


def compare_with_control(frame: Frame, table: Table, settings: ControlSettings) -> pd.DataFrame:
    """A row for each area of either table: area, size, control, difference, percent."""
    sizes = frame.totals(frame.column(settings.column)) if settings.column else frame.sizes
    # The totals of a column with fractions, such as hectares, are a quantity and not a count.
    control_values = _control_values(table, settings, usually_whole=not settings.column or not (sizes % 1 > 0).any())
    control_keys = joined(table.cells, [table.column(name) for name in settings.match.values()], STRATUM_JOINER)

    area_columns = [frame.column(name) for name in settings.match]
    areas = frame.groups(area_columns)
    labels = frame.labels(area_columns, areas.first_row)
    frame_totals = pd.Series(areas.sums(sizes), index=labels)

    control_labels = _spelt_as_in_frame(control_keys.tolist(), labels)
    control_rows = pd.Series(control_values, index=control_labels).dropna()
    control_totals = control_rows.groupby(level=0, sort=False).sum()

    comparison = pd.concat({"size": frame_totals, "control": control_totals}, axis=1)
    control = comparison["control"]
    comparison["difference"] = comparison["size"] - control
    comparison["percent"] = 100 * comparison["difference"] / control.where(control > 0)
    return comparison.rename_axis("area").reset_index()


def _spelt_as_in_frame(keys: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Capitals and spacing do not count. Nor do leading zeros, unless the table has the frame's spelling too."""

    def plain(label: str) -> tuple[str, ...]:
        return tuple(plain_value(folded(part)) for part in label.split(STRATUM_JOINER))

    exact = set(labels)
    label_of_folded = {folded(label): label for label in labels}
    spelt = [key if key in exact else label_of_folded.get(folded(key), key) for key in keys]
    without_total = defaultdict(list)
    for label in exact.difference(spelt):
        without_total[plain(label)].append(label)
    for row, key in enumerate(spelt):
        if key not in exact and len(candidates := without_total[plain(key)]) == 1:
            spelt[row] = candidates[0]
    return spelt


def _control_values(table: Table, settings: ControlSettings, usually_whole: bool) -> Floats:
    """The column of totals, with NaN in the rows of subtotals."""
    column = table.column(settings.total)
    values = read_numbers(table, column, usually_whole=usually_whole)
    require_numbers(table, column, is_valid=values >= 0, requirement=tr("a number"))
    subtotals, _ = settle_subtotals(table, values, settings)
    values[subtotals] = np.nan
    return values


def control_differences(comparison: pd.DataFrame, tolerance: float) -> list[CheckLine]:
    """The areas that differ by more than this share of their control total, or that are in only one of the tables."""
    by_area = comparison.set_index("area")
    only_in_frame = by_area.index[by_area["control"].isna()].tolist()
    only_in_control = by_area.index[by_area["size"].isna()].tolist()
    # Each name is compared with all the others, so with very many, only the first get a suggestion.
    most_searched = max(1, _MOST_COMPARISONS // max(1, len(only_in_control)))
    suggestions = closest(only_in_frame[:most_searched], only_in_control)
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
