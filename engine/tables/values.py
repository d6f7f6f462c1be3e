"""The values of any workbook's sheet as text, through fastexcel."""

from typing import Any

import fastexcel
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import holds, matches
from engine.core.numbers import number_text
from engine.tables.grid import clean_text
from engine.tables.source import check_extent

_FRACTION = r"^-?[0-9]+\.[0-9]+$"
_CUT_SHORT = r"^-?[0-9]+\.[0-9]{8,9}$"  # fastexcel's text keeps nine decimals
_THREE_DECIMALS = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"


def read_values(workbook: bytes, sheet: str, where: str) -> tuple[list[Any], frozenset[int]]:
    """The columns from A1, and of those whose fractions were in doubt, the ones stored as numbers."""
    book = fastexcel.read_excel(workbook)
    loaded = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string", schema_sample_rows=1)
    if not (loaded.width and loaded.height):
        return [], frozenset()
    check_extent(loaded.height, loaded.width, where)
    offset = loaded.selected_columns[0].absolute_index
    columns = [_tidied(column) for column in [pa.nulls(loaded.height)] * offset + loaded.to_arrow().columns]
    numeric = set()
    if fractions := {index: matches(column, _FRACTION) for index, column in enumerate(columns) if _in_doubt(column)}:
        # From the first fraction on, since the header above it would make every column text.
        start = min(int(found.argmax()) for found in fractions.values())
        typed = book.load_sheet(sheet, header_row=None, skip_rows=start, schema_sample_rows=None).to_arrow()
        for index, found in fractions.items():
            if pa.types.is_floating(typed[index - offset].type):
                numeric.add(index)
                numbers = typed[index - offset].to_numpy(zero_copy_only=False)
                exact = {row: number_text(numbers[row - start]) for row in np.flatnonzero(found).tolist()}
                columns[index] = replaced(columns[index], exact)
    return columns, frozenset(numeric)


def replaced(column: Any, texts: dict[int, str]) -> Any:
    rows = sorted(texts)
    mask = np.zeros(len(column), bool)
    mask[rows] = True
    return pc.replace_with_mask(column, pa.array(mask), pa.array([texts[row] for row in rows], column.type))


def _in_doubt(column: Any) -> bool:
    """Whether its text lost decimals, or would be taken for thousands."""
    if not holds(column, "."):
        return False
    distinct = pc.unique(column)
    fractions = distinct.filter(matches(distinct, _FRACTION))
    return len(fractions) > 0 and bool(
        matches(fractions, _CUT_SHORT).any() or matches(fractions, _THREE_DECIMALS).all()
    )


def _tidied(column: Any) -> Any:
    column = clean_text(column)
    if not holds(column, ":"):
        return column
    return pc.replace_substring_regex(column, r"^(\d{4}-\d\d-\d\d) 00:00:00$", r"\1")


def has_long_numbers(column: Any) -> bool:
    is_long = pc.greater(pc.binary_length(column), 15)
    return bool(pc.any(is_long).as_py() and pc.any(pc.ascii_is_decimal(column.filter(is_long))).as_py())
