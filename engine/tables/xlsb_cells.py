"""The sheets of an xlsb file, Excel's binary workbook.

It has the parts of an xlsx file, but each is a series of records: a type, a length, and that many bytes.
Microsoft's specification [MS-XLSB] describes them.
"""

import struct
from collections.abc import Iterator

import pyarrow as pa

from engine.core.codes import Text
from engine.tables.archives import Archive
from engine.tables.grid import Span
from engine.tables.layout import Layout, NumberFormat, formats_of_styles
from engine.tables.sheet_cells import CellCollector, SheetCells
from engine.tables.source import MOST_FILLED_CELLS, MOST_MERGES, Source, too_much_content

# The types of record.
_ROW = 0
_SHARED_STRING = 19
_FORMAT = 44
_STYLE = 47
_END_OF_CELLS = 146
_PROPERTIES = 153
_SHEET = 156
_MERGE = 176
_START_OF_CELL_STYLES = 617
_END_OF_CELL_STYLES = 618
# Those of cells. Where there are several, the others are the result of a formula.
_SHORT_NUMBER_CELL = 2
_BOOLEAN_CELLS = (4, 10)
_NUMBER_CELLS = (5, 9)
_TEXT_CELLS = (6, 8)
_SHARED_STRING_CELL = 7
_RICH_TEXT_CELL = 62
_CELLS = {*range(1, 12), _RICH_TEXT_CELL}
_NEXT_CELLS = range(12, 19)  # the types 1 to 7 without a column: such a cell follows the one before

_HIDDEN_FLAG = 0x10
_STYLE_BITS = 0xFFFFFF
_NO_TEXT = 0xFFFFFFFF
_MOST_HEADER_BYTES = 6
_MOST_RECORD_BYTES = 16 * 2**20
_CELLS_IN_BATCH = 100_000
_WHOLE = struct.Struct("<I")
_DOUBLE = struct.Struct("<d")


class XlsbWorkbook:
    def __init__(self, source: Source) -> None:
        self._archive = Archive(source)
        self._path = self._archive.workbook_path() or ""
        self._sheet_paths = {}
        self._is_1904 = False
        links = self._archive.links(self._path)
        for record_type, record in self._records(self._path):
            if record_type == _PROPERTIES:
                self._is_1904 = bool(record[0] & 1)
            elif record_type == _SHEET:
                link_id, name_start = _text(record, 8)
                name, _ = _text(record, name_start)
                if link_id in links and links[link_id].kind == "worksheet":
                    self._sheet_paths[name] = links[link_id].path

    def sheet_names(self) -> list[str]:
        return list(self._sheet_paths)

    def read(self, sheet: str, where: str) -> SheetCells:
        layout = Layout()
        batches = []
        cells = CellCollector()
        row = 0
        column = -1
        is_complete = False
        for record_type, record in self._records(self._sheet_paths[sheet]):
            if record_type in _CELLS:
                (column,) = _WHOLE.unpack_from(record)
                _add_cell(cells, row, column, record_type, record[4:])
            elif record_type in _NEXT_CELLS:
                column += 1
                _add_cell(cells, row, column, record_type - _NEXT_CELLS.start + 1, record)
            elif record_type == _ROW:
                (row,) = _WHOLE.unpack_from(record)
                column = -1
                layout.hidden_rows += bool(record[11] & _HIDDEN_FLAG)
            elif record_type == _MERGE:
                top, bottom, left, right = struct.unpack_from("<4I", record)
                layout.merges.append(Span(top, left, bottom, right))
                if len(layout.merges) > MOST_MERGES:
                    raise too_much_content(where)
            elif record_type == _END_OF_CELLS:
                is_complete = True
            if len(cells) == _CELLS_IN_BATCH:
                batches.append(cells.batch())
                cells = CellCollector()
                if len(batches) * _CELLS_IN_BATCH > MOST_FILLED_CELLS:
                    raise too_much_content(where)
        if not is_complete:
            raise ValueError("the sheet is cut short")
        return SheetCells([*batches, cells.batch()], layout, self._formats(), self._shared_strings(), self._is_1904)

    def _formats(self) -> dict[int, NumberFormat]:
        spelled_out = {}
        format_ids = []
        in_cell_styles = False  # the named styles have records of the same type
        for record_type, record in self._records(self._archive.linked_part(self._path, "styles")):
            if record_type == _FORMAT:
                spelled_out[int.from_bytes(record[:2], "little")] = _text(record, 2)[0]
            elif record_type in (_START_OF_CELL_STYLES, _END_OF_CELL_STYLES):
                in_cell_styles = record_type == _START_OF_CELL_STYLES
            elif record_type == _STYLE and in_cell_styles:
                format_ids.append(int.from_bytes(record[2:4], "little"))
        return formats_of_styles(format_ids, spelled_out)

    def _shared_strings(self) -> Text:
        records = self._records(self._archive.linked_part(self._path, "sharedStrings"))
        texts = (_text(record, 1)[0] for record_type, record in records if record_type == _SHARED_STRING)
        return pa.array(texts, pa.large_string())

    def _records(self, path: str | None) -> Iterator[tuple[int, bytes]]:
        if path is None:
            return
        data = b""
        for block in self._archive.blocks(path):
            data += block
            padded = data + bytes(_MOST_HEADER_BYTES)  # so that a header can be read before it is known to be whole
            position = 0
            while True:
                record_type = padded[position]
                length = padded[position + 1]
                start = position + 2
                if record_type >= 0x80 or length >= 0x80:  # rare among cells
                    record_type, start = _variable_integer(padded, position)
                    length, start = _variable_integer(padded, start)
                if start + length > len(data):
                    break
                position = start + length
                if not (record_type or length):
                    raise ValueError("the part is filled with zeros")
                yield record_type, data[start:position]
            data = data[position:]
            if len(data) > _MOST_RECORD_BYTES:
                break
        if data:
            raise ValueError("a record is cut short")


def _variable_integer(data: bytes, position: int) -> tuple[int, int]:
    """The number and the position after it. Each byte gives seven bits, and its eighth says that another follows."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = data[position]
        position += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, position


def _text(record: bytes, position: int) -> tuple[str, int]:
    """The text and the position after it."""
    (length,) = _WHOLE.unpack_from(record, position)
    start = position + _WHOLE.size
    end = start if length == _NO_TEXT else start + 2 * length
    if end > len(record):
        raise ValueError("a text is cut short")
    return record[start:end].decode("utf-16-le", "replace"), end


def _add_cell(cells: CellCollector, row: int, column: int, record_type: int, record: bytes) -> None:
    """The record starts at the cell's style, and its value follows. Blanks and errors are passed over."""
    style = _WHOLE.unpack_from(record)[0] & _STYLE_BITS
    if record_type == _SHARED_STRING_CELL:
        cells.add_shared_string(row, column, _WHOLE.unpack_from(record, 4)[0])
    elif record_type == _SHORT_NUMBER_CELL:
        cells.add_number(row, column, style, _short_number(record[4:8]))
    elif record_type in _NUMBER_CELLS:
        cells.add_number(row, column, style, _DOUBLE.unpack_from(record, 4)[0])
    elif record_type in _TEXT_CELLS:
        cells.add_text(row, column, _text(record, 4)[0])
    elif record_type == _RICH_TEXT_CELL:
        cells.add_text(row, column, _text(record, 5)[0])
    elif record_type in _BOOLEAN_CELLS:
        cells.add_boolean(row, column, bool(record[4]))


def _short_number(data: bytes) -> float:
    """An "RK number": 30 bits of an integer or of a double, after two flags."""
    (bits,) = struct.unpack("<i", data)
    is_in_hundredths = bits & 1
    is_integer = bits & 2
    number = float(bits >> 2) if is_integer else float(_DOUBLE.unpack(struct.pack("<4xi", bits & ~3))[0])
    return number / 100 if is_in_hundredths else number
