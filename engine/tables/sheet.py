"""A table with what is needed to show it, on a page or in a workbook."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

_SIGNIFICANT_DIGITS = 4
_MOST_DECIMALS = 8


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    table: pd.DataFrame
    # These three are by the name of the column.
    headings: Mapping[str, str] = field(default_factory=dict)
    explanations: Mapping[str, str] = field(default_factory=dict)
    decimals: Mapping[str, int] = field(default_factory=dict)
    significant: tuple[str, ...] = ()  # columns of any magnitude: each number shows four digits or more
    dates: tuple[str, ...] = ()  # columns of ISO dates, which the window shows in the user's way
    summed: tuple[str, ...] = ()  # columns with a total under them
    least_width: int = 0  # of a workbook's columns, in characters
    strong_rows: frozenset[int] = frozenset()  # subtotals and captions; such a table keeps its order

    def heading(self, column: str) -> str:
        return self.headings.get(column, column)

    def is_number(self, column: str) -> bool:
        return pd.api.types.is_numeric_dtype(self.table[column])

    def decimals_of_value(self, column: str, value: float, usual: int) -> int:
        """The decimals to show for one value. They differ from the `usual` only in a `significant` column."""
        if column not in self.significant or not value or not math.isfinite(value):
            return usual
        magnitude = math.floor(math.log10(abs(value)))
        decimals = _SIGNIFICANT_DIGITS - 1 - magnitude
        return min(max(decimals, 0), _MOST_DECIMALS)

    def places(self, column: str) -> int:
        """Decimals to show for a column of numbers."""
        if column in self.decimals:
            return self.decimals[column]
        values = self.table[column].to_numpy(float, na_value=float("nan"))
        has_fractions = (values % 1 > 0).any()
        return 2 if has_fractions else 0
