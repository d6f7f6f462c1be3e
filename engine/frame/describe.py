"""Summaries of a frame by area, and the columns that describe an area or a unit."""

from collections.abc import Sequence

import pandas as pd

from engine.core.names import with_user_columns
from engine.frame.frame import Frame
from engine.frame.guess import code_name_pairs

# The name of each statistic in pandas, and the name of its column.
_STATISTICS = {
    "count": "units",
    "sum": "total",
    "min": "minimum",
    "median": "median",
    "mean": "mean",
    "max": "maximum",
    "std": "sd",
}


def sizes_by_area(frame: Frame, by: Sequence[str]) -> pd.DataFrame:
    """The standard deviation has the divisor n - 1, as Excel's STDEV."""
    areas = frame.groups(by)
    statistics = pd.Series(frame.sizes).groupby(areas.of_row).agg(list(_STATISTICS))
    table = with_user_columns(statistics.rename(columns=_STATISTICS), frame.values(by, areas.first_row))
    key_columns = table.columns[len(_STATISTICS) :]
    return table[[*key_columns, *_STATISTICS.values()]]


def area_columns(frame: Frame, column: str) -> list[str]:
    """The columns that identify an area. A level of the geography needs the higher levels, in which it is nested."""
    if column not in frame.geography:
        return [column]
    return list(frame.geography[: frame.geography.index(column) + 1])


def unit_names(frame: Frame) -> list[str]:
    """The columns of names that belong to the codes of the id. A field team finds a village by its name."""
    return [name for code, name in code_name_pairs(frame.records) if code in frame.id_columns]
