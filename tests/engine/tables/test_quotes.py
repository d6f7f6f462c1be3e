"""Ditto marks and stray quotation marks, beside cells that are truly quoted."""

import csv
import io
import random

import pytest

from engine.tables.delimited import read_delimited
from tests.helpers import as_source, cells, codes, read, workbook

HEADER = ["region", "district", "village", "hh"]
ROWS = [["North", "Hill", f"Village {letter}", str(80 + number)] for number, letter in enumerate("ABCDE")]


def typed(changes, delimiter=","):
    """The table, with other text in some cells. They are given by row and column, from 0."""
    rows = [[changes.get((row, column), cell) for column, cell in enumerate(ROWS[row])] for row in range(len(ROWS))]
    return "".join(delimiter.join(row) + "\n" for row in [HEADER, *rows])


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    "places",
    [[(1, 0)], [(1, 0), (2, 0)], [(1, 1), (4, 1)], [(row, column) for row in (1, 2, 3, 4) for column in (0, 1)]],
)
def test_ditto_marks_take_the_value_above(places, delimiter):
    table = read(typed(dict.fromkeys(places, '"'), delimiter))
    assert cells(table) == [HEADER, *ROWS]
    assert set(codes(table)) == {"ditto_marks"}
    assert f"row {places[0][0] + 2}" in table.findings[0].message


@pytest.mark.parametrize("mark", ['"', "”", "〃", "-do-", "Idem"])
def test_ditto_marks_in_a_workbook(mark):
    table = read(workbook([["place", "hh"], ["Hill", 1], [mark, 2], [], ["place", "hh"], [mark, 3]]), "f.xlsx")
    assert table.cells["place"].tolist() == ["Hill"] * 3


def test_a_village_may_be_called_idem():
    assert read("place,hh\nHill,1\nIdem,2\n").cells["place"].tolist() == ["Hill", "Idem"]


def test_a_ditto_mark_does_not_take_the_header():
    table = read(typed({(0, 1): '"'}))
    assert (table.cells["district"][0], codes(table)) == ('"', ["ditto_without_value"])


@pytest.mark.parametrize(
    "changes",
    [{(1, 2): '"Old'}, {(1, 2): '"Old', (2, 2): 'New"'}, {(1, 2): '"Old', (4, 1): '5"'}, {(1, 2): '"A', (3, 2): '"B'}],
)
def test_stray_marks_swallow_no_row(changes):
    content = typed(changes)
    table = read(content)
    assert cells(table) == [line.split(",") for line in content.splitlines()]
    assert codes(table) == ["stray_quote"] and "row 3" in table.findings[0].message


def test_a_stray_mark_in_a_title_swallows_no_row():
    assert cells(read('"Census\n' + typed({}, ";"))) == [HEADER, *ROWS]


@pytest.mark.parametrize(
    "text", ["Old\nTown", "\nOld\n", "Old, or new\nTown, hill, dale", 'The ""Old""\n\nTown', ",", "a,b\nc,d,e"]
)
def test_a_truly_quoted_cell_stays_whole(text):
    table = read("Census\n" + typed({(1, 2): f'"{text}"'}))
    assert table.cells["village"][1] == text.replace('""', '"').strip()
    assert (len(table), codes(table)) == (5, [])


def test_an_address_that_starts_a_line_with_a_number_is_no_row():
    assert cells(read('ea,address\n1,"Flat 2\n12, Main Street"\n2,Hill\n'))[1] == ["1", "Flat 2\n12, Main Street"]


@pytest.mark.parametrize(("delimiter", "title"), [(",", ""), (";", "Census\n"), ("|", "")])
def test_a_very_long_cell(delimiter, title):
    boundary = "1 2," * 60_000 + "1 2"
    table = read(title + typed({(0, 2): f'"{boundary}"'}, delimiter))
    assert table.cells["village"].tolist()[:2] == [boundary, "Village B"]


def test_random_tables_read_as_the_csv_module_wrote_them(seed=1):
    generator = random.Random(seed)
    pieces = ["a", "bc", "7", " ", '"', ",", ";", "\n", "é"]
    for _ in range(40):
        delimiter = generator.choice(",;\t")
        rows = [["ea", "one", "two", "hh"]]
        for number in range(generator.randint(3, 8)):
            texts = ["".join(generator.choices(pieces, k=generator.randint(0, 5))) for _ in range(2)]
            rows.append([str(number), *texts, "80"])
        content = io.StringIO()
        quoting = generator.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(content, delimiter=delimiter, quoting=quoting).writerows(rows)
        grid = read_delimited(as_source(content.getvalue()), None, None)
        assert grid.top_rows(20) == [[cell.strip() for cell in row] for row in rows], content.getvalue()


def test_random_stray_marks_lose_no_row(seed=1):
    generator = random.Random(seed)
    for _ in range(40):
        places = [(generator.randint(1, 4), generator.randint(0, 2)) for _ in range(generator.randint(1, 5))]
        changes = {place: generator.choice(['"', '"Old', 'Old"', '"Old"', 'O"ld']) for place in places}
        content = typed(changes, generator.choice(",;\t"))
        grid = read_delimited(as_source(content), None, None)
        # Two marks in one line can quote the cells between them. That row is short, and gets a warning for it.
        assert [[cell for cell in row if cell][-1] for row in grid.top_rows(9)[1:]] == [row[-1] for row in ROWS], (
            content
        )


@pytest.mark.parametrize("texts", [['", ,\n', "  ,"], [" \n7,,", '\n,bc"'], ['"', ",\n, ,"]])
def test_odd_cells_that_a_program_quoted_are_no_rows(texts):
    content = io.StringIO()
    csv.writer(content, quoting=csv.QUOTE_ALL).writerows([HEADER, ROWS[0], ["North", *texts, "81"], ROWS[2]])
    grid = read_delimited(as_source(content.getvalue()), None, None)
    assert grid.top_rows(9)[2:] == [["North", *(text.strip() for text in texts), "81"], ROWS[2]]


def test_a_pair_of_stray_marks_does_not_hide_ditto_marks():
    table = read(typed({(1, 0): '"Old', (1, 1): 'Old"', (1, 2): '"', (2, 2): '"'}))
    assert table.cells["hh"].tolist() == ["80", "81", "82", "83", "84"]


def test_lines_inside_cells_do_not_choose_the_delimiter():
    table = read('ea,wards\n1,"a;b\nc;d\ne;f"\n2,"g;h\ni;j"\n')
    assert table.cells["wards"].tolist() == ["a;b\nc;d\ne;f", "g;h\ni;j"]
