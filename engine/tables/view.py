"""Sorting and filtering a large table through an array of row numbers."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine import progress
from engine.core.codes import Flags, Ints, Text, arrow, encode, flags


class RowView:
    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._order: Ints = np.arange(len(table))
        self._shown: Flags = np.ones(len(table), bool)
        self._searchable: dict[str, Text] = {}
        self.rows: Ints = self._order

    def sort(self, column: str | None, descending: bool = False) -> None:
        """Without a column, the table's own order."""
        if column is None:
            self._order = np.arange(len(self._table))
        else:
            ranks = encode(self._table[column]).ranks
            self._order = np.argsort(-ranks if descending else ranks, kind="stable")
        self.rows = self._order[self._shown[self._order]]

    def filter(self, text: str, column: str | None = None) -> None:
        """Rows in which this column, or any, contains the text, whatever the letter case."""
        wanted = pc.utf8_lower(text.strip()).as_py()
        self._shown = np.full(len(self._table), not wanted)
        for name in ([column] if column else self._table.columns) if wanted else ():
            if not pd.api.types.is_numeric_dtype(self._table[name]) or not wanted.strip("-.0123456789"):
                self._shown |= flags(pc.match_substring(self._text(name), wanted))
        self.rows = self._order[self._shown[self._order]]

    def prepare_search(self) -> None:
        """The slow part of a first filter, for a worker to do beforehand."""
        for name in self._table.columns:
            progress.report("")
            self._text(name)

    def total(self, column: str) -> float:
        return float(np.nansum(self._table[column].to_numpy(float)[self._shown]))

    def _text(self, name: str) -> Text:
        if name not in self._searchable:
            column = self._table[name]
            is_number = pd.api.types.is_numeric_dtype(column)
            text = pa.array(column).cast(pa.large_string()) if is_number else pc.utf8_lower(arrow(column))
            self._searchable[name] = text.fill_null("")
        return self._searchable[name]
