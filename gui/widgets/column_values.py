"""The values of a column, as the options of a field."""

import pandas as pd

from engine.core.codes import value_counts
from engine.core.names import find_column


def column_values(cells: pd.DataFrame, name: str | None) -> dict[str, str]:
    """Each value with its count. A plan may spell the name in other capitals, or name a column that is gone."""
    header = find_column(name, list(cells.columns)) if name else None
    return value_counts(cells[header]) if header else {}
