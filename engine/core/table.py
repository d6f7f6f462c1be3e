"""An imported table: every cell is text, and every row knows where it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from ..findings import Finding
from .codes import Flags, Ints
from .names import require_column
from .places import Places


@dataclass(frozen=True, eq=False)
class Table:
    cells: pd.DataFrame
    places: Places
    decimal: str | None = None  # the decimal mark, where the plan states it
    numeric: frozenset[str] = frozenset()  # columns that the file itself stores as numbers
    label_codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # column: label: code
    findings: tuple[Finding, ...] = ()
    by_commas: bool = False  # read from comma-separated text
    ruled_out: "tuple[Table, Flags] | None" = None  # the table before its keep and drop rules, and what they drop

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def where(self) -> str:
        return self.places.where

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def column(self, name: str) -> str:
        """The header that a name in the plan means."""
        return require_column(name, self.columns, self.where)

    def take(self, rows: Ints | Flags) -> "Table":
        cells = self.cells.iloc[rows].reset_index(drop=True)
        return replace(self, cells=cells, places=self.places.take(rows))

    def with_column(self, name: str, values: "pd.Series[str]") -> "Table":
        cells = self.cells.copy(deep=False)
        cells[name] = values
        return replace(self, cells=cells)

    def noting(self, *findings: Finding) -> "Table":
        return replace(self, findings=(*self.findings, *findings))
