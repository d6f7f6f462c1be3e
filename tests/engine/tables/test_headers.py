import pytest

from tests.helpers import cells, read, workbook

DATA = "A,11,12,13,14\nB,21,22,23,24\nC,31,32,33,34\n"
NAMES = [f"People / {area} / {sex}" for area in ("Urban", "Rural") for sex in ("Male", "Female")]


@pytest.mark.parametrize(
    "header",
    [
        "ea,People,,,\n,Urban,,Rural,\n,Male,Female,Male,Female\n",
        ",People,,,\n,Urban,,Rural,\nea,Male,Female,Male,Female\n",
        "Table 1,,,,\nea,People,,,\n,Urban,,Rural,\n,Male,Female,Male,Female\n(1),(2),(3),(4),(5)\n",
    ],
)
def test_three_rows_are_joined(header):
    table = read(header + DATA, wanted=["ea", NAMES[3]])
    assert (table.columns, len(table)) == (["ea", *NAMES], 3)


def test_four_merged_rows_are_found_unaided():
    def merge(sheet):
        for span in ("A1:A4", "B1:E1", "B2:E2", "B3:C3", "D3:E3"):
            sheet.merge_cells(span)

    header = [["ea", "Census"], [None, "People"], [None, "Urban", None, "Rural"], [None, *["Male", "Female"] * 2]]
    table = read(workbook([*header, ["A", 11, 12, 13, 14], ["B", 21, 22, 23, 24]], merge), "frame.xlsx")
    assert (table.columns, len(table)) == (["ea", *(f"Census / {name}" for name in NAMES)], 2)


def test_a_heading_ends_with_the_heading_above_it():
    content = "ea,People,,Homes,\n,Sex,,,\n,Male,Female,Urban,Rural\n" + DATA
    assert read(content).columns[2:] == ["People / Sex / Female", "Homes / Urban", "Homes / Rural"]


def test_years_can_be_the_lower_row():
    assert read("ea,People,\n,2010,2020\nA,11,12\nB,21,22\n").columns == ["ea", "People / 2010", "People / 2020"]


def test_a_first_row_of_missing_values_is_data():
    assert cells(read("ea,Sex,\n,Male,Male\nA,n/a,none\nB,1,2\nC,3,4\n"))[1] == ["A", "n/a", "none"]
