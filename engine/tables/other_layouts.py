"""The layout of xls and ods sheets."""

import io
import re
import zipfile
from itertools import product
from xml.etree import ElementTree

from engine.tables.grid import Span
from engine.tables.layout import Layout, code_mask
from engine.tables.source import check_extent

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_FORMATTED_CODE = r"0\d+|\d+(-\d+)+"  # such as 0101 or 12-345


def xls_layout(data: bytes, name: str) -> Layout:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO())
    sheet = book.sheet_by_name(name)
    layout = Layout(
        merges=[Span(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
        hidden_rows=sum(row.hidden for row in sheet.rowinfo_map.values()),
    )
    masks = [code_mask(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    if not any(masks):
        return layout
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            mask = masks[cell.xf_index] if cell.ctype == xlrd.XL_CELL_NUMBER else None
            if mask and (text := mask.apply(cell.value)):
                layout.display(row, column, text)
    return layout


def ods_layout(data: bytes, name: str, where: str) -> Layout:
    """The layout of the named sheet. It checks the size of every sheet, because fastexcel unpacks them all."""
    named_layout = Layout()
    layout = named_layout  # of the sheet that is being scanned
    next_row = 0
    sheet_width = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            if event == "start" and element.tag == _TABLE + "table":
                layout = named_layout if element.get(_TABLE + "name") == name else Layout()
                next_row = 0
                sheet_width = 0
            elif event == "end" and element.tag == _TABLE + "table-row":
                rows = range(next_row, next_row + _count(element, "number-rows-repeated"))
                if row_width := _scan_ods_row(element, rows, layout, where):
                    sheet_width = max(sheet_width, row_width)
                    check_extent(rows.stop, sheet_width, where)
                next_row = rows.stop
                element.clear()
    return named_layout


def _scan_ods_row(element: ElementTree.Element, rows: range, layout: Layout, where: str) -> int:
    """Add a row, which may be repeated, to the layout. Return its width up to its last filled cell."""
    next_column = 0
    width = 0
    for cell in element:
        columns = range(next_column, next_column + _count(cell, "number-columns-repeated"))
        next_column = columns.stop
        if not len(cell):
            continue
        width = columns.stop
        check_extent(rows.stop, width, where)
        merged_rows = _count(cell, "number-rows-spanned")
        merged_columns = _count(cell, "number-columns-spanned")
        if merged_rows * merged_columns > 1:
            top = rows[0]
            left = columns[0]
            layout.merges.append(Span(top, left, bottom=top + merged_rows - 1, right=left + merged_columns - 1))
        if code := _displayed_code(cell):
            for row, column in product(rows, columns):
                layout.display(row, column, code)
    if width and element.get(_TABLE + "visibility", "visible") != "visible":
        layout.hidden_rows += len(rows)
    return width


def _count(element: ElementTree.Element, attribute: str) -> int:
    return int(element.get(_TABLE + attribute, 1))


def _displayed_code(cell: ElementTree.Element) -> str | None:
    """The text of a whole number that is formatted as a code. An ods cell stores its text beside its value."""
    text = cell.findtext("{*}p", "")
    if not re.fullmatch(_FORMATTED_CODE, text) or cell.get(_OFFICE + "value-type") != "float":
        return None
    value = float(cell.get(_OFFICE + "value", "nan"))
    return text if value.is_integer() else None
