"""Workbooks built from their markup or records, in forms that the usual libraries do not write."""

import io
import struct
import zipfile

import xlwt

from engine.tables.kinds import kind_of
from engine.tables.workbooks import read_sheet
from tests.helpers import as_source

_SCHEMAS = "http://schemas.openxmlformats.org"
MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"


def grid_of(content):
    source = as_source(content, "f")
    return read_sheet(source, kind_of(source), "S")


def rows_of(content):
    return grid_of(content).top_rows(100)


def packed(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return content.getvalue()


def _links(**targets):
    links = [f'<Relationship Id="{kind}" Type="{_LINKS}/{kind}" Target="{path}"/>' for kind, path in targets.items()]
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(links)}</Relationships>'


def _parts(folder, suffix, workbook, sheet, strings, styles):
    return {
        "_rels/.rels": _links(officeDocument=f"{folder}workbook.{suffix}"),
        f"{folder}_rels/workbook.{suffix}.rels": _links(
            worksheet=f"worksheets/sheet1.{suffix}", sharedStrings=f"sharedStrings.{suffix}", styles=f"styles.{suffix}"
        ),
        f"{folder}workbook.{suffix}": workbook,
        f"{folder}worksheets/sheet1.{suffix}": sheet,
        f"{folder}sharedStrings.{suffix}": strings,
        f"{folder}styles.{suffix}": styles,
    }


def xlsx_parts(rows, *, strings="", formats=(), before="", after="", properties="", extensions="", folder="xl/"):
    """The styles from 1 on have the `formats`."""
    sheets = '<sheets><sheet name="S" sheetId="1" r:id="worksheet"/></sheets>'
    spelled_out = "".join(f'<numFmt numFmtId="{164 + n}" formatCode="{code}"/>' for n, code in enumerate(formats))
    styles = "".join(f'<xf numFmtId="{164 + n}"/>' for n in range(len(formats)))
    styles = f'<numFmts>{spelled_out}</numFmts><cellXfs><xf numFmtId="0"/>{styles}</cellXfs>'
    return _parts(
        folder,
        "xml",
        workbook=f'<workbook xmlns="{MAIN}" xmlns:r="{_LINKS}">{properties}{sheets}{extensions}</workbook>',
        sheet=f'<worksheet xmlns="{MAIN}">{before}<sheetData>{rows}</sheetData>{after}</worksheet>',
        strings=f'<sst xmlns="{MAIN}">{strings}</sst>',
        styles=f'<styleSheet xmlns="{MAIN}">{styles}</styleSheet>',
    )


def xlsx(rows, **more):
    return packed(xlsx_parts(rows, **more))


def row(number, **cells):
    """Such as row(2, A=1.5, B="North"). A number is written with every digit."""
    markup = ""
    for letters, value in cells.items():
        if isinstance(value, str):
            markup += f'<c r="{letters}{number}" t="inlineStr"><is><t xml:space="preserve">{value}</t></is></c>'
        else:
            markup += f'<c r="{letters}{number}"><v>{value!r}</v></c>'
    return f'<row r="{number}">{markup}</row>'


def xls(rows, number_format="General", is_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = is_1904
    sheet = book.add_sheet("S")
    style = xlwt.easyxf(num_format_str=number_format)
    for row_index, values in enumerate(rows):
        for column, value in enumerate(values):
            sheet.write(row_index, column, value, style)
    book.save(content := io.BytesIO())
    return content.getvalue()


def record(record_type, data=b""):
    """A record of an xlsb file."""

    def variable(number):
        return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + variable(number // 128)

    return variable(record_type) + variable(len(data)) + data


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb_row(index, is_hidden=False):
    return record(0, struct.pack("<IIHBBBI", index, 0, 300, 0, 0x10 * is_hidden, 0, 0))


def xlsb_cell(record_type, column, value, style=0):
    return record(record_type, struct.pack("<II", column, style) + value)


def xlsb(cells, *, strings=(), after=b"", is_1904=False):
    """Style 1 has the format 0000, and style 2 is a date."""

    def style(format_id):
        return record(47, struct.pack("<HH12x", 0, format_id))

    sheet_entry = record(156, struct.pack("<II", 0, 1) + wide("worksheet") + wide("S"))
    named_styles = record(626, struct.pack("<I", 1)) + style(14) + record(627)
    cell_styles = record(617, struct.pack("<I", 3)) + style(0) + style(164) + style(14) + record(618)
    parts = _parts(
        "xl/",
        "bin",
        workbook=record(153, struct.pack("<III", is_1904, 0, 0)) + sheet_entry,
        sheet=record(145) + cells + record(146) + after,
        strings=b"".join(record(19, b"\0" + wide(text)) for text in strings),
        styles=record(44, struct.pack("<H", 164) + wide("0000")) + named_styles + cell_styles,
    )
    return packed(parts)


def ods_parts(rows):
    space = "urn:oasis:names:tc:opendocument:xmlns"
    names = " ".join(f'xmlns:{name}="{space}:{name}:1.0"' for name in ("office", "table", "text"))
    sheets = f'<table:table table:name="Notes"/><table:table table:name="S">{rows}</table:table>'
    body = f"<office:body><office:spreadsheet>{sheets}</office:spreadsheet></office:body>"
    return {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {names}>{body}</office:document-content>",
    }


def ods(*rows):
    return packed(ods_parts("".join(rows)))


def ods_row(*cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(cells)}</table:table-row>'


def ods_cell(value, repeats=1):
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value!r}"'
    attributes = f'table:number-columns-repeated="{repeats}" office:value-type={kind}'
    return f"<table:table-cell {attributes}><text:p>{value}</text:p></table:table-cell>"
