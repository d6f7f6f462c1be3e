"""Formatted workbooks: headers frozen, widths set, codes as text, ready to print."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.properties import PageSetupProperties

from engine import progress
from engine.findings import refusal
from engine.language import format_number, tr
from engine.tables.grid import column_letter
from engine.tables.sheet import Sheet

_EXCEL_ROWS = 1_048_576
_PAPER_CODES = {"Letter": 1, "A4": 9}
_WIDEST = 72
_PORTRAIT_WIDTH = 115


def write_workbook(sheets: Sequence[Sheet], path: Path | BinaryIO, title: str = "", paper: str = "A4") -> None:
    if long := [sheet for sheet in sheets if len(sheet.table) + 2 > _EXCEL_ROWS]:
        message = tr(
            "{name} has {n} rows, more than an Excel sheet holds.",
            name=long[0].name,
            n=format_number(len(long[0].table)),
        )
        raise refusal("too_large", message, tr("Export it as CSV."))
    book = Workbook(write_only=True)
    book.properties.creator = "Samplewright"
    book.properties.title = ILLEGAL_CHARACTERS_RE.sub("", title)
    try:
        for sheet in sheets:
            page = book.create_sheet(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", sheet.name)[:31])
            _lay_out(page, sheet, title, paper)
            _fill(page, sheet)
        book.save(path)
    except BaseException:
        # A sheet left open would complain on standard error when it is collected.
        unfinished: Any
        for unfinished in book.worksheets:
            with suppress(Exception):
                unfinished.close()
        raise


def _width(sheet: Sheet, name: str) -> int:
    column = sheet.table[name]
    if sheet.is_number(name):
        largest = column.abs().sum() if name in sheet.summed else column.abs().max()
        longest = max(
            len(format_number(largest, sheet.places(name))) if len(column) else 0, 8 * (name in sheet.significant)
        )
    else:
        longest = max((len(str(value)) for value in column.iloc[:: len(column) // 5000 + 1]), default=0)
    # The filter's button covers the end of a heading.
    return min(max(longest + 4, sheet.least_width, min(len(sheet.heading(name)), 24) + 5), _WIDEST)


def _lay_out(page: Any, sheet: Sheet, title: str, paper: str) -> None:
    widths = [_width(sheet, name) for name in sheet.table.columns]
    for index, width in enumerate(widths):
        page.column_dimensions[column_letter(index)].width = width
    # Not every spreadsheet makes room for wrapped text by itself.
    for name in (name for name, width in zip(sheet.table.columns, widths, strict=True) if width == _WIDEST):
        for row, value in enumerate(sheet.table[name].tolist(), 2):
            if (lines := math.ceil(len(str(value)) / (_WIDEST - 4))) > 1:
                page.row_dimensions[row].height = max(page.row_dimensions[row].height or 0, min(15 * lines, 400))
    page.freeze_panes = "A2"
    if not sheet.strong_rows:
        page.auto_filter.ref = f"A1:{column_letter(len(widths) - 1)}{len(sheet.table) + 1}"
    page.print_title_rows = "1:1"
    page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    page.page_setup.fitToHeight = 0
    page.page_setup.fitToWidth = math.ceil(sum(widths) / 260)
    page.page_setup.paperSize = _PAPER_CODES[paper]
    page.page_setup.orientation = "landscape" if sum(widths) > _PORTRAIT_WIDTH else "portrait"
    page.page_margins.left = page.page_margins.right = 0.5
    page.oddHeader.left.text = ILLEGAL_CHARACTERS_RE.sub("", title)[:100].replace("&", "&&")
    page.oddHeader.right.text = "&A"
    page.oddFooter.center.text = "&P / &N"


def _number_format(places: int) -> str:
    return "#,##0" + "." * bool(places) + "0" * places


def _cell(page: Any, sheet: Sheet, name: str, style: str) -> Any:
    cell = WriteOnlyCell(page)
    is_number = sheet.is_number(name)
    places = sheet.places(name) if is_number else 0
    mixed = sheet.table[name].dtype == object
    cell.number_format = _number_format(places) if is_number else "General" if mixed else "@"
    cell.alignment = Alignment("right" if is_number else "left", "top", wrap_text=not is_number, indent=1 - is_number)
    cell.border = Border(bottom=Side("hair", "B0B8C0"))
    if style == "header":
        cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", "1F4E66")
        cell.alignment = Alignment(
            "right" if is_number else "left", "center", wrap_text=True, indent=2 if is_number else 1
        )
    elif style == "strong":
        cell.font = Font(name="Calibri", size=11, bold=True)
        cell.fill = PatternFill("solid", "E6EEF2")
    return cell


def _fill(page: Any, sheet: Sheet) -> None:
    names = list(sheet.table.columns)
    # A row is written as it is appended, so one styled cell a column serves every row.
    cells = {style: [_cell(page, sheet, name, style) for name in names] for style in ("header", "body", "strong")}

    def append(values: Sequence[Any], style: str) -> None:
        for name, cell, value in zip(names, cells[style], values, strict=True):
            if isinstance(value, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value) or None
                cell.data_type = "s" if value else "n"  # never a formula, whatever it starts with
            else:
                cell.value = value if value is not None and math.isfinite(value) else None
                if name in sheet.significant and cell.value is not None:
                    cell.number_format = _number_format(sheet.places_of(name, value, 0))
        page.append(cells[style])

    append([sheet.heading(name) for name in names], "header")
    for number, row in enumerate(zip(*(sheet.table[name].tolist() for name in names), strict=True)):
        if number % 500 == 0:
            progress.report(tr("Writing the sheet {name}", name=sheet.name), number / len(sheet.table))
        append(row, "strong" if number in sheet.strong_rows else "body")
    if sheet.summed:
        totals = [sheet.table[name].sum() if name in sheet.summed else None for name in names]
        append([tr("Total") if totals[0] is None else totals[0], *totals[1:]], "strong")
