"""The layout of xls and ods sheets."""

import io
import re
import zipfile
from xml.etree import ElementTree

from engine.tables.grid import Span
from engine.tables.layout import Layout, code_mask, masked
from engine.tables.source import check_extent

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def xls_layout(data: bytes, name: str) -> Layout:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO())
    sheet = book.sheet_by_name(name)
    layout = Layout(
        merges=[Span(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
        hidden_rows=sum(row.hidden for row in sheet.rowinfo_map.values()),
    )
    masks = [code_mask(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    for row in range(sheet.nrows if any(masks) else 0):
        for column, cell in enumerate(sheet.row(row)):
            mask = masks[cell.xf_index] if cell.ctype == xlrd.XL_CELL_NUMBER else None
            if mask and (text := masked(mask, cell.value)):
                layout.show(row, column, text)
    return layout


def ods_layout(data: bytes, name: str, where: str) -> Layout:
    """Also checks the extent of every sheet, since the reader unpacks them all."""
    layout = Layout()
    row = width = 0
    target = layout
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            if event == "start" and element.tag == _TABLE + "table":
                row = width = 0
                target = layout if element.get(_TABLE + "name") == name else Layout()
            elif event == "end" and element.tag == _TABLE + "table-row":
                rows = range(row, row + int(element.get(_TABLE + "number-rows-repeated", 1)))
                if filled := _scan_ods_row(element, rows, target, where):
                    width = max(width, filled)
                    check_extent(rows.stop, width, where)
                row = rows.stop
                element.clear()
    return layout


def _scan_ods_row(element: ElementTree.Element, rows: range, layout: Layout, where: str) -> int:
    column = filled = 0
    for cell in element:
        columns = range(column, column + int(cell.get(_TABLE + "number-columns-repeated", 1)))
        column = columns.stop
        if not len(cell):
            continue
        filled = columns.stop
        check_extent(rows.stop, filled, where)
        down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            layout.merges.append(Span(rows[0], columns[0], rows[0] + down - 1, columns[0] + across - 1))
        # An ods cell stores the text that it shows beside its value.
        text = "".join(cell.findtext("{*}p", ""))
        is_code = re.fullmatch(r"0\d+|\d+(-\d+)+", text) and cell.get(_OFFICE + "value-type") == "float"
        if is_code and float(cell.get(_OFFICE + "value", "nan")).is_integer():
            for row in rows:
                for index in columns:
                    layout.show(row, index, text)
    if filled and element.get(_TABLE + "visibility", "visible") != "visible":
        layout.hidden_rows += len(rows)
    return filled
