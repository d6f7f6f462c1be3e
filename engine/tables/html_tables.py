"""The tables of a web page. Portals name such a page .xls, because Excel opens it. Nothing that it links to is read."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from html.parser import HTMLParser

from engine import progress
from engine.core.numbers import number_text
from engine.findings import Finding, Refusal, refusal
from engine.language import tr
from engine.tables.markup_sheet import SUPERSCRIPTS, MarkupSheet
from engine.tables.source import Source
from engine.tables.unreadable import damaged

_CHUNK_CHARACTERS = 2**20
_LONGEST_COLSPAN = 1000  # as in a browser
_LONGEST_ROWSPAN = 65_534
_ROW_GROUPS = ("thead", "tbody", "tfoot")
_LINE_BREAKS = ("br", "p", "div", "li")
_NOT_SHOWN = ("script", "style")
_STORED_VALUES = ("x:num", "sdval")  # Excel's and LibreOffice's

Attributes = list[tuple[str, str | None]]


def html_sheets(source: Source, text: str) -> dict[str, MarkupSheet]:
    """The tables by name. The names are not translated, because plans use them."""
    parser = _TableParser(source.name)
    try:
        for start in range(0, len(text), _CHUNK_CHARACTERS):
            progress.report(tr("Reading {file}", file=source.name), start / len(text))
            parser.feed(text[start : start + _CHUNK_CHARACTERS])
        parser.close()
    except (AssertionError, ValueError):  # the parser raises these for a malformed declaration or character
        raise damaged(source) from None
    parser.end_open_tables()
    # A page also uses tables for its layout and titles.
    sheets = [sheet for sheet in parser.sheets if sum(map(any, sheet.rows)) > 1]
    if not sheets:
        raise _no_table(source, parser.has_frames)
    return {f"Table {number}": sheet for number, sheet in enumerate(sheets, start=1)}


def _no_table(source: Source, has_frames: bool) -> Refusal:
    if has_frames:
        message = tr("The file is a web page that only links to its sheets, which are in a folder beside it.")
        hint = tr("Load a sheet from that folder, or open the file in Excel and save it as .xlsx.")
    else:
        message = tr("The file is a web page without a table.")
        hint = tr("If it was downloaded, the download may have failed. Download it again.")
    return refusal("no_html_table", message, hint, source.name)


@dataclass
class _Cell:
    attributes: dict[str, str | None]
    pieces: list[str] = field(default_factory=list)


@dataclass
class _OpenTable:
    sheet: MarkupSheet
    cell: _Cell | None = None
    has_open_row: bool = False

    def start_row(self) -> None:
        self.end_cell()
        self.sheet.add_row()
        self.has_open_row = True

    def start_cell(self, attributes: Attributes) -> None:
        self.end_cell()
        if not self.has_open_row:
            self.start_row()
        self.cell = _Cell(dict(attributes))

    def end_cell(self) -> None:
        if self.cell is None:
            return
        text = " ".join("".join(self.cell.pieces).split())
        attributes = self.cell.attributes
        self.cell = None
        if not attributes:
            self.sheet.add_cell(text, is_number=False)
            return
        number = _stored_number(text, attributes)
        height = _span(attributes.get("rowspan"), _LONGEST_ROWSPAN) or _LONGEST_ROWSPAN  # 0 means all further rows
        width = _span(attributes.get("colspan"), _LONGEST_COLSPAN) or 1
        self.sheet.add_cell(number or text, is_number=number is not None, height=height, width=width)

    def end_row(self) -> None:
        self.end_cell()
        self.has_open_row = False


class _TableParser(HTMLParser):
    """End tags are optional in HTML, so the start of a cell or row also ends the one before it."""

    def __init__(self, where: str) -> None:
        super().__init__()
        self.sheets: list[MarkupSheet] = []
        self.has_frames = False
        self._where = where
        self._tables: list[_OpenTable] = []  # the innermost is last
        self._is_shown = True
        self._is_superscript = False

    def handle_starttag(self, tag: str, attrs: Attributes) -> None:
        if tag == "table":
            self.sheets.append(MarkupSheet(self._where))
            self._tables.append(_OpenTable(self.sheets[-1]))
        elif tag in _NOT_SHOWN:
            self._is_shown = False
        elif tag == "frameset":
            self.has_frames = True
        elif self._tables:
            self._start_in_table(self._tables[-1], tag, attrs)

    def _start_in_table(self, table: _OpenTable, tag: str, attributes: Attributes) -> None:
        if tag in ("td", "th"):
            self._is_superscript = False
            table.start_cell(attributes)
        elif tag == "tr":
            table.start_row()
        elif tag in _ROW_GROUPS:
            table.end_row()
            table.sheet.end_merges()
        elif tag in _LINE_BREAKS:
            self.handle_data(" ")
        elif tag == "sup":
            self._is_superscript = True

    def handle_endtag(self, tag: str) -> None:
        if tag in _NOT_SHOWN:
            self._is_shown = True
        elif not self._tables:
            return
        elif tag in ("td", "th"):
            self._tables[-1].end_cell()
        elif tag == "tr":
            self._tables[-1].end_row()
        elif tag == "table":
            self._end_table()
        elif tag == "sup":
            self._is_superscript = False

    def handle_data(self, data: str) -> None:
        cell = self._tables[-1].cell if self._tables else None
        if cell is None or not self._is_shown:
            return
        if self._is_superscript:  # A footnote's number must not become a digit of the number before it.
            data = data.translate(SUPERSCRIPTS) if data.strip().isdigit() else _as_footnote_mark(data)
        cell.pieces.append(data)

    def _end_table(self) -> None:
        table = self._tables.pop()
        table.end_row()
        if len(table.sheet.rows) == 1:  # it only lays out the text of the cell around it
            self.handle_data(" ".join(table.sheet.rows[0]))

    def end_open_tables(self) -> None:
        while self._tables:
            message = tr("The web page ends in the middle of its table, so that rows may be missing.")
            hint = tr("Check the last row, or download the file again.")
            self._tables[-1].sheet.findings.append(Finding("unfinished_table", message, hint, self._where))
            self._end_table()


def _as_footnote_mark(text: str) -> str:
    """A raised a or 1,2 gets brackets, and a raised 1/ a space. Other text, such as the th of 4th, stays as it is."""
    if re.fullmatch(r"[a-d]|\d+(, ?\d+)+", text):
        return f"({text})"
    return f" {text}" if text[:1].isdigit() else text


def _span(text: str | None, longest: int) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", text or "")
    return min(int(digits[1]), longest) if digits else 1


def _stored_number(shown: str, attributes: dict[str, str | None]) -> str | None:
    """The number that a spreadsheet wrote beside a cell's text, unless the cell shows it as a date or a code."""
    name = next((name for name in _STORED_VALUES if name in attributes), None)
    if name is None or re.match("0[0-9]", shown):
        return None
    readings = []
    for separator, mark in (",.", ".,"):
        with suppress(ValueError):
            readings.append(float(shown.replace(separator, "").replace(" ", "").replace(mark, ".")))
    with suppress(ValueError):
        stored = float(attributes[name] or shown)  # Excel leaves it out if it is the same
        if any(abs(reading - stored) < 1 for reading in readings) or shown.startswith("##"):
            return number_text(stored)
    return None
