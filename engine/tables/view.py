"""Sorting and filtering a large table through an array of row numbers."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine import progress
from engine.core.codes import Flags, Ints, Text, arrow, encode, flags


class RowView:
    """`rows` holds the numbers of the rows that pass the filter, in sorted order. The table itself never changes."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._order: Ints = np.arange(len(table))
        self._is_visible: Flags = np.ones(len(table), bool)
        self._searchable: dict[str, Text] = {}
        self.rows: Ints = self._order

    def sort(self, column: str | None, descending: bool = False) -> None:
        """Without a column, the rows return to the order of the table."""
        if column is None:
            self._order = np.arange(len(self._table))
        else:
            ranks = encode(self._table[column]).ranks
            self._order = np.argsort(-ranks if descending else ranks, kind="stable")
        self.rows = self._order[self._is_visible[self._order]]

    def filter(self, text: str, column: str | None = None) -> None:
        """Keep the rows in which this column, or any column, contains the text. Capitals do not matter."""
        wanted = pc.utf8_lower(text.strip()).as_py()
        if wanted:
            self._is_visible = self._rows_containing(wanted, [column] if column else list(self._table.columns))
        else:
            self._is_visible = np.ones(len(self._table), bool)
        self.rows = self._order[self._is_visible[self._order]]

    def _rows_containing(self, wanted: str, columns: list[str]) -> Flags:
        may_be_number = not wanted.strip("-.0123456789")
        is_match = np.zeros(len(self._table), bool)
        for name in columns:
            if may_be_number or not pd.api.types.is_numeric_dtype(self._table[name]):
                is_match |= flags(pc.match_substring(self._searchable_text(name), wanted))
        return is_match

    def prepare_search(self) -> None:
        """Do the slow part of the first filter in advance. A background thread can call this."""
        for name in self._table.columns:
            progress.report("")  # so that the work can be cancelled
            self._searchable_text(name)

    def total(self, column: str) -> float:
        return float(np.nansum(self._table[column].to_numpy(float)[self._is_visible]))

    def _searchable_text(self, name: str) -> Text:
        if name not in self._searchable:
            column = self._table[name]
            if pd.api.types.is_numeric_dtype(column):
                text = pa.array(column).cast(pa.large_string())
            else:
                text = pc.utf8_lower(arrow(column))
            self._searchable[name] = text.fill_null("")
        return self._searchable[name]
