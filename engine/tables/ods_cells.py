"""The sheets of an ods file, as LibreOffice writes it. One part holds all the sheets."""

import re
from collections.abc import Callable
from dataclasses import replace
from xml.parsers import expat

import numpy as np

from engine.findings import Refusal, refusal
from engine.language import format_number, tr
from engine.tables.archives import Archive
from engine.tables.grid import Span
from engine.tables.layout import Layout
from engine.tables.sheet_cells import CellCollector, FilledCells, SheetCells
from engine.tables.sheet_extent import cell_name
from engine.tables.source import MOST_MERGES, MOST_TEXT_BYTES, Source, too_much_content
from engine.tables.values import clock_text

_TABLE = "urn:oasis:names:tc:opendocument:xmlns:table:1.0 "
_OFFICE = "urn:oasis:names:tc:opendocument:xmlns:office:1.0 "
_TEXT = "urn:oasis:names:tc:opendocument:xmlns:text:1.0 "
_SHEET = _TABLE + "table"
_ROW = _TABLE + "table-row"
_CELLS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")
_PARAGRAPH = _TEXT + "p"
_WHITE_SPACE = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}

_FORMATTED_CODE = re.compile(r"0\d+|\d+(-\d+)+")  # such as 0101 or 12-345
_DURATION = re.compile(r"(-?)PT(\d+)H(\d+)M(\d+(?:\.\d+)?)S")
_MOST_COPIES = 10_000_000  # of filled cells: a few bytes can ask for billions
_MOST_SINGLE_COPIES = 100  # more are quicker to make with array operations
_MOST_SPACES = 1_000
_MOST_DEPTH = 1_000
_MOST_BLOCKS_IN_TAG = 16

_Attributes = dict[str, str]


class OdsWorkbook:
    def __init__(self, source: Source) -> None:
        self._archive = Archive(source)
        self._file_name = source.name

    def sheet_names(self) -> list[str]:
        parser = _SheetParser(sheet=None, where=self._file_name)
        self._parse(parser.expat, is_done=lambda: False)
        return parser.sheet_names

    def read(self, sheet: str, where: str) -> SheetCells:
        parser = _SheetParser(sheet, where)
        self._parse(parser.expat, is_done=lambda: parser.is_done)
        return SheetCells([parser.cells.batch(), *parser.repeated], parser.layout, formats={})

    def _parse(self, parser: expat.XMLParserType, is_done: Callable[[], bool]) -> None:
        blocks_in_tag = 0
        for block in self._archive.blocks("content.xml"):
            blocks_in_tag = 0 if b"<" in block else blocks_in_tag + 1
            if blocks_in_tag > _MOST_BLOCKS_IN_TAG:
                raise too_much_content(self._file_name)
            parser.Parse(block, False)
            if is_done():
                return
        parser.Parse(b"", True)


class _SheetParser:
    """It notes the name of each sheet, and gathers the cells of one."""

    def __init__(self, sheet: str | None, where: str) -> None:
        self.sheet_names: list[str] = []
        self.cells = CellCollector()
        self.repeated: list[FilledCells] = []
        self.layout = Layout()
        self.is_done = False
        self.expat = expat.ParserCreate(namespace_separator=" ")
        self.expat.buffer_text = True
        self.expat.StartElementHandler = self._start
        self.expat.EndElementHandler = self._end
        self._sheet = sheet
        self._where = where
        self._depth = 0
        self._sheet_depth = 0  # each of these is 0 outside such an element
        self._cell_depth = 0
        self._in_wanted_sheet = False
        self._in_paragraph = False
        self._rows = range(0)
        self._columns = range(0)
        self._is_hidden_and_uncounted = False
        self._cell: _Attributes = {}
        self._text: list[str] = []
        self._text_length = 0
        self._copies = 0

    def _start(self, tag: str, attributes: _Attributes) -> None:
        self._depth += 1
        if self._depth > _MOST_DEPTH:
            raise ValueError("the elements are nested too deeply")
        if self._cell_depth:
            self._start_in_cell(tag, attributes)
        elif not self._in_wanted_sheet:
            if tag == _SHEET and not self._sheet_depth and (name := attributes.get(_TABLE + "name")):
                self.sheet_names.append(name)
                self._sheet_depth = self._depth
                self._in_wanted_sheet = name == self._sheet and not self.is_done
        elif tag in _CELLS:
            self._columns = _next_range(self._columns, attributes.get(_TABLE + "number-columns-repeated"))
            self._cell_depth = self._depth
            self._cell = attributes
            self._text.clear()
        elif tag == _ROW:
            self._rows = _next_range(self._rows, attributes.get(_TABLE + "number-rows-repeated"))
            self._columns = range(0)
            self._is_hidden_and_uncounted = attributes.get(_TABLE + "visibility", "visible") != "visible"

    def _start_in_cell(self, tag: str, attributes: _Attributes) -> None:
        if tag == _PARAGRAPH and self._depth == self._cell_depth + 1:  # a deeper one is in a comment or a drawing
            if self._text:
                self._add_text("\n")
            self._in_paragraph = True
            self.expat.CharacterDataHandler = self._add_text
        elif self._in_paragraph and tag in _WHITE_SPACE:
            self._add_text(_WHITE_SPACE[tag] * min(int(attributes.get(_TEXT + "c", 1)), _MOST_SPACES))

    def _add_text(self, text: str) -> None:
        self._text.append(text)
        self._text_length += len(text)
        if self._text_length > MOST_TEXT_BYTES:
            raise too_much_content(self._where)

    def _end(self, tag: str) -> None:
        if self._depth == self._cell_depth:
            self._cell_depth = 0
            self._end_cell()
        elif self._in_paragraph and self._depth == self._cell_depth + 1:
            self._in_paragraph = False
            self.expat.CharacterDataHandler = None
        elif self._depth == self._sheet_depth:
            self._sheet_depth = 0
            self.is_done = self.is_done or self._in_wanted_sheet
            self._in_wanted_sheet = False
        self._depth -= 1

    def _end_cell(self) -> None:
        value = _cell_value(self._cell, "".join(self._text))
        if value == "":
            return
        count = len(self._rows) * len(self._columns)
        self._copies += count - 1
        if self._copies > _MOST_COPIES:
            raise _repeated_too_often(self._rows, self._columns, self._where)
        if count > _MOST_SINGLE_COPIES:
            self.repeated.append(self._block_of_copies(value))
        else:
            for row in self._rows:
                for column in self._columns:
                    self._add_value(self.cells, row, column, value)
        self._add_layout()

    def _add_value(self, cells: CellCollector, row: int, column: int, value: str | float) -> None:
        if isinstance(value, str):
            cells.add_text(row, column, value)
        else:
            cells.add_number(row, column, 0, value, self._cell[_OFFICE + "value"])

    def _block_of_copies(self, value: str | float) -> FilledCells:
        last = CellCollector()
        self._add_value(last, self._rows[-1], self._columns[-1], value)
        rows = np.arange(self._rows.start, self._rows.stop, dtype=np.int32)
        columns = np.arange(self._columns.start, self._columns.stop, dtype=np.int32)
        copies = last.batch().take(np.zeros(len(rows) * len(columns), np.int32))
        return replace(copies, rows=np.tile(rows, len(columns)), columns=np.repeat(columns, len(rows)))

    def _add_layout(self) -> None:
        merged_rows = int(self._cell.get(_TABLE + "number-rows-spanned", 1))
        merged_columns = int(self._cell.get(_TABLE + "number-columns-spanned", 1))
        if merged_rows * merged_columns > 1:
            top = self._rows[0]
            left = self._columns[0]
            self.layout.merges.append(Span(top, left, bottom=top + merged_rows - 1, right=left + merged_columns - 1))
            if len(self.layout.merges) > MOST_MERGES:
                raise too_much_content(self._where)
        if self._is_hidden_and_uncounted:
            self.layout.hidden_rows += len(self._rows)
            self._is_hidden_and_uncounted = False


def _next_range(previous: range, repeats: str | None) -> range:
    return range(previous.stop, previous.stop + max(int(repeats or 1), 1))


def _cell_value(cell: _Attributes, text: str) -> str | float:
    """An ods cell stores the text that it shows beside its value."""
    if number := cell.get(_OFFICE + "value"):
        value = float(number)
        is_code = value.is_integer() and cell.get(_OFFICE + "value-type") == "float" and _FORMATTED_CODE.fullmatch(text)
        return text if is_code else value
    if date := cell.get(_OFFICE + "date-value"):
        return date
    if boolean := cell.get(_OFFICE + "boolean-value"):
        return boolean.lower()
    if duration := _DURATION.fullmatch(cell.get(_OFFICE + "time-value", "")):
        sign, hours, minutes, seconds = duration.groups()
        return sign + clock_text(round((int(hours) * 3600 + int(minutes) * 60 + float(seconds)) * 1000))
    return cell.get(_OFFICE + "string-value", text).strip()  # an error, such as #DIV/0!, has an empty value


def _repeated_too_often(rows: range, columns: range, where: str) -> Refusal:
    message = tr(
        "The value of cell {cell} is repeated over {rows} rows and {columns} columns, which makes the sheet too "
        "large to read.",
        cell=cell_name(rows[0], columns[0]),
        rows=format_number(len(rows)),
        columns=format_number(len(columns)),
    )
    hint = tr("Delete stray cells far from the table, and columns that you do not need.")
    return refusal("too_large", message, hint, where)
