"""An imported table: every cell is text, and every row knows where it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from engine.core.codes import Flags, Groups, Ints, Text, encode, group, matches, series
from engine.core.names import require_column
from engine.core.places import Places
from engine.findings import Finding, TableName

EVERY_COLUMN = "*"  # in place of a column's name, for missing codes


@dataclass(frozen=True)
class MissingValues:
    """What the plan and the file say of a table's missing values, by column."""

    codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    not_missing: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The values that a Stata or SPSS file declares missing, by the index of that file among the stacked parts.
    declared: Mapping[str, Mapping[int, frozenset[str]]] = field(default_factory=dict)
    table: TableName | None = None  # where a remedy can add codes


@dataclass(frozen=True, eq=False)
class Table:
    cells: pd.DataFrame
    places: Places
    decimal: str | None = None  # the decimal mark, where the plan states it
    numeric: frozenset[str] = frozenset()  # columns that the file itself stores as numbers
    label_codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by column, the code of each label
    findings: tuple[Finding, ...] = ()
    by_commas: bool = False  # read from comma-separated text
    ruled_out: "tuple[Table, Flags] | None" = None  # the table before its keep and drop rules, and what they drop
    missing: MissingValues = field(default_factory=MissingValues)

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

    def coded(self, names: Sequence[str], cells: pd.DataFrame | None = None) -> pd.DataFrame:
        """These columns, with each value label replaced by its code.

        They are taken from `cells` if it is given, which must use the same labels as this table.
        """
        if cells is None:
            cells = self.cells
        columns = cells[list(dict.fromkeys(names))]
        codes = {name: dict(self.label_codes[name]) for name in columns.columns if name in self.label_codes}
        return columns.replace(codes)

    def groups(self, names: Sequence[str], cells: pd.DataFrame | None = None) -> Groups:
        """The rows grouped by these columns, in an order that puts adjacent categories next to each other.

        Labelled values sort by their codes, and classes such as 5-9 by their lower bounds.
        """
        columns = self.coded(names, cells)
        ranks = []
        for name in columns.columns:
            codes = encode(columns[name])
            if _are_classes(codes.values):
                lower_bounds = series(codes.values).str.extract("^([0-9]*)")[0]
                ranks.append(encode(lower_bounds).ranks[codes.ranks])
            ranks.append(codes.ranks)
        return group(ranks, len(columns))

    def take(self, rows: Ints | Flags) -> "Table":
        cells = self.cells.iloc[rows].reset_index(drop=True)
        return replace(self, cells=cells, places=self.places.take(rows))

    def with_column(self, name: str, values: "pd.Series[str]") -> "Table":
        cells = self.cells.copy(deep=False)
        cells[name] = values
        return replace(self, cells=cells)

    def with_findings(self, *findings: Finding) -> "Table":
        """The table with these findings added."""
        return replace(self, findings=(*self.findings, *findings))


def _are_classes(values: Text) -> bool:
    """Whether all values but blanks start with a digit, and some go on with other text, as 5-9 and 65+ do."""
    if not len(values):
        return False
    return bool(matches(values, r"^[0-9]|^$").all()) and not matches(values, r"^[0-9]*$").all()
