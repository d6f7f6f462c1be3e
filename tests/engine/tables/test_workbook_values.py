"""What the cells of each kind of workbook read as."""

import struct

import pytest

from engine.core.numbers import read_numbers
from tests.engine.tables.workbook_files import (
    MAIN,
    grid_of,
    ods,
    ods_cell,
    ods_row,
    packed,
    record,
    row,
    rows_of,
    wide,
    xls,
    xlsb,
    xlsb_cell,
    xlsb_row,
    xlsx,
    xlsx_parts,
)
from tests.helpers import codes, read, refused, workbook

WITH_ONE_NUMBER = {
    "xlsx": lambda number: xlsx(row(1, A=number)),
    "unusual xlsx": lambda number: xlsx(f"<row><!-- note --><c><v>{number!r}</v></c></row>"),
    "xls": lambda number: xls([[number]]),
    "xlsb": lambda number: xlsb(xlsb_row(0) + xlsb_cell(5, 0, struct.pack("<d", number))),
    "ods": lambda number: ods(ods_row(ods_cell(number))),
}


@pytest.mark.parametrize("kind", WITH_ONE_NUMBER)
@pytest.mark.parametrize(
    ("number", "text"),
    [
        (3 * 0.1, "0.3"),
        (2 / 3, "0.666666666666667"),
        (114.99999999999999, "115"),
        (-1.5e-12, "-0.0000000000015"),
        (1234567890123456, "1234567890123456"),
    ],
)
def test_numbers_have_15_digits_and_long_ids_have_all(kind, number, text):
    grid = grid_of(WITH_ONE_NUMBER[kind](number))
    assert (grid.top_rows(1), codes(grid)) == ([[text]], [])


@pytest.mark.parametrize("kind", WITH_ONE_NUMBER)
def test_a_rounded_id_is_named_in_every_kind(kind):
    grid = grid_of(WITH_ONE_NUMBER[kind](1.23456789012345e19))
    assert (grid.top_rows(1), codes(grid)) == ([["12345678901234500000"]], ["rounded_codes"])


def test_dates_count_from_1904_where_the_workbook_says_so():
    extension = '<extLst><ext xmlns:x14="urn:x14"><x14:workbookPr defaultImageDpi="32767"/></ext></extLst>'
    day = '<row r="1"><c r="A1" s="1"><v>366</v></c></row>'  # 1904 was a leap year
    properties = '<workbookPr date1904="1"/>'
    assert rows_of(xlsx(day, formats=["d/m/y"], properties=properties, extensions=extension)) == [["1905-01-01"]]
    assert rows_of(xls([[366]], "d/m/y", is_1904=True)) == [["1905-01-01"]]
    assert rows_of(xlsb(xlsb_row(0) + xlsb_cell(5, 0, struct.pack("<d", 366), 2), is_1904=True)) == [["1905-01-01"]]
    assert rows_of(xlsx(day, formats=["d/m/y"], extensions=extension)) == [["1900-12-31"]]


@pytest.mark.parametrize(
    ("number_format", "number", "text"),
    [
        ("dd/mm/yyyy hh:mm", 36526.75, "2000-01-01 18:00:00"),
        ("h:mm", 0.5, "12:00:00"),
        ("mm:ss.0", 1.5 / 86400, "00:00:01.500"),
        ("[h]:mm", 1.5, "36:00:00"),
        ("d/m/y", 1e12, "1000000000000"),
        ("0 ha", 12, "12"),
        ("00#", 7, "007"),
        ("000", 7.000000000000001, "007"),
    ],
)
def test_formats_of_times_and_codes(number_format, number, text):
    assert rows_of(xlsx(f'<row r="1"><c r="A1" s="1"><v>{number}</v></c></row>', formats=[number_format])) == [[text]]
    assert rows_of(xls([[number]], number_format)) == [[text]]


def mixed(*values):
    return read(workbook([["ea", "x"], *enumerate(values)]), "f.xlsx")


@pytest.mark.parametrize(
    ("values", "numbers"),
    [
        ((1.204, 7), [1.204, 7]),
        ((1.204, "1,5", "2.000,5"), [1.204, 1.5, 2000.5]),
        ((1.204, "1.5", "2,000"), [1.204, 1.5, 2000]),
    ],
)
def test_stored_and_typed_numbers_each_keep_their_mark(values, numbers):
    table = mixed(*values)
    assert (read_numbers(table, "x").tolist(), codes(table)) == (numbers, [])


def test_a_doubtful_text_among_stored_fractions_is_named():
    table = mixed(2.125, "1.204")
    assert (table.cells["x"].tolist(), table.numeric) == (["2.1250", "1.204"], frozenset())
    assert codes(table) == ["numbers_as_text"]
    assert "B3" in table.findings[0].message


def with_xls_records(content, change):
    """The stream of an xlwt file is padded with zeros, so records can be added without moving its sectors."""
    start = content.index(b"\x09\x08\x10\x00")
    stream = content[start : start + 4096]
    return content[:start] + change(stream)[:4096] + content[start + 4096 :]


def test_a_chart_in_an_xls_sheet_leaves_the_cells_alone():
    end = b"\x0a\x00\x00\x00"
    chart = struct.pack("<HHHH12x", 0x809, 16, 0x600, 0x20) + struct.pack("<5Hd", 0x203, 14, 0, 0, 15, 99.0) + end

    def add_chart(stream):
        position = stream.rindex(end)
        return stream[:position] + chart + stream[position:]

    assert rows_of(with_xls_records(xls([["ea"], [1]]), add_chart)) == [["ea"], ["1"]]


def test_an_xls_that_states_code_page_1252():
    utf16, western = (struct.pack("<3H", 0x42, 2, page) for page in (1200, 1252))
    content = xls([["Ségou", "Київ"]])
    assert utf16 in content
    assert rows_of(content.replace(utf16, western)) == [["Ségou", "Київ"]]


def test_an_xls_with_a_password():
    code_page, password = (struct.pack("<3H", record_type, 2, 1200) for record_type in (0x42, 0x2F))
    refused("protected_file", read, xls([["ea"], [1]]).replace(code_page, password), "f.xls")


def test_xlsb():
    cells = [
        xlsb_row(1),
        xlsb_cell(7, 1, struct.pack("<I", 1)),
        xlsb_cell(6, 2, wide("é" * 100)),
        xlsb_cell(4, 3, b"\1"),
        xlsb_row(2, is_hidden=True),
        xlsb_cell(2, 0, struct.pack("<i", 101 << 2 | 2), style=1),
        xlsb_cell(2, 1, struct.pack("<i", -125 << 2 | 3)),
        record(13, struct.pack("<II", 0, 0x3FF80000)),  # the upper half of 1.5, in the next column
        xlsb_cell(3, 3, b"\x07"),
    ]
    merge = record(176, struct.pack("<4I", 1, 2, 3, 3))
    grid = grid_of(xlsb(b"".join(cells), strings=["unused", "North"], after=merge))
    assert grid.top_rows(9) == [[""] * 4, ["", "North", "é" * 100, "true"], ["0101", "-1.25", "1.5", ""]]
    assert (grid.merges, codes(grid)) == (((1, 3, 2, 3),), ["hidden_rows"])


def test_ods_comments_spaces_and_repeats():
    comment = "<office:annotation><text:p>check</text:p></office:annotation>"
    text = f"<table:table-cell>{comment}<text:p>A<text:s/><text:span>B</text:span></text:p></table:table-cell>"
    content = ods(ods_row(text, ods_cell(2)), ods_row(ods_cell(7, repeats=2), repeats=60))
    assert rows_of(content) == [["A B", "2"], *[["7", "7"]] * 60]


ONE_CODE = {"rows": '<row r="1"><c r="A1" s="1"><v>7</v></c><c r="B1" t="s"><v>0</v></c></row>', "formats": ["000"]}


@pytest.mark.parametrize("folder", ["xl/", "", "book/main/"])
@pytest.mark.parametrize("rename", [str, str.upper, lambda name: name.replace("/", "\\")])
def test_parts_are_found_wherever_they_are(folder, rename):
    parts = xlsx_parts(**ONE_CODE, strings="<si><t>North</t></si>", folder=folder)
    assert rows_of(packed({rename(name): data for name, data in parts.items()})) == [["007", "North"]]


@pytest.mark.parametrize("encoding", ["UTF-16", "ISO-8859-1"])
def test_a_sheet_with_prefixed_tags_in_another_encoding(encoding):
    cells = '<x:sheetData><x:row><x:c t="str"><x:v>é</x:v></x:c></x:row></x:sheetData>'
    sheet = f'<?xml version="1.0" encoding="{encoding}"?><x:worksheet xmlns:x="{MAIN}">{cells}</x:worksheet>'
    assert rows_of(packed(xlsx_parts("") | {"xl/worksheets/sheet1.xml": sheet.encode(encoding)})) == [["é"]]


def test_an_export_as_wide_as_excel_allows():
    grid = grid_of(xlsx(row(1, A="id", XFD="last") + row(2, A=1, XFD=2)))
    assert (len(grid.columns), grid.columns[-1].to_pylist()) == (16_384, ["last", "2"])
