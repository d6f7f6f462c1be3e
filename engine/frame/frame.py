"""The frame: the PSUs that can be selected, or the stratum totals that stand in for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Codes, Floats, Groups, Ints, Text, encode, group, joined, series
from engine.core.names import find_column, require_column, tidy
from engine.core.numbers import read_numbers
from engine.core.places import Places
from engine.core.table import Table
from engine.findings import Finding

_MAX_CACHED_GROUPINGS = 12


@dataclass(frozen=True, eq=False)
class Frame:
    """`units` holds the fixed columns and `records` holds the user's columns. They have the same rows."""

    units: pd.DataFrame  # in id order: psu, size; for totals: size, and units where given
    records: pd.DataFrame
    where: str  # the file, as a message names it
    size_column: str
    rows_read: int  # before exclusion or merging
    id_columns: tuple[str, ...] = ()
    geography: tuple[str, ...] = ()  # from the largest area to the smallest
    quantities: tuple[str, ...] = ()  # columns of amounts; all others are codes and names
    case_settled: bool = False  # the plan says whether "Urban" and "urban" are the same
    decimal: str | None = None  # the decimal mark, if the plan states it
    plain: tuple[str, ...] = ()  # columns whose numbers are known to have a decimal point
    members: pd.DataFrame = field(default_factory=pd.DataFrame)  # unit, psu, size, if some units were merged
    merged_records: pd.DataFrame = field(default_factory=pd.DataFrame)  # of merged units, indexed by their PSU's row
    excluded: pd.DataFrame = field(default_factory=pd.DataFrame)  # place, reason, then the user's columns
    duplicates: pd.DataFrame = field(default_factory=pd.DataFrame)  # unit, rows: duplicate ids that a remedy settled
    coverage: pd.DataFrame = field(default_factory=pd.DataFrame)  # reason, rows, measure, amount, whole
    classes: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row for each class that a preparation made
    findings: tuple[Finding, ...] = ()

    def __len__(self) -> int:
        return len(self.units)

    @property
    def is_totals(self) -> bool:
        return not self.id_columns

    @property
    def columns(self) -> list[str]:
        return list(self.records.columns)

    @cached_property
    def sizes(self) -> Floats:
        return self.units["size"].to_numpy(float)

    @cached_property
    def available(self) -> Floats:
        """The number of PSUs in each row. It is infinite for stratum totals that do not give it."""
        if not self.is_totals:
            return np.ones(len(self))
        if "units" in self.units:
            return self.units["units"].to_numpy(float)
        return np.full(len(self), np.inf)

    def column(self, name: str) -> str:
        """The header of the user's column of this name, or else of the fixed column. An unknown name is refused."""
        header = find_column(name, self.columns) or find_column(name, list(self.units.columns))
        return header or self.user_column(name)

    def user_column(self, name: str) -> str:
        """The header of the user's column of this name. An unknown name is refused."""
        return require_column(name, self.columns, self.where)

    def changed(self, **changes: Any) -> "Frame":
        """A copy that keeps the cached codes and groups. The rows and the existing columns must stay the same."""
        frame = replace(self, **changes)
        frame.__dict__.update(_codes=dict(self._codes), _groups=dict(self._groups))
        return frame

    def with_column(self, name: str, values: Text) -> "Frame":
        name = tidy(name)
        records = self.records.copy(deep=False)
        records[name] = series(values)
        if name in self.records or name in self.units:
            return replace(self, records=records)  # the cached codes and groups no longer hold
        return self.changed(records=records)

    def noting(self, *findings: Finding) -> "Frame":
        """A copy with these findings added."""
        return self.changed(findings=(*self.findings, *findings))

    def numbers(self, column: str) -> Floats:
        """The column as numbers, with NaN where a cell holds no number."""
        if column == self.size_column:
            return self.sizes
        if column not in self.records:
            return self.sizes if column == "size" else np.full(len(self), np.nan)
        places = Places.within(self.where, np.zeros(len(self), np.int64))
        table = Table(self.records, places, decimal=self.decimal, numeric=frozenset(self.plain))
        return read_numbers(table, column)

    def totals(self, column: str) -> Floats:
        """A count for each PSU, summed over its units. The record of a merged PSU has only its largest unit's value."""
        totals = np.nan_to_num(self.numbers(column))
        if column != self.size_column and column in self.merged_records:
            merged_units = replace(self, units=self.merged_records[[]], records=self.merged_records)
            counts = np.nan_to_num(merged_units.numbers(column))
            psu_rows = self.merged_records.index.to_numpy()
            totals[psu_rows] = np.bincount(psu_rows, weights=counts)[psu_rows]
        return totals

    def names(self, rows: Ints) -> list[str]:
        """What a message calls these rows."""
        if self.is_totals:
            return self.labels(self.columns[:3], rows)
        return self.units["psu"].take(rows).tolist()

    def values(self, columns: Sequence[str], rows: Ints) -> pd.DataFrame:
        cells = {name: self._cells(name).iloc[rows] for name in columns}
        return pd.DataFrame(cells, index=rows).reset_index(drop=True)

    def labels(self, columns: Sequence[str], rows: Ints) -> list[str]:
        """The values of each row, joined as in the name of a stratum."""
        return joined(self.values(columns, rows), columns, STRATUM_JOINER).tolist()

    def codes(self, column: str) -> Codes:
        if column not in self._codes:
            self._codes[column] = encode(self._cells(column))
        return self._codes[column]

    def groups(self, columns: Sequence[str]) -> Groups:
        key = tuple(columns)
        if key not in self._groups:
            if len(self._groups) > _MAX_CACHED_GROUPINGS:
                self._groups.clear()
            self._groups[key] = group([self.codes(name).ranks for name in columns], len(self))
        return self._groups[key]

    def _cells(self, column: str) -> "pd.Series[Any]":
        return self.records[column] if column in self.records else self.units[column]

    @cached_property
    def _codes(self) -> dict[str, Codes]:
        return {}

    @cached_property
    def _groups(self) -> dict[tuple[str, ...], Groups]:
        return {}
