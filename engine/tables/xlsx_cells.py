"""The quick reader for a long, plain xlsx sheet.

fastexcel gives no cell formats, so the sheet's XML must be unpacked for them anyway. Taking the
values in the same pass, with array operations, halves the time. Only the markup that Excel,
LibreOffice and the usual libraries write is accepted: anything else is left to fastexcel.

`xlsx_markup.py` finds the cells in each chunk of XML, and this file joins them into columns of text.
"""

import zipfile
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Flags, Floats, Text, matches, may_contain
from engine.core.numbers import number_text
from engine.tables.grid import clean_text
from engine.tables.layout import EXCEL_DIGITS, CodeMask
from engine.tables.source import check_extent
from engine.tables.xlsx_markup import (
    INLINE_TEXT,
    NUMBER,
    SHARED_STRING,
    ColumnCells,
    cells_by_column,
    require_usual,
    shared_strings,
    unescaped,
)
from engine.tables.xlsx_parts import Styles

_MOST_WAITING_CHUNKS = 6  # this limits the memory that unpacked XML takes
_FRACTION = r"^-?[0-9]+\.[0-9]+$"


def read_plain_sheet(
    chunks: Iterable[bytes], archive: zipfile.ZipFile, styles: Styles, where: str
) -> tuple[list[Text], frozenset[int]]:
    """The columns from cell A1 on, and the indices of those whose fractions are stored as numbers."""
    with ThreadPoolExecutor(2) as pool:
        strings = pool.submit(shared_strings, archive)
        parsed_chunks = _parse_chunks(chunks, pool)
        width = max(max(by_column) for by_column in parsed_chunks) + 1
        height = max(int(cells.rows.max()) for by_column in parsed_chunks for cells in by_column.values()) + 1
        check_extent(height, width, where)
        pieces_of_columns = (_pieces_of_column(parsed_chunks, column) for column in range(width))
        join_column = partial(_column_text, height=height, strings=strings.result(), styles=styles)
        columns = list(pool.map(join_column, pieces_of_columns))
    texts = [text for text, _ in columns]
    numeric = frozenset(index for index, (_, is_numeric) in enumerate(columns) if is_numeric)
    return texts, numeric


def _parse_chunks(chunks: Iterable[bytes], pool: ThreadPoolExecutor) -> list[dict[int, ColumnCells]]:
    """The cells of each chunk that has any. The pool parses chunks while this thread unpacks the next ones."""
    futures: list[Future[dict[int, ColumnCells]]] = []
    is_complete = False
    for chunk in chunks:
        if b"</sheetData>" in chunk[chunk.rfind(b"</row>") + 1 :]:
            is_complete = True
        futures.append(pool.submit(cells_by_column, chunk))
        if len(futures) > _MOST_WAITING_CHUNKS:
            futures[-_MOST_WAITING_CHUNKS].result()  # wait for the pool to catch up
    results = [future.result() for future in futures]
    parsed_chunks = [by_column for by_column in results if by_column]
    require_usual(is_complete and len(parsed_chunks) > 0)
    return parsed_chunks


def _pieces_of_column(parsed_chunks: list[dict[int, ColumnCells]], column: int) -> list[ColumnCells]:
    return [by_column[column] for by_column in parsed_chunks if column in by_column]


def _column_text(pieces: list[ColumnCells], height: int, strings: Text, styles: Styles) -> tuple[Text, bool]:
    """The column from row 1 on, and whether it has fractions that are all stored as numbers.

    Each distinct value becomes text only once. The texts are gathered in a vocabulary, and each row points to one.
    """
    if not pieces:
        return pa.repeat(pa.scalar("", pa.large_string()), height), False
    rows = np.concatenate([piece.rows for piece in pieces])
    types = np.concatenate([piece.types for piece in pieces])
    cell_styles = np.concatenate([piece.styles for piece in pieces])
    values = np.concatenate([piece.values for piece in pieces])
    inline_texts = clean_text(unescaped(pa.concat_arrays([piece.inline_texts for piece in pieces])))

    vocabulary = [pa.array([""], pa.large_string()), inline_texts]
    entry_of_row = np.zeros(height, np.int64)  # entry 0 is the blank
    entry_of_row[rows[types == INLINE_TEXT]] = 1 + np.arange(len(inline_texts))

    def add_cells(is_included: Flags, to_text: Callable[[Floats], Text]) -> None:
        encoded = pc.dictionary_encode(pa.array(values[is_included]))
        entry_of_row[rows[is_included]] = sum(map(len, vocabulary)) + encoded.indices.to_numpy()
        vocabulary.append(to_text(encoded.dictionary.to_numpy()))

    add_cells(types == SHARED_STRING, lambda indices: strings.take(indices.astype(np.int64)))
    has_fractions_as_text = any(may_contain(texts, ".") and matches(texts, _FRACTION).any() for texts in vocabulary)

    is_number = types == NUMBER
    number_styles = np.flatnonzero(np.bincount(cell_styles[is_number])).tolist()
    # Dates and very long numbers are left to the general reader.
    require_usual(styles.dates.isdisjoint(number_styles))
    require_usual(np.abs(values) < 10.0**EXCEL_DIGITS)
    for mask in {styles.masks.get(style) for style in number_styles}:
        styles_with_mask = [style for style in number_styles if styles.masks.get(style) == mask]
        add_cells(is_number & np.isin(cell_styles, styles_with_mask), partial(_numbers_as_text, mask=mask))

    is_numeric = not has_fractions_as_text and bool((values % 1).any())
    return pa.concat_arrays(vocabulary).take(entry_of_row), is_numeric


def _numbers_as_text(numbers: Floats, mask: CodeMask | None) -> Text:
    needs_only_padding = mask is None or mask.has_only_digits
    if needs_only_padding and (numbers % 1 == 0).all() and (numbers >= 0).all():  # the usual case, and the quick one
        digits = pa.array(numbers.astype(np.int64)).cast(pa.large_string())
        return pc.utf8_lpad(digits, mask.digits if mask else 0, "0")
    if mask is None:
        texts = [number_text(number) for number in numbers.tolist()]
    else:
        texts = [mask.apply(number) or number_text(number) for number in numbers.tolist()]
    return pa.array(texts, pa.large_string())
