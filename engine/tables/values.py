"""The values of any workbook's sheet as text, through fastexcel."""

from typing import Any

import fastexcel
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Text, matches, may_contain
from engine.core.numbers import number_text
from engine.tables.grid import clean_text
from engine.tables.layout import EXCEL_DIGITS
from engine.tables.source import check_extent

_FRACTION = r"^-?[0-9]+\.[0-9]+$"
_CUT_SHORT = r"^-?[0-9]+\.[0-9]{8,9}$"  # fastexcel's text keeps nine decimals
_THREE_DECIMALS = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"


def read_values(workbook: bytes, sheet: str, where: str) -> tuple[list[Text], frozenset[int]]:
    """The columns from cell A1 on, and the indices of those that proved to be stored as numbers.

    Only a column with doubtful fractions is tested for that, because the test reads the sheet again.
    """
    book = fastexcel.read_excel(workbook)
    as_text = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string", schema_sample_rows=1)
    if not (as_text.width and as_text.height):
        return [], frozenset()
    check_extent(as_text.height, as_text.width, where)
    first_column = as_text.selected_columns[0].absolute_index  # fastexcel leaves out the empty columns before it
    empty_columns = [pa.nulls(as_text.height) for _ in range(first_column)]
    columns = [_tidied(column) for column in empty_columns + as_text.to_arrow().columns]

    fraction_rows = {}
    for index, column in enumerate(columns):
        if _has_doubtful_fractions(column):
            fraction_rows[index] = np.flatnonzero(matches(column, _FRACTION)).tolist()
    if not fraction_rows:
        return columns, frozenset()

    # The second reading starts at the first fraction, because the header above it would make every column text.
    first_row = min(rows[0] for rows in fraction_rows.values())
    as_stored = book.load_sheet(sheet, header_row=None, skip_rows=first_row, schema_sample_rows=None).to_arrow()
    numeric = set()
    for index, rows in fraction_rows.items():
        stored = as_stored[index - first_column]
        if pa.types.is_floating(stored.type):
            numeric.add(index)
            numbers = stored.to_numpy(zero_copy_only=False)
            exact_texts = {row: number_text(numbers[row - first_row]) for row in rows}
            columns[index] = replace_cells(columns[index], exact_texts)
    return columns, frozenset(numeric)


def replace_cells(column: Text, text_of_row: dict[int, str]) -> Text:
    rows = sorted(text_of_row)
    is_replaced = np.zeros(len(column), bool)
    is_replaced[rows] = True
    texts = pa.array([text_of_row[row] for row in rows], column.type)
    return pc.replace_with_mask(column, pa.array(is_replaced), texts)


def _has_doubtful_fractions(column: Text) -> bool:
    """Whether the text may have lost decimals, or its decimal points could be taken for thousands marks."""
    if not may_contain(column, "."):
        return False
    distinct = pc.unique(column)
    fractions = distinct.filter(matches(distinct, _FRACTION))
    if not len(fractions):
        return False
    return bool(matches(fractions, _CUT_SHORT).any() or matches(fractions, _THREE_DECIMALS).all())


def _tidied(column: Any) -> Text:
    """Clean text, in which a date has no time of midnight after it."""
    column = clean_text(column)
    if not may_contain(column, ":"):
        return column
    return pc.replace_substring_regex(column, r"^(\d{4}-\d\d-\d\d) 00:00:00$", r"\1")


def has_long_numbers(column: Text) -> bool:
    """Whether some whole number has more digits than Excel keeps."""
    is_long = pc.greater(pc.binary_length(column), EXCEL_DIGITS)
    if not pc.any(is_long).as_py():
        return False
    return bool(pc.any(pc.ascii_is_decimal(column.filter(is_long))).as_py())
