"""The size of a sheet, and the refusal of one that a stray cell has made too large."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.findings import Refusal, refusal
from engine.language import format_number, quoted, tr
from engine.tables.grid import column_letter
from engine.tables.sheet_cells import FilledCells
from engine.tables.source import MOST_COLUMNS, MOST_ROWS, SAFE_CELLS, check_extent

# A large sheet is taken for a table with stray cells if it spans so many times...
_MOST_SPAN_FOR_USED = 3  # ...the rows and columns that are in use,
_MOST_SPAN_FOR_FILLED = 200  # ...or its filled cells.
_SHOWN_CHARACTERS = 40


def cell_name(row: int, column: int) -> str:
    return f"{column_letter(column)}{row + 1}"


def checked_extent(
    batches: Sequence[FilledCells], text_of: Callable[[FilledCells], str], where: str
) -> tuple[int, int]:
    """The number of rows and of columns from cell A1 on. `text_of` gives the text of a batch of one cell."""
    height = max(int(cells.rows.max()) for cells in batches) + 1
    width = max(int(cells.columns[-1]) for cells in batches) + 1
    if height * width > SAFE_CELLS or height > MOST_ROWS or width > MOST_COLUMNS:
        stray = _stray_cell(batches, height, width)
        if stray is not None:
            name = cell_name(int(stray.rows[0]), int(stray.columns[0]))
            raise _too_far(name, text_of(stray), height, width, where)
    check_extent(height, width, where)
    return height, width


def _stray_cell(batches: Sequence[FilledCells], height: int, width: int) -> FilledCells | None:
    """If the sheet is mostly gaps, the last cell in the direction that has more of them."""
    is_used_row = np.zeros(min(height, MOST_ROWS + 1), bool)
    for cells in batches:
        is_used_row[np.minimum(cells.rows, MOST_ROWS)] = True
    used_rows = int(is_used_row.sum())
    used_columns = len(np.unique(np.concatenate([np.unique(cells.columns) for cells in batches])))
    filled = sum(map(len, batches))
    if used_rows > MOST_ROWS:
        return None
    if height * width <= min(_MOST_SPAN_FOR_USED * used_rows * used_columns, _MOST_SPAN_FOR_FILLED * filled):
        return None
    is_too_long = height / used_rows >= width / used_columns
    for cells in reversed(batches):
        outermost = np.flatnonzero(cells.rows == height - 1 if is_too_long else cells.columns == width - 1)
        if len(outermost):
            return cells.take(outermost[-1:])
    return None


def _too_far(cell: str, text: str, height: int, width: int, where: str) -> Refusal:
    message = tr(
        "Cell {cell} holds {value}, far from the other cells. With it the sheet spans {rows} rows and "
        "{columns} columns, which is too large to read.",
        cell=cell,
        value=quoted(text[:_SHOWN_CHARACTERS]),
        rows=format_number(height),
        columns=format_number(width),
    )
    hint = tr("In Excel, press F5 and type {cell}. Delete that cell and any others outside the table.", cell=cell)
    return refusal("too_large", message, hint, where)
