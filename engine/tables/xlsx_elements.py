"""Cells and shared strings from any valid XML of an xlsx file, one element at a time.

This takes the chunks that the quick reader in `xlsx_markup.py` declines, and must give the same cells.
"""

import re
from functools import lru_cache
from string import digits
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import pyarrow as pa

from engine.core.codes import Text
from engine.tables.sheet_cells import CellCollector, FilledCells
from engine.tables.xlsx_parts import column_index

_NUMBER = re.compile(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")


def parse_cells(chunk: bytes, last_row: int) -> tuple[FilledCells, int]:
    """The filled cells, and the number of the last row. A row or a cell without a reference follows the one before."""
    cells = CellCollector()
    for row in _parse(chunk).iter("row"):
        last_row = int(row.get("r") or last_row + 1)
        row_index = last_row - 1
        column = -1
        for cell in row.findall("c"):
            if reference := cell.get("r"):
                letters = reference.rstrip(digits)
                column = _column(letters)
                row_index = int(reference[len(letters) :] or last_row) - 1
            else:
                column += 1
            if len(cell):
                _add_cell(cells, cell, row_index, column)
        last_row = row_index + 1
    return cells.batch(), last_row


def parse_strings(chunk: bytes) -> Text:
    return pa.array([_rich_text(item) for item in _parse(chunk).iter("si")], pa.string())


def with_control_characters(text: str) -> str:
    """XML cannot hold them, so Excel writes a carriage return as _x000D_."""
    if "_x00" not in text:
        return text
    return re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text)


def _parse(chunk: bytes) -> Element:
    """Namespaces are ignored, because they are declared outside the chunk."""
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(b"<chunk>" + chunk + b"</chunk>", True)
    return builder.close()


@lru_cache(maxsize=2**15)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,6}", letters):
        raise ValueError("a cell's reference names no column")
    return column_index(letters.upper().encode())


def _add_cell(cells: CellCollector, cell: Element, row: int, column: int) -> None:
    inline = cell.find("is")
    if inline is not None:
        cells.add_text(row, column, _rich_text(inline))
        return
    cell_type = cell.get("t", "n")
    value = cell.findtext("v")
    if not value or value.isspace() or cell_type == "e":  # an error, such as #DIV/0!, reads as blank
        return
    if cell_type == "n" and _NUMBER.fullmatch(value):
        cells.add_number(row, column, int(cell.get("s") or 0), float(value), value.strip())
    elif cell_type == "s":
        cells.add_shared_string(row, column, int(value))
    elif cell_type == "b":
        cells.add_boolean(row, column, value.strip().lower() not in ("0", "false"))
    else:
        cells.add_text(row, column, with_control_characters(value))


def _rich_text(item: Element) -> str:
    """There is a <t> for each run of one font. A phonetic guide (<rPh>) is not part of the text."""
    runs = [text.text or "" for child in item if child.tag != "rPh" for text in child.iter("t")]
    return "".join(map(with_control_characters, runs))
