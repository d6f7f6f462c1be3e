"""Small files that ask for more time or memory than any computer has."""

import struct

import pytest

from engine.tables import archives, sheet_columns, xlsx_parts
from tests.engine.tables.workbook_files import (
    grid_of,
    ods,
    ods_cell,
    ods_row,
    row,
    rows_of,
    xls,
    xlsb,
    xlsb_cell,
    xlsb_row,
    xlsx,
)
from tests.helpers import refused

TABLE = row(1, A="ea", B="hh") + row(2, A=1, B=80)


@pytest.mark.parametrize(
    ("content", "cell"),
    [
        (xlsx(TABLE + row(1048576, XFD=7), before='<dimension ref="A1:Z9000"/>'), "XFD1048576"),
        (xlsx(TABLE + row(1048576, GA=7)), "GA1048576"),
        (xlsb(xlsb_row(1048575) + xlsb_cell(5, 182, struct.pack("<d", 7))), "GA1048576"),
        (ods(ods_row(repeats=1048575), ods_row(ods_cell("", repeats=182), ods_cell(7))), "GA1048576"),
    ],
    ids=["stale dimension", "xlsx", "xlsb", "ods"],
)
def test_a_stray_cell_is_named(content, cell):
    assert f'Cell {cell} holds "7"' in refused("too_large", grid_of, content).message


def test_a_stray_space_is_passed_over():
    table = [["ea", "hh"], ["1", "80"]]
    assert rows_of(xlsx(TABLE + row(1048576, GA=" "))) == table
    shared = '<row r="1048576"><c r="GA1048576" t="s"><v>0</v></c></row>'
    assert rows_of(xlsx(TABLE + shared, strings="<si><t>\u00a0</t></si>")) == table
    assert rows_of(ods(ods_row(ods_cell(1)), ods_row(ods_cell(" ", repeats=16384), repeats=1048575))) == [["1"]]


def test_an_ods_value_repeated_to_the_end_of_the_sheet_is_named():
    content = ods(ods_row(ods_cell("ea")), ods_row(ods_cell(0, repeats=100), repeats=1048575))
    assert "A2" in refused("too_large", grid_of, content).message


@pytest.mark.parametrize(
    "parts",
    [{"rows": "<row>" + "<c/>" * 1000}, {"rows": TABLE, "strings": f"<si><t>{'a' * 4000}</t></si>"}],
    ids=["row", "shared string"],
)
def test_an_element_without_end_is_refused(parts, monkeypatch):
    monkeypatch.setattr(archives, "_BLOCK_BYTES", 500)
    monkeypatch.setattr(xlsx_parts, "_MOST_ELEMENT_BYTES", 2000)
    refused("too_large", grid_of, xlsx(**parts))


def test_a_part_that_only_repeats_itself_is_not_unpacked(monkeypatch):
    monkeypatch.setattr(archives, "_LARGE_PART_BYTES", 10_000)
    refused("too_large", grid_of, xlsx(TABLE + " " * 500_000))


def test_one_long_text_in_many_cells_is_refused(monkeypatch):
    monkeypatch.setattr(sheet_columns, "MOST_TEXT_BYTES", 1000)
    rows = '<row><c t="s"><v>0</v></c></row>' * 11
    refused("too_large", grid_of, xlsx(rows, strings=f"<si><t>{'a' * 100}</t></si>"))


def test_merges_are_cut_to_the_table_and_do_not_overlap():
    merges = "".join(f'<mergeCell ref="{span}"/>' for span in ["A1:A1048576", "A2:A9", "B1:XFD1", "Z7:Z8", "B2:A1"])
    assert grid_of(xlsx(TABLE, after=f"<mergeCells>{merges}</mergeCells>")).merges == ((0, 0, 1, 0), (0, 1, 0, 1))


@pytest.mark.parametrize("index", ["1", "-1", "0.5", "1e300"])
def test_a_shared_string_that_does_not_exist(index):
    rows = row(1, A="text") + f'<row r="2"><c r="A2" t="s"><v>{index}</v></c></row>'
    refused("damaged_file", grid_of, xlsx(rows, strings="<si><t>a</t></si>"))


def test_an_xls_whose_sectors_form_a_circle():
    content = bytearray(xls([["ea"]]))
    entry = content.index("Workbook".encode("utf-16-le"))
    root = content.index("Root Entry".encode("utf-16-le"))
    struct.pack_into("<iI", content, root + 116, 1, 512)  # the short streams are kept from sector 1 on,
    struct.pack_into("<iI", content, entry + 116, 0, 100)  # the workbook is one of them,
    struct.pack_into("<iI", content, 60, 0, 1)  # and their table is sector 0,
    struct.pack_into("<i", content, 512, 0)  # in which the first is followed by itself
    refused("damaged_file", grid_of, bytes(content))
