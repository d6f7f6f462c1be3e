"""The one rule by which a value in a plan, or in another file, finds the same value in a column."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from engine.core.codes import Flags
from engine.core.names import tidy
from engine.core.table import Table


def values_meant(wanted: Sequence[str], present: Iterable[str], code_of_label: Mapping[str, str]) -> set[str]:
    """Those of a column's distinct values that the wanted values name, by label or by code."""
    names = {tidy(value) for value in wanted}
    return {value for value in present if tidy(value) in names or code_of_label.get(value) in names}


def rows_with(table: Table, column: str, wanted: Sequence[str]) -> Flags:
    """Whether each row has one of the wanted values in the column."""
    cells = table.cells[column]
    return np.asarray(cells.isin(values_meant(wanted, cells.unique(), table.label_codes.get(column, {}))))
