"""A table with what is needed to show it, on a page or in a workbook."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    table: pd.DataFrame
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

    def places_of(self, column: str, value: float, usual: int) -> int:
        is_free = column in self.significant and value and math.isfinite(value)
        return min(max(3 - math.floor(math.log10(abs(value))), 0), 8) if is_free else usual

    def places(self, column: str) -> int:
        """Decimals to show for a column of numbers."""
        if column in self.decimals:
            return self.decimals[column]
        return 2 if (self.table[column].to_numpy(float, na_value=float("nan")) % 1 > 0).any() else 0
