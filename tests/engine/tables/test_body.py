"""Every row that the reader leaves out, or has doubts about, is named to the user."""

from tests.helpers import cells, codes, read


def test_a_repeated_header_is_not_data():
    table = read("ea,hh\nA,1\nea,hh\nB,2\n")
    assert cells(table)[1:] == [["A", "1"], ["B", "2"]]
    assert codes(table) == ["repeated_header"]
    assert "row 3" in table.findings[0].message


def test_a_footnote_is_not_data():
    table = read("ea,hh\nA,1\nB,2\nSource: the census,\n")
    assert cells(table)[1:] == [["A", "1"], ["B", "2"]]
    assert codes(table) == ["footnotes"]
    assert '"Source: the census" (row 4)' in table.findings[0].message


def test_full_rows_above_the_header_are_counted():
    table = read("A,1\nB,2\nea,hh\nC,3\n", header_rows=[3])
    assert codes(table) == ["rows_above_header"]
    assert "2 full rows stand above the header (row 3)" in table.findings[0].message


def test_a_row_with_too_few_fields_is_named():
    table = read("ea,place,hh\nA,Here,1\nB,2\nC,There,3\n")
    assert codes(table) == ["uneven_fields"]
    assert "row 3" in table.findings[0].message
