"""The frame: the PSUs that can be drawn, or the stratum totals that stand in for them."""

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


@dataclass(frozen=True, eq=False)
class Frame:
    units: pd.DataFrame  # in id order: psu, size; for totals: size, and units where given
    records: pd.DataFrame  # the user's columns, row for row
    where: str
    size_column: str
    rows_read: int  # before exclusion or merging
    id_columns: tuple[str, ...] = ()
    geography: tuple[str, ...] = ()
    quantities: tuple[str, ...] = ()  # columns of amounts; all others are codes and names
    case_settled: bool = False
    decimal: str | None = None  # the plan's mark
    plain: tuple[str, ...] = ()  # columns whose numbers are known to have a decimal point
    members: pd.DataFrame = field(default_factory=pd.DataFrame)  # unit, psu, size, if some were merged
    merged_records: pd.DataFrame = field(default_factory=pd.DataFrame)  # indexed by their PSU's row
    excluded: pd.DataFrame = field(default_factory=pd.DataFrame)  # place, reason, then the user's columns
    duplicates: pd.DataFrame = field(default_factory=pd.DataFrame)  # unit, rows: those that a remedy settled
    coverage: pd.DataFrame = field(default_factory=pd.DataFrame)  # reason, rows, measure, amount, whole
    classes: pd.DataFrame = field(default_factory=pd.DataFrame)  # of the columns that preparations made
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
        """The PSUs that each row stands for."""
        if not self.is_totals:
            return np.ones(len(self))
        return self.units["units"].to_numpy(float) if "units" in self.units else np.full(len(self), np.inf)

    def column(self, name: str) -> str:
        """The user's column of this name, and failing that the fixed one."""
        return (
            find_column(name, self.columns)
            or find_column(name, list(self.units.columns))
            or require_column(name, self.columns, self.where)
        )

    def own_column(self, name: str) -> str:
        return require_column(name, self.columns, self.where)

    def changed(self, **changes: Any) -> "Frame":
        """With the same rows, so what is known of the columns is kept."""
        made = replace(self, **changes)
        made.__dict__.update(_codes=dict(self._codes), _groups=dict(self._groups))
        return made

    def with_column(self, name: str, values: Text) -> "Frame":
        records = self.records.copy(deep=False)
        name = tidy(name)
        records[name] = series(values)
        is_new = name not in self.records and name not in self.units
        return self.changed(records=records) if is_new else replace(self, records=records)

    def noting(self, *findings: Finding) -> "Frame":
        return self.changed(findings=(*self.findings, *findings))

    def numbers(self, column: str) -> Floats:
        """NaN where a cell holds no number."""
        if column == self.size_column or column not in self.records:
            return self.sizes if column in (self.size_column, "size") else np.full(len(self), np.nan)
        places = Places.within(self.where, np.zeros(len(self), np.int64))
        return read_numbers(Table(self.records, places, self.decimal, frozenset(self.plain)), column)

    def totals(self, column: str) -> Floats:
        """Of a count. A joined PSU shows its largest unit's value, but counts those of all."""
        totals = np.nan_to_num(self.numbers(column))
        if column != self.size_column and column in self.merged_records:
            units = replace(self, units=self.merged_records[[]], records=self.merged_records)
            joint = self.merged_records.index.to_numpy()
            totals[joint] = np.bincount(joint, np.nan_to_num(units.numbers(column)))[joint]
        return totals

    def names(self, rows: Ints) -> list[str]:
        """What a message calls these rows."""
        return self.labels(self.columns[:3], rows) if self.is_totals else self.units["psu"].take(rows).tolist()

    def values(self, columns: Sequence[str], rows: Ints) -> pd.DataFrame:
        found = {name: (self.records if name in self.records else self.units)[name].iloc[rows] for name in columns}
        return pd.DataFrame(found, index=rows).reset_index(drop=True)

    def labels(self, columns: Sequence[str], rows: Ints) -> list[str]:
        return joined(self.values(columns, rows), columns, STRATUM_JOINER).tolist()

    def codes(self, column: str) -> Codes:
        if column not in self._codes:
            self._codes[column] = encode((self.records if column in self.records else self.units)[column])
        return self._codes[column]

    def groups(self, columns: Sequence[str]) -> Groups:
        key = tuple(columns)
        if key not in self._groups:
            if len(self._groups) > 12:
                self._groups.clear()
            self._groups[key] = group([self.codes(name).ranks for name in columns], len(self))
        return self._groups[key]

    @cached_property
    def _codes(self) -> dict[str, Codes]:
        return {}

    @cached_property
    def _groups(self) -> dict[tuple[str, ...], Groups]:
        return {}
