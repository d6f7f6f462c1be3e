"""Every row that the reader leaves out, or has doubts about, is named to the user."""

import pytest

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


VILLAGES = "North,Abo,101,83\nNorth,Bel,102,131\nSouth,Cam,103,97\n"


@pytest.mark.parametrize("numbers", ["1,2,3,4", "(1),(2),(3),(4)", "-1,-2,-3,-4", "A,1,2,3", "1,2,3,4=2+3"])
def test_column_numbers_are_passed_over_on_every_page(numbers):
    table = read(f"district,name,ea,hh\n{numbers}\n{VILLAGES}{numbers}\n{VILLAGES}")
    assert (len(table), codes(table)) == (6, ["column_numbers"])
    assert "row 2, row 6" in table.findings[0].message


def test_column_numbers_are_told_from_figures_by_their_size():
    assert len(read("ea,hh,people\n1,2,3\n101,80,400\n102,90,410\n103,70,380\n")) == 3
    assert len(read("psu,hh,people\n1,2,3\n1,3,5\n2,1,4\n2,2,6\n")) == 4


@pytest.mark.parametrize("tags", ["#adm2+name,#loc +name,#loc+code,#population", ",,#loc,#population"])
def test_hxl_tags_are_passed_over(tags):
    table = read(f"district,name,ea,hh\n{tags}\n{VILLAGES}")
    assert (table.columns[0], len(table), codes(table)) == ("district", 3, ["hxl_tags"])


def test_last_rows_with_a_mark_and_a_size_are_data():
    table = read("ea,hh\nA,10\nB,20\n*C,30\n#4,40\n* Figures are from the census, 2020\n# provisional\n")
    assert [row[0] for row in cells(table)[1:]] == ["A", "B", "*C", "#4"]
