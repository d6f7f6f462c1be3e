"""The sheets of a workbook in Excel's XML format of 2003, which older systems export under the name .xls."""

import re
from contextlib import suppress
from xml.parsers import expat

from engine import progress
from engine.core.numbers import number_text
from engine.findings import Finding
from engine.language import tr, trn
from engine.tables.layout import EXCEL_DIGITS
from engine.tables.markup_sheet import SUPERSCRIPTS, MarkupSheet
from engine.tables.source import MOST_COLUMNS, Source
from engine.tables.unreadable import damaged

_CHUNK_CHARACTERS = 2**20
_MIDNIGHT = "T00:00:00"


def xml_sheets(source: Source, text: str) -> dict[str, MarkupSheet]:
    if "<!DOCTYPE" in text:  # Excel writes none, and its entities could fill the memory
        raise damaged(source)
    workbook = _Workbook(source.name)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = workbook.start
    parser.EndElementHandler = workbook.end
    parser.CharacterDataHandler = workbook.add_text
    text = text.strip()
    try:
        for start in range(0, len(text), _CHUNK_CHARACTERS):
            progress.report(tr("Reading {file}", file=source.name), start / len(text))
            parser.Parse(text[start : start + _CHUNK_CHARACTERS])
        parser.Parse("", True)
    except (expat.ExpatError, ValueError, IndexError):
        raise damaged(source) from None
    if not workbook.sheets:
        raise damaged(source)
    return workbook.sheets


def _local(name: str) -> str:
    """Without the prefix of its namespace."""
    return name.rpartition(":")[2]


class _Workbook:
    def __init__(self, where: str) -> None:
        self.sheets: dict[str, MarkupSheet] = {}
        self._where = where
        self._sheet = MarkupSheet(where)
        self._hidden_rows = 0
        self._style = ""
        self._digits_of_style: dict[str, int] = {}  # for formats such as 0000, which show leading zeros
        self._style_of_column: dict[int, str] = {}
        self._next_column = 0
        self._row: dict[str, str] = {}
        self._cell: dict[str, str] = {}
        self._type = ""
        self._pieces: list[str] = []
        self._open: list[str] = []  # the elements around the present one

    def start(self, tag: str, prefixed_attributes: dict[str, str]) -> None:
        tag = _local(tag)
        attributes = {_local(name): value for name, value in prefixed_attributes.items()}
        self._open.append(tag)
        if tag == "Cell":
            self._cell = attributes
            self._type = ""
            self._pieces = []
        elif tag == "Data" and "Comment" not in self._open:
            self._type = attributes.get("Type", "")
        elif tag == "Row" and "Table" in self._open:
            self._row = attributes
            self._sheet.add_row(int(attributes.get("Index", 1)) - 1)
            self._hidden_rows += attributes.get("Hidden") == "1"
        elif tag == "Column" and "Table" in self._open:
            self._add_columns(attributes)
        elif tag == "Worksheet":
            self._start_sheet(attributes.get("Name", ""))
        elif tag == "Style":
            self._style = attributes.get("ID", "")
        elif tag == "NumberFormat" and re.fullmatch("0{2,30}", attributes.get("Format", "")):
            self._digits_of_style[self._style] = len(attributes["Format"])

    def add_text(self, text: str) -> None:
        if "Data" in self._open and "Comment" not in self._open:
            self._pieces.append(text.translate(SUPERSCRIPTS) if "Sup" in self._open else text)

    def end(self, _: str) -> None:
        tag = self._open.pop()
        if tag == "Cell":
            self._end_cell()
        elif tag == "Row" and (further_rows := int(self._row.pop("Span", 0))):  # these are empty
            self._sheet.add_row(len(self._sheet.rows) + further_rows - 1)
        elif tag == "Worksheet" and self._hidden_rows:
            self._sheet.findings.append(_hidden_rows(self._hidden_rows, self._where))

    def _start_sheet(self, name: str) -> None:
        if not name or name in self.sheets:
            name = f"Sheet {len(self.sheets) + 1}"
        self._sheet = self.sheets[name] = MarkupSheet(self._where)
        self._hidden_rows = 0
        self._style_of_column = {}
        self._next_column = 0

    def _add_columns(self, attributes: dict[str, str]) -> None:
        first = max(self._next_column, int(attributes.get("Index", 1)) - 1)
        self._next_column = first + int(attributes.get("Span", 0)) + 1
        if (style := attributes.get("StyleID", "")) in self._digits_of_style:
            columns = range(first, min(self._next_column, MOST_COLUMNS))
            self._style_of_column.update(dict.fromkeys(columns, style))

    def _end_cell(self) -> None:
        text = "".join(self._pieces).strip()
        index = self._sheet.next_column(int(self._cell.get("Index", 1)) - 1)
        is_number = self._type == "Number"
        if is_number:
            style = self._cell.get("StyleID") or self._row.get("StyleID") or self._style_of_column.get(index, "")
            text = _number(text, self._digits_of_style.get(style, 0))
        elif self._type == "DateTime":
            text = text.removesuffix(".000").removesuffix(_MIDNIGHT).replace("T", " ")
        elif self._type == "Boolean":
            text = "true" if text == "1" else "false"
        height = max(int(self._cell.get("MergeDown", 0)), 0) + 1
        width = max(int(self._cell.get("MergeAcross", 0)), 0) + 1
        self._sheet.add_cell(text, is_number, height, width, index)


def _number(text: str, least_digits: int) -> str:
    if not text.isdigit():
        with suppress(ValueError):
            text = number_text(float(f"{float(text):.{EXCEL_DIGITS}g}"))
    return text.zfill(least_digits) if text.isdigit() else text


def _hidden_rows(count: int, where: str) -> Finding:
    message = trn(
        "{n} row is hidden or filtered out in Excel. It was read all the same.",
        "{n} rows are hidden or filtered out in Excel. They were read all the same.",
        count,
    )
    return Finding("hidden_rows", message, tr("To leave rows out, use a keep or drop rule."), where)
