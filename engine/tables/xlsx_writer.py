"""Formatted workbooks that are ready to print, with frozen headers, fitted widths, and codes stored as text."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any, BinaryIO, Literal, get_args

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.properties import PageSetupProperties

from engine import progress
from engine.findings import refusal
from engine.language import format_number, tr
from engine.tables.grid import column_letter
from engine.tables.sheet import Sheet

_Worksheet = Any  # openpyxl's write-only worksheet, which has no public type
_RowStyle = Literal["header", "body", "strong"]

_EXCEL_ROWS = 1_048_576
_PAPER_CODES = {"Letter": 1, "A4": 9}
_FORBIDDEN_IN_SHEET_NAMES = r"[\[\]:*?/\\'\x00-\x1f]"
_LONGEST_SHEET_NAME = 31
_FORBIDDEN_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_START_OF_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_MEASURED_ROWS = 5000

# Widths are in characters, and heights in points.
_WIDEST_COLUMN = 72
_CELL_PADDING = 4
_FILTER_BUTTON_WIDTH = 5
_LONGEST_HEADING_LINE = 24
_SIGNIFICANT_NUMBER_WIDTH = 8
_PORTRAIT_PAGE_WIDTH = 115
_WIDEST_PAGE = 260
_LINE_HEIGHT = 15
_HIGHEST_ROW = 400


def write_workbook(sheets: Sequence[Sheet], path: Path | BinaryIO, title: str = "", paper: str = "A4") -> None:
    for sheet in sheets:
        _check_length(sheet)
    title = _FORBIDDEN_IN_XML.sub("", title)
    book = Workbook(write_only=True)
    book.properties.creator = "Samplewright"
    book.properties.title = title
    try:
        for sheet, name in zip(sheets, _sheet_names(sheets), strict=True):
            worksheet = book.create_sheet(name)
            widths = [_column_width(sheet, column) for column in sheet.table.columns]
            _set_up_view(worksheet, sheet, widths)
            _set_up_printing(worksheet, sum(widths), title, paper)
            _write_rows(worksheet, sheet)
        book.save(path)
    except BaseException:
        # A sheet that is left open would print an error when Python collects it.
        unfinished: _Worksheet
        for unfinished in book.worksheets:
            with suppress(Exception):
                unfinished.close()
        raise


def _escaped(text: str) -> str:
    """Excel reads _x0041_ as the letter A, unless the first underscore is itself escaped (ECMA-376, ST_Xstring)."""
    return _START_OF_ESCAPE.sub("_x005F_", text) if "_x" in text else text


def _sheet_names(sheets: Sequence[Sheet]) -> list[str]:
    """A different name for each sheet, even if capitals are ignored, as Excel ignores them."""
    names = []
    taken = set()
    for sheet in sheets:
        stem = re.sub(_FORBIDDEN_IN_SHEET_NAMES, " ", _FORBIDDEN_IN_XML.sub(" ", sheet.name))
        if not stem.strip():
            stem = tr("Data")
        name = _fitted_name(stem, suffix="")
        number = 1
        while name.casefold() in taken:
            number += 1
            name = _fitted_name(stem, suffix=f" ({number})")
        names.append(name)
        taken.add(name.casefold())
    return names


def _fitted_name(stem: str, suffix: str) -> str:
    """Excel counts in units of UTF-16, of which a rare character takes two."""
    stem = stem[:_LONGEST_SHEET_NAME]
    while len(_escaped(stem + suffix).encode("utf-16-le")) > 2 * _LONGEST_SHEET_NAME:
        stem = stem[:-1]
    return _escaped(stem + suffix)


def _check_length(sheet: Sheet) -> None:
    if len(sheet.table) + 2 > _EXCEL_ROWS:  # with the header and a row of totals
        message = tr(
            "{name} has {n} rows, more than an Excel sheet holds.", name=sheet.name, n=format_number(len(sheet.table))
        )
        raise refusal("too_large", message, tr("Export it as CSV."))


def _column_width(sheet: Sheet, name: str) -> int:
    for_values = _longest_value(sheet, name) + _CELL_PADDING
    for_heading = min(len(sheet.heading(name)), _LONGEST_HEADING_LINE) + _FILTER_BUTTON_WIDTH
    return min(max(for_values, for_heading, sheet.least_width), _WIDEST_COLUMN)


def _longest_value(sheet: Sheet, name: str) -> int:
    column = sheet.table[name]
    if not sheet.is_number(name):
        interval = len(column) // _MEASURED_ROWS + 1
        return max((len(str(value)) for value in column.iloc[::interval]), default=0)
    length = 0
    if len(column):
        largest = column.abs().sum() if name in sheet.summed else column.abs().max()
        length = len(format_number(largest, sheet.places(name)))
    if name in sheet.significant:
        return max(length, _SIGNIFICANT_NUMBER_WIDTH)
    return length


def _set_up_view(worksheet: _Worksheet, sheet: Sheet, widths: list[int]) -> None:
    for index, (name, width) in enumerate(zip(sheet.table.columns, widths, strict=True)):
        worksheet.column_dimensions[column_letter(index)].width = width
        if width == _WIDEST_COLUMN:
            _make_room_for_wrapped_text(worksheet, sheet.table[name].tolist())
    worksheet.freeze_panes = "A2"
    if not sheet.strong_rows:  # a table with subtotals must not be sorted or filtered
        worksheet.auto_filter.ref = f"A1:{column_letter(len(widths) - 1)}{len(sheet.table) + 1}"


def _make_room_for_wrapped_text(worksheet: _Worksheet, values: list[object]) -> None:
    """Not every spreadsheet program does this by itself."""
    for row, value in enumerate(values, start=2):
        lines = math.ceil(len(str(value)) / (_WIDEST_COLUMN - _CELL_PADDING))
        if lines > 1:
            dimensions = worksheet.row_dimensions[row]
            needed_height = min(_LINE_HEIGHT * lines, _HIGHEST_ROW)
            dimensions.height = max(dimensions.height or 0, needed_height)


def _set_up_printing(worksheet: _Worksheet, table_width: int, title: str, paper: str) -> None:
    worksheet.print_title_rows = "1:1"
    worksheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    worksheet.page_setup.fitToHeight = 0  # as many pages as are needed
    worksheet.page_setup.fitToWidth = math.ceil(table_width / _WIDEST_PAGE)
    worksheet.page_setup.paperSize = _PAPER_CODES[paper]
    worksheet.page_setup.orientation = "landscape" if table_width > _PORTRAIT_PAGE_WIDTH else "portrait"
    worksheet.page_margins.left = 0.5
    worksheet.page_margins.right = 0.5
    # In Excel's headers and footers, &A is the sheet's name, &P the page, and &N the number of pages.
    worksheet.oddHeader.left.text = _escaped(title[:100]).replace("&", "&&")
    worksheet.oddHeader.right.text = "&A"
    worksheet.oddFooter.center.text = "&P / &N"


def _number_format(decimals: int) -> str:
    if not decimals:
        return "#,##0"
    return "#,##0." + "0" * decimals


def _styled_cell(worksheet: _Worksheet, sheet: Sheet, name: str, style: _RowStyle) -> Any:
    cell = WriteOnlyCell(worksheet)
    is_number = sheet.is_number(name)
    if is_number:
        cell.number_format = _number_format(sheet.places(name))
        cell.alignment = Alignment("right", "top", wrap_text=False, indent=0)
    else:
        has_mixed_types = sheet.table[name].dtype == object
        cell.number_format = "General" if has_mixed_types else "@"  # "@" is the format for text
        cell.alignment = Alignment("left", "top", wrap_text=True, indent=1)
    cell.border = Border(bottom=Side("hair", "B0B8C0"))
    if style == "header":
        cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", "1F4E66")
        if is_number:  # the indent leaves room for the filter's button
            cell.alignment = Alignment("right", "center", wrap_text=True, indent=2)
        else:
            cell.alignment = Alignment("left", "center", wrap_text=True, indent=1)
    elif style == "strong":
        cell.font = Font(name="Calibri", size=11, bold=True)
        cell.fill = PatternFill("solid", "E6EEF2")
    return cell


def _write_rows(worksheet: _Worksheet, sheet: Sheet) -> None:
    names = list(sheet.table.columns)
    # openpyxl writes a row as soon as it is appended, so one styled cell for each column serves every row.
    cells_of_style = {}
    for style in get_args(_RowStyle):
        cells_of_style[style] = [_styled_cell(worksheet, sheet, name, style) for name in names]

    def append(values: Sequence[Any], style: _RowStyle) -> None:
        cells = cells_of_style[style]
        for name, cell, value in zip(names, cells, values, strict=True):
            if isinstance(value, str):
                cell.value = _escaped(_FORBIDDEN_IN_XML.sub(" ", value)) or None
                cell.data_type = "s" if value else "n"  # never a formula, whatever it starts with
            elif isinstance(value, date):
                cell.value = value
                cell.number_format = "yyyy-mm-dd hh:mm:ss" if isinstance(value, datetime) else "yyyy-mm-dd"
            elif value is None or not math.isfinite(value):
                cell.value = None
            else:
                cell.value = value
                if name in sheet.significant:
                    cell.number_format = _number_format(sheet.decimals_of_value(name, value, usual=0))
        worksheet.append(cells)

    append([sheet.heading(name) for name in names], "header")
    columns = [sheet.table[name].tolist() for name in names]
    for index, row in enumerate(zip(*columns, strict=True)):
        if index % 500 == 0:
            progress.report(tr("Writing the sheet {name}", name=sheet.name), index / len(sheet.table))
        append(row, "strong" if index in sheet.strong_rows else "body")
    if sheet.summed:
        totals = [sheet.table[name].sum() if name in sheet.summed else None for name in names]
        if totals[0] is None:
            totals[0] = tr("Total")
        append(totals, "strong")
