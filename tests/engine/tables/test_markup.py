"""HTML tables and Excel's XML of 2003, under the name .xls."""

import pytest

from engine.core.numbers import read_numbers
from tests.helpers import cells, codes, read, refused

TABLE = "<table><tr><th>ea<th>place<tr><td>0101<td>São&nbsp;<b>José</b><tr><td>0102<td>A &amp;<br>B</table>"
CLEAN = [["ea", "place"], ["0101", "São José"], ["0102", "A & B"]]


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        "Census\n" + TABLE.replace("td>", "TD>"),
        TABLE.encode("utf-16"),
        TABLE.encode("utf-8-sig"),
        ('<meta content="text/html; charset=ISO-8859-1">' + TABLE).encode("cp1252"),
        f"<html><script>'{TABLE}'</script><!-- {TABLE} --><table><tr><td>Census<tr><td>{TABLE}</table>",
    ],
)
def test_each_web_page_reads_as_the_clean_table(content):
    table = read(content, "f.xls")
    assert (cells(table), codes(table)) == (CLEAN, [])


def test_merged_cells():
    header = "<tr><td rowspan=2>place<td colspan=2>people<tr><td>men<td>women"
    table = read(f"<table>{header}<tr><td rowspan=99>Hill<td>1<td>2<tr><td>3<td>4</table>", "f.xls")
    assert cells(table) == [["place", "people / men", "people / women"], ["Hill", "1", "2"], ["Hill", "3", "4"]]


def test_several_tables_are_sheets():
    content = "<table><tr><td>note<tr><td>final</table>" + TABLE
    assert cells(read(content, "f.xls", wanted=["ea"])) == CLEAN
    assert cells(read(content, "f.xls", sheet="Table 1")) == [["note"], ["final"]]


def test_excels_page_gives_the_stored_numbers():
    row = '<td x:num="101">0101<td x:num="1204">1.204<td x:num>1.204<td x:num="43862">01.02.2020'
    table = read(f"<table><tr><td>ea<td>hh<td>weight<td>day<tr>{row}</table>", "f.xls")
    assert cells(table)[1] == ["0101", "1204", "1.204", "01.02.2020"]
    assert table.numeric == {"hh", "weight"}


@pytest.mark.parametrize("mark", ["1", "a", "1/", "(2)", "1,2"])
def test_a_raised_footnote_mark_is_no_digit(mark):
    table = read(f"<table><tr><td>hh<tr><td>204<sup>{mark}</sup></table>", "f.xls")
    assert read_numbers(table, "hh").tolist() == [204]


def test_a_page_that_was_cut_short_gets_a_warning():
    assert codes(read(TABLE.removesuffix("</table>"), "f.xls")) == ["unfinished_table"]


@pytest.mark.parametrize(("body", "words"), [("<p>Log in", "without a table"), ("<frameset><frame src=a>", "folder")])
def test_a_page_without_a_table(body, words):
    assert words in refused("no_html_table", read, f"<html>{body}</html>", "f.xls").message


def test_a_page_in_a_cell_of_a_csv_file_is_text():
    assert cells(read(f'ea,popup\n1,"{TABLE}"\n'))[1] == ["1", TABLE]


def xml_workbook(rows):
    namespace = '"urn:schemas-microsoft-com:office:spreadsheet"'
    styles = '<Styles><Style ss:ID="code"><NumberFormat ss:Format="0000"/></Style></Styles>'
    sheet = f'<Worksheet ss:Name="EAs"><Table><Column ss:Index="2" ss:StyleID="code"/>{rows}</Table></Worksheet>'
    return f'<?xml version="1.0"?><Workbook xmlns={namespace} xmlns:ss={namespace}>{styles}{sheet}</Workbook>'


def cell(text, kind="String", attributes=""):
    comment = "<Comment><ss:Data>Checked</ss:Data></Comment>"
    return f'<Cell {attributes}><Data ss:Type="{kind}">{text}</Data>{comment}</Cell>'


def test_an_xml_workbook():
    header = "".join(map(cell, ["place", "ea", "area", "day"]))
    first = cell("Hill", attributes='ss:MergeDown="1"') + cell(101, "Number") + cell("1.2039999999999999", "Number")
    second = cell(102, "Number", 'ss:Index="2"') + cell("2024-02-29T00:00:00.000", "DateTime", 'ss:Index="4"')
    table = read(xml_workbook(f'<Row>{header}</Row><Row ss:Index="3">{first}</Row><Row>{second}</Row>'), "f.xls")
    assert cells(table)[1:] == [["Hill", "0101", "1.204", ""], ["Hill", "0102", "", "2024-02-29"]]
    assert (table.where, table.places.row.tolist(), "area" in table.numeric) == ("f.xls, sheet EAs", [3, 4], True)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (xml_workbook("<Row>"), "damaged_file"),
        (xml_workbook('<Row ss:Index="999999999"/>'), "too_large"),
        ('<?xml version="1.0"?><kml/>', "misnamed_file"),
    ],
)
def test_xml_that_is_refused(content, code):
    refused(code, read, content, "f.xls")
