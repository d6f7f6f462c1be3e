"""The filled cells of a sheet, as the reader of each kind of workbook hands them over.

Only cells with a value are held. So the size of a sheet is known, and checked, before memory is spent on its gaps.
"""

import math
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from engine.core.codes import Flags, Floats, Text
from engine.tables.layout import EXCEL_DIGITS, Layout, NumberFormat

SmallInts = NDArray[np.signedinteger[Any]]  # narrower than `Ints`, which saves time on millions of cells

# The types of cell, and what the value of each is.
NUMBER = 0  # the number
SHARED_STRING = 1  # an index into the workbook's shared strings
INLINE_TEXT = 2  # an index into the texts of its batch
LONG_NUMBER = 3  # the same; a float would lose digits of a long id, so the number is kept as the file spells it

FIRST_LONG_NUMBER = 10.0**EXCEL_DIGITS
_LAST_EXACT_FLOAT = 2.0**53  # above this, a float does not hold every whole number


@dataclass(frozen=True)
class FilledCells:
    """A batch of cells, sorted by column. Rows and columns are counted from 0."""

    rows: SmallInts
    columns: SmallInts
    types: SmallInts
    styles: SmallInts
    values: Floats
    texts: Text

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, cells: SmallInts | Flags) -> "FilledCells":
        arrays = (self.rows, self.columns, self.types, self.styles)
        rows, columns, types, styles = (values[cells] for values in arrays)
        return FilledCells(rows, columns, types, styles, self.values[cells], self.texts)

    def by_column(self) -> "FilledCells":
        return self.take(np.argsort(self.columns, kind="stable"))


class CellCollector:
    """Gathers a batch for the readers that find one cell at a time."""

    def __init__(self) -> None:
        self._numbers = array("d")  # for each cell: its row, column, type, style and value
        self._index_of_text: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self._numbers) // 5

    def add_number(self, row: int, column: int, style: int, number: float, spelling: str | None = None) -> None:
        """`spelling` is the number as the file has it, if the file holds numbers as text."""
        if abs(number) < FIRST_LONG_NUMBER:
            self._numbers.extend((row, column, NUMBER, style, number))
        elif math.isfinite(number):
            self._numbers.extend((row, column, LONG_NUMBER, style, self._index(spelling or _spelling(number))))
        else:
            self.add_text(row, column, "NaN" if math.isnan(number) else str(number))

    def add_shared_string(self, row: int, column: int, index: int) -> None:
        self._numbers.extend((row, column, SHARED_STRING, 0, index))

    def add_text(self, row: int, column: int, text: str) -> None:
        self._numbers.extend((row, column, INLINE_TEXT, 0, self._index(text)))

    def add_boolean(self, row: int, column: int, value: bool) -> None:
        self.add_text(row, column, "true" if value else "false")

    def _index(self, text: str) -> int:
        return self._index_of_text.setdefault(text, len(self._index_of_text))

    def batch(self) -> FilledCells:
        numbers = np.array(self._numbers).reshape(-1, 5)
        whole = numbers[:, :4]
        if ((whole < 0) | (whole >= np.iinfo(np.int32).max)).any():
            raise ValueError("a cell lies outside any sheet")
        rows, columns, types, styles = whole.astype(np.int32).T
        texts = pa.array(self._index_of_text, pa.string())
        return FilledCells(rows, columns, types.astype(np.int8), styles, numbers[:, 4], texts).by_column()


def _spelling(number: float) -> str:
    """With an exponent, if the last digits are not known."""
    if abs(number) <= _LAST_EXACT_FLOAT:
        return f"{number:.0f}"
    return f"{Decimal(repr(number)):E}"


@dataclass(frozen=True)
class SheetCells:
    batches: list[FilledCells]
    layout: Layout
    formats: Mapping[int, NumberFormat]  # by style; numbers in any other style are read as they are
    shared_strings: Text = field(default_factory=lambda: pa.array([], pa.string()))
    is_1904: bool = False  # dates count from 1904, as in older Excel for the Mac, and not from 1900


class Workbook(Protocol):
    def sheet_names(self) -> list[str]: ...

    def read(self, sheet: str, where: str) -> SheetCells: ...
