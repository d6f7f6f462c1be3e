"""Units and sizes by area."""

from collections.abc import Sequence

import pandas as pd

from engine.core.names import beside
from engine.frame.frame import Frame
from engine.frame.guess import code_name_pairs

_FIGURES = {
    "count": "units", "sum": "total", "min": "minimum", "median": "median",
    "mean": "mean", "max": "maximum", "std": "sd",
}  # fmt: skip


def sizes_by_area(frame: Frame, by: Sequence[str]) -> pd.DataFrame:
    """The standard deviation has the divisor n - 1, as Excel's STDEV."""
    areas = frame.groups(by)
    figures = pd.Series(frame.sizes).groupby(areas.of_row).agg(list(_FIGURES)).rename(columns=_FIGURES)
    table = beside(figures, frame.values(by, areas.first_row))
    return table[[*table.columns[len(_FIGURES) :], *_FIGURES.values()]]


def area_columns(frame: Frame, column: str) -> list[str]:
    """A level of the geography comes with those above it, in which its codes are nested."""
    return list(frame.geography[: frame.geography.index(column) + 1]) if column in frame.geography else [column]


def unit_names(frame: Frame) -> list[str]:
    """The columns that name what the id's codes stand for: a team finds a village by its name."""
    return [name for code, name in code_name_pairs(frame.records) if code in frame.id_columns]
