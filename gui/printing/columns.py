"""The widths of the columns of a printed table."""

from collections.abc import Sequence

from engine.findings import refusal
from engine.language import tr
from engine.reports.document import Document
from gui.printing.typeface import UNITS_PER_POINT as POINT
from gui.printing.typeface import Typeface

CELL_PADDING = 4 * POINT  # on the left and on the right
_NARROWEST_CUT_COLUMN = 38 * POINT


def column_widths(
    document: Document, table_width: float, *, heading_face: Typeface, cell_face: Typeface
) -> list[float]:
    """Each column gets what its longest text needs. If that is too much in all, the widest columns are cut first."""
    needed = _needed_widths(document, heading_face, cell_face)
    limit = _width_limit(needed, table_width)
    if limit < min(_NARROWEST_CUT_COLUMN, max(needed)):
        hint = tr("Print fewer columns, or turn the paper sideways.")
        raise refusal("too_many_columns", tr("The columns do not fit on the paper."), hint)
    widths = [min(width, limit) for width in needed]
    # Half of the spare width is shared equally, and half goes to the columns for handwriting.
    half_spare = (table_width - sum(widths)) / 2
    all_handwriting = sum(column.blank for column in document.columns)
    return [
        width + half_spare / len(widths) + half_spare * column.blank / all_handwriting
        for width, column in zip(widths, document.columns, strict=True)
    ]


def _needed_widths(document: Document, heading_face: Typeface, cell_face: Typeface) -> list[float]:
    """A heading may be wrapped between its words, but a cell should fit on one line."""
    rows: list[Sequence[str]] = []
    for section in document.sections:
        for block in section.blocks:
            rows += block.rows
    widths = []
    for column, cells in zip(document.columns, zip(*rows, strict=True), strict=True):
        longest_word = max(map(heading_face.width, column.heading.split()), default=0)
        longest_cell = max(map(cell_face.width, set(cells)))
        for_text = 2 * CELL_PADDING + 1 + max(longest_word, longest_cell)
        for_handwriting = max(column.blank, column.least) * POINT
        widths.append(max(for_handwriting, for_text))
    return widths


def _width_limit(needed: Sequence[float], table_width: float) -> float:
    """The width to which the widest columns must be cut, so that all columns fit."""
    remaining_width = float(table_width)
    for narrower_columns, width in enumerate(sorted(needed)):
        remaining_columns = len(needed) - narrower_columns
        if width * remaining_columns > remaining_width:
            return remaining_width / remaining_columns
        remaining_width -= width
    return max(needed)
