import datetime
import io
import zipfile

import pandas as pd
import pyreadstat
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from engine.tables import xlsx_cells, xlsx_markup
from engine.tables.grids import forget_grids
from engine.tables.workbooks import read_sheet
from tests.helpers import as_source, cells, codes, read, refused, run, workbook


@pytest.fixture(params=["general", "quick"])
def either_path(request, monkeypatch):
    forget_grids()
    if request.param == "general":
        monkeypatch.setattr(xlsx_cells, "find_cells", decline)
        monkeypatch.setattr(xlsx_cells, "find_strings", decline)


def decline(chunk):
    raise xlsx_markup.UnusualMarkup


def repacked(content, member, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith(member) else old.read(name))
    return packed.getvalue()


def test_codes_read_as_the_cells_show_them(either_path):
    def format_cells(sheet):
        for cell, code in {"A2": "0000", "A3": "00-000", "A4": '"EA"000', "B2": "#,##0", "B3": "0.00"}.items():
            sheet[cell].number_format = code

    rows = [["ea", "hh"], [101, 1500], [3005, 7], [9, 8], ["0102", 9], [530010805060001, 10]]
    assert cells(read(workbook(rows, format_cells), "f.xlsx"))[1:] == [
        ["0101", "1500"],
        ["03-005", "7"],
        ["EA009", "8"],
        ["0102", "9"],
        ["530010805060001", "10"],
    ]


def with_stored_id(number):
    content = workbook([["ea", "hh"], [111, 1], [222, 2]])
    return repacked(content, "sheet1.xml", lambda xml: xml.replace(b">111<", b">" + number + b"<"))


def test_long_ids_keep_the_digits_that_the_file_has(either_path):
    table = read(with_stored_id(b"123456789012345678"), "f.xlsx")
    assert cells(table)[1][0] == "123456789012345678"
    assert codes(table) == []


def test_an_id_that_excel_has_rounded_is_named(either_path):
    table = read(with_stored_id(b"1.23456789012346E+17"), "f.xlsx")
    assert codes(table) == ["rounded_codes"]
    assert "A2" in table.findings[0].message


def test_title_and_two_row_header_are_found(either_path):
    def merge(sheet):
        for span in ("B1:F1", "B3:B4", "C3:D3", "B5:B6"):
            sheet.merge_cells(span)

    rows = [
        [None, "Census of 2024"],
        [],
        [None, "District\nName", "Sex", None, "Code", None],
        [None, None, "Total", "Male", None, "Notes"],
        [None, "North", 10, 4, "a"],
        [None, None, 20, 9, "b"],
    ]
    table = read(workbook(rows, merge), "f.xlsx")
    assert table.columns == ["District Name", "Sex / Total", "Sex / Male", "Code", "Notes"]
    assert table.cells["District Name"].tolist() == ["North", "North"]
    assert table.places.row.tolist() == [5, 6]


def test_formulas_give_their_stored_values_and_those_without_are_named(either_path):
    content = workbook([["ea", "hh"], ["A", "=40*2"], ["B", "=45*2"]])
    stored = repacked(content, "sheet1.xml", with_first_value)
    table = read(stored, "f.xlsx")
    assert cells(table)[1:] == [["A", "80"], ["B", ""]]
    assert codes(table) == ["uncomputed_formulas"]
    assert "B3" in table.findings[0].message


def with_first_value(xml):
    return xml.replace(b"40*2</f><v />", b"40*2</f><v>80</v>").replace(b"40*2</f><v></v>", b"40*2</f><v>80</v>")


def test_hidden_rows_are_read_and_mentioned(either_path):
    def hide(sheet):
        sheet.row_dimensions[2].hidden = True

    table = read(workbook([["ea", "hh"], ["A", 1], ["B", 2]], hide), "f.xlsx")
    assert (len(table), codes(table)) == (2, ["hidden_rows"])


def test_dates_and_styled_text(either_path):
    styled = CellRichText("North ", TextBlock(InlineFont(b=True), "East"))
    content = workbook([["day", "place"], [datetime.date(2027, 4, 1), styled]])
    assert cells(read(content, "f.xlsx"))[1] == ["2027-04-01", "North East"]


def test_a_stray_far_cell_is_refused_before_memory_is_spent(either_path):
    def stray(sheet):
        sheet["XFD1048576"] = 1

    refused("too_large", read, workbook([["ea", "hh"], ["A", 1]], stray), "f.xlsx")


VALUES = st.one_of(
    st.none(),
    st.integers(-(10**14), 10**14),
    st.integers(0, 9999).map(lambda n: n / 8),
    st.text("ab0.<>&\"' \né_৫", max_size=5),
    st.sampled_from(["NA", "#N/A", "_x0041_"]),
)


@settings(max_examples=40)
@given(st.lists(st.lists(VALUES, max_size=30), max_size=12), st.booleans())
def test_the_quick_path_takes_usual_markup_and_agrees_with_the_general_one(rows, with_shared_strings):
    rows = [[], [None, "head"], *rows, [7] * 30]
    if with_shared_strings:
        packed = io.BytesIO()
        table = pd.DataFrame([row + [None] * (30 - len(row)) for row in rows], dtype=object)
        table.to_excel(packed, sheet_name="First", header=False, index=False, engine="xlsxwriter")
        content = packed.getvalue()
    else:
        content = workbook(rows)
    source = as_source(content, "f.xlsx")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(xlsx_cells, "find_cells", decline)
        patch.setattr(xlsx_cells, "find_strings", decline)
        general = read_sheet(source, "xlsx", "First")
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(xlsx_cells, "parse_cells")
        patch.delattr(xlsx_cells, "parse_strings")
        quick = read_sheet(source, "xlsx", "First")
    assert quick.top_rows(20) == general.top_rows(20)


def test_a_sheet_is_never_chosen_among_several_that_fit():
    rows = [["ea", "hh"], ["A", 1]]
    content = workbook([["notes"], ["none"]], North=rows, South=[["EA", "hh"], ["B", 2]])
    finding = refused("which_sheet", read, content, "f.xlsx", wanted=["ea"])
    assert [remedy.value for remedy in finding.remedies] == ["North", "South", ["North", "South"]]
    stacked = read(content, "f.xlsx", sheet=["north", "South"])
    assert cells(stacked) == [["ea", "hh", "source"], ["A", "1", "North"], ["B", "2", "South"]]
    assert stacked.places.name(1) == "row 2 of f.xlsx, sheet South"
    assert "North" in refused("unknown_sheet", read, content, "f.xlsx", sheet="Nort").hint


def test_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Frame")
    for row, values in enumerate([["ea", "hh"], [101, 80], [7, 95]], 2):
        sheet.write(row, 1, values[0], xlwt.easyxf(num_format_str="0000"))
        sheet.write(row, 2, values[1])
    book.save(content := io.BytesIO())
    table = read(content.getvalue(), "f.xls")
    assert (cells(table), table.places.row.tolist()) == ([["ea", "hh"], ["0101", "80"], ["0007", "95"]], [4, 5])


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_labelled_files_show_labels_and_match_codes(kind, tmp_path):
    data = pd.DataFrame({"ea": [8.0, 9.0, 10.0], "area": [1, 2, 1], "hh": [1.234, None, 5]})
    path = tmp_path / f"f.{kind}"
    getattr(pyreadstat, f"write_{kind}")(data, path, variable_value_labels={"area": {1: "Urban", 2: "Rural"}})
    assert cells(read(path.read_bytes(), path.name))[1:3] == [["8", "Urban", "1.234"], ["9", "Rural", ""]]
    for value in ("1", "Urban"):
        assert read(path.read_bytes(), path.name, keep={"area": [value]}).cells["ea"].tolist() == ["8", "10"]
    refused("damaged_file", read, path.read_bytes()[:150], path.name)


def test_a_workbook_is_recognised_under_any_name(either_path):
    assert cells(read(workbook([["ea", "hh"], ["A", 1]]), "renamed.csv")) == [["ea", "hh"], ["A", "1"]]


def test_a_truncated_workbook_is_refused():
    refused("damaged_file", read, workbook([["ea", "hh"], ["A", 1]])[:-200], "f.xlsx")


def test_a_truncated_sheet_is_refused(either_path):
    content = repacked(workbook([["ea", "hh"], ["A", 1]]), "sheet1.xml", lambda xml: xml[: xml.index(b"</row>") + 30])
    refused("damaged_file", read, content, "f.xlsx")


def test_text_under_the_name_of_a_workbook_is_refused():
    refused("misnamed_file", read, "ea,hh\nA,1\n", "f.xlsx")


def test_a_workbook_with_a_password_is_refused():
    locked = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600) + "EncryptedPackage".encode("utf-16-le")
    refused("protected_file", read, locked, "f.xlsx")


def test_ods_with_a_title_padded_codes_and_repeated_cells():
    space = "urn:oasis:names:tc:opendocument:xmlns"
    names = " ".join(f'xmlns:{name}="{space}:{name}:1.0"' for name in ("office", "table", "text"))

    def row(*values):
        def cell(value):
            if isinstance(value, str):
                return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
            number, text = value
            kind = f'office:value-type="float" office:value="{number}"'
            return f"<table:table-cell {kind}><text:p>{text}</text:p></table:table-cell>"

        blanks = '<table:table-cell table:number-columns-repeated="16000"/>'
        return f"<table:table-row>{''.join(map(cell, values))}{blanks}</table:table-row>"

    rows = (
        row("Census frame")
        + row("ea", "place", "hh")
        + row((101, "0101"), "NA", (1200, "1,200"))
        + row((102, "0102"), "B", (85, "85"))
    )
    sheet = f'<table:table table:name="S">{rows}</table:table>'
    sheet = f"<office:body><office:spreadsheet>{sheet}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {names}>{sheet}</office:document-content>")
    assert cells(read(content.getvalue(), "f.ods")) == [
        ["ea", "place", "hh"],
        ["0101", "NA", "1200"],
        ["0102", "B", "85"],
    ]


def test_sheets_are_stacked_by_their_headers():
    book = workbook([["ea", "hh"], ["1", 50]], Second=[["District 2"], ["HH", "EA"], [60, "2"]])
    table = read(book, "f.xlsx", ["ea", "hh"], sheet=["First", "Second"])
    assert cells(table)[1:] == [["1", "50", "First"], ["2", "60", "Second"]]


def test_a_fault_in_stacked_files_names_the_file():
    frame = {"file": ["frame.csv", "b.csv"]}
    finding = refused("duplicate_id", run, "ea,hh\n1,5\n", frame, files={"b.csv": "hh;ea\n6;1\n"})
    assert "row 2 of b.csv" in finding.message
