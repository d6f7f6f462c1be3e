"""The cells of any workbook's sheet, joined into columns of text."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Flags, Floats, Ints, Text, may_contain
from engine.tables.grid import clean_text
from engine.tables.layout import NumberFormat, TimeFormat
from engine.tables.mixed_numbers import reconciled
from engine.tables.sheet_cells import (
    INLINE_TEXT,
    LONG_NUMBER,
    NUMBER,
    SHARED_STRING,
    FilledCells,
    SheetCells,
    SmallInts,
)
from engine.tables.sheet_extent import cell_name, checked_extent
from engine.tables.source import MOST_TEXT_BYTES, too_much_content
from engine.tables.values import long_number_text, may_have_lost_digits, numbers_as_text

_FEWEST_ROWS_FOR_THREADS = 10_000  # on shorter columns, threads only wait for each other
_BLANK = pa.array([""], pa.large_string())


@dataclass
class SheetColumn:
    text: Text  # from row 1 on
    is_numeric: bool = False  # it has stored fractions, and no number with another decimal mark
    rounded_rows: list[int] = field(default_factory=list)  # long numbers whose last digits Excel has lost
    doubtful_row: int | None = None  # a number typed as text, whose mark may separate thousands or decimals


def join_columns(sheet: SheetCells, where: str) -> list[SheetColumn]:
    """The columns from cell A1 on. The sheet's batches are used up."""
    strings = _all_strings(sheet)
    lengths = pc.binary_length(strings).to_numpy()
    batches = _without_blanks(sheet.batches, lengths)
    if not batches:
        return []
    joiner = _Joiner(sheet, strings)
    height, width = checked_extent(batches, joiner.text_of_cell, where)
    _check_text_bytes(batches, lengths, where)

    pieces: list[list[tuple[FilledCells, slice]]] = [[] for _ in range(width)]
    for cells in batches:
        ends = np.searchsorted(cells.columns, np.arange(width + 1)).tolist()
        for column in np.flatnonzero(np.diff(ends)).tolist():
            pieces[column].append((cells, slice(ends[column], ends[column + 1])))
    empty = SheetColumn(pa.repeat(_BLANK[0], height))
    join = partial(joiner.column, height=height)
    in_use = filter(None, pieces)
    with ThreadPoolExecutor(2) as pool:
        filled = pool.map(join, in_use) if height > _FEWEST_ROWS_FOR_THREADS else map(join, in_use)
        return [next(filled) if of_column else empty for of_column in pieces]


def rounded_cells(columns: list[SheetColumn]) -> list[str]:
    cells = sorted((row, index) for index, column in enumerate(columns) for row in column.rounded_rows)
    return [cell_name(row, index) for row, index in cells]


def _all_strings(sheet: SheetCells) -> Text:
    """The shared strings, and then the texts of each batch. The cells are made to point into this one list."""
    parts = [sheet.shared_strings]
    offset = len(sheet.shared_strings)
    for cells in sheet.batches:
        indices = cells.values[cells.types == SHARED_STRING]
        if ((indices < 0) | (indices >= len(sheet.shared_strings)) | (indices != np.floor(indices))).any():
            raise ValueError("a cell names a shared string that does not exist")
        if len(cells.texts):
            cells.values[cells.types >= INLINE_TEXT] += offset
            parts.append(cells.texts)
            offset += len(cells.texts)
    strings = clean_text(pa.concat_arrays([part.cast(pa.large_string()) for part in parts]))
    if may_contain(strings, " 00:00:00"):  # a date reads the same whether it is stored as text or as a number
        strings = pc.replace_substring_regex(strings, r"^(\d{4}-\d\d-\d\d) 00:00:00$", r"\1")
    return strings


def _without_blanks(batches: list[FilledCells], lengths: Ints) -> list[FilledCells]:
    """A cell that holds only spaces is empty, and so does not make the sheet larger."""
    if not lengths.all():
        for index, cells in enumerate(batches):
            is_filled = cells.types == NUMBER
            is_text = ~is_filled
            is_filled[is_text] = lengths[cells.values[is_text].astype(np.int64)] > 0
            if not is_filled.all():
                batches[index] = cells.take(is_filled)
    return [cells for cells in batches if len(cells)]


def _check_text_bytes(batches: list[FilledCells], lengths: Ints, where: str) -> None:
    """A small file can show one long text in millions of cells."""
    if int(lengths.max(initial=0)) * sum(map(len, batches)) <= MOST_TEXT_BYTES:
        return
    total = sum(lengths[cells.values[cells.types != NUMBER].astype(np.int64)].sum() for cells in batches)
    if total > MOST_TEXT_BYTES:
        raise too_much_content(where)


class _Joiner:
    def __init__(self, sheet: SheetCells, strings: Text) -> None:
        self._formats = sheet.formats
        self._is_1904 = sheet.is_1904
        self._strings = strings

    def text_of_cell(self, cell: FilledCells) -> str:
        if cell.types[0] == NUMBER:
            return str(numbers_as_text(cell.values, self._formats.get(int(cell.styles[0])), self._is_1904)[0])
        return str(self._strings[int(cell.values[0])])

    def column(self, pieces: list[tuple[FilledCells, slice]], height: int) -> SheetColumn:
        """Each distinct number becomes text only once. The texts form a vocabulary, and each row points to one."""
        rows = np.concatenate([cells.rows[part] for cells, part in pieces])
        types = np.concatenate([cells.types[part] for cells, part in pieces])
        styles = np.concatenate([cells.styles[part] for cells, part in pieces])
        values = np.concatenate([cells.values[part] for cells, part in pieces])
        vocabulary = _Vocabulary(height)

        is_text = (types == SHARED_STRING) | (types == INLINE_TEXT)
        vocabulary.add(rows[is_text], self._strings.take(values[is_text].astype(np.int64)))

        is_number = types == NUMBER
        has_fractions = False
        for number_format, is_included in self._by_format(styles, is_number):
            encoded = pc.dictionary_encode(pa.array(values[is_included]))
            texts = numbers_as_text(encoded.dictionary.to_numpy(), number_format, self._is_1904)
            vocabulary.add(rows[is_included], texts, encoded.indices.to_numpy())
            if not isinstance(number_format, TimeFormat):
                has_fractions = has_fractions or _has_fractions(encoded.dictionary.to_numpy(), texts)

        rounded_rows = []
        for number_format, is_included in self._by_format(styles, types == LONG_NUMBER):
            spellings = self._strings.take(values[is_included].astype(np.int64)).to_pylist()
            digits = [long_number_text(spelling, number_format) for spelling in spellings]
            vocabulary.add(rows[is_included], pa.array(digits, pa.large_string()))
            rounded_rows += rows[is_included][list(map(may_have_lost_digits, spellings))].tolist()

        if not has_fractions:
            return SheetColumn(vocabulary.column(), rounded_rows=rounded_rows)
        is_stored = np.zeros(height, bool)
        is_stored[rows[~is_text]] = True
        text, is_numeric, doubtful_row = reconciled(vocabulary.column(), is_stored)
        return SheetColumn(text, is_numeric, rounded_rows, doubtful_row)

    def _by_format(self, styles: SmallInts, is_included: Flags) -> list[tuple[NumberFormat | None, Flags]]:
        """The included cells, divided by their format."""
        if not is_included.any():
            return []
        if not self._formats:
            return [(None, is_included)]
        styles_of_format: dict[NumberFormat | None, list[int]] = {}
        for style in pc.unique(styles[is_included]).to_pylist():
            styles_of_format.setdefault(self._formats.get(style), []).append(style)
        if len(styles_of_format) == 1:
            return [(next(iter(styles_of_format)), is_included)]
        return [(key, is_included & np.isin(styles, members)) for key, members in styles_of_format.items()]


def _has_fractions(numbers: Floats, texts: Text) -> bool:
    """3.0000000000000004 is none, because it reads as 3. Nor is a code in the format 00\\.00."""
    is_fraction = numbers != np.floor(numbers)
    return bool(is_fraction.any()) and may_contain(texts.filter(is_fraction), ".")


class _Vocabulary:
    def __init__(self, height: int) -> None:
        self._texts = [_BLANK]
        self._entry_of_row = np.zeros(height, np.int64)  # entry 0 is the blank

    def add(self, rows: SmallInts, texts: Text, indices: SmallInts | None = None) -> None:
        """Without `indices`, there is a text for each row."""
        start = sum(map(len, self._texts))
        self._entry_of_row[rows] = start + (np.arange(len(rows)) if indices is None else indices)
        self._texts.append(texts)

    def column(self) -> Text:
        return pa.concat_arrays(self._texts).take(self._entry_of_row)
