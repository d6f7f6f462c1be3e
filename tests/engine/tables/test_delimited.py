import pytest

from tests.helpers import cells, codes, read, refused

CLEAN = [["ea", "place", "hh"], ["0101", "São José", "80"], ["102", "NA", "95"], ["0007", "None", "110"]]


def text(delimiter=",", end="\n", rows=CLEAN):
    return "".join(delimiter.join(row) + end for row in rows)


@pytest.mark.parametrize(
    "content",
    [
        *(text().encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        *(text(delimiter) for delimiter in (";", "\t", "|", " , ", "\xa0;\u200b")),
        text(end="\r\n"),
        text(end="\r"),
        text(end=",,\n"),
        text(end="\n\n"),
        text().rstrip(),
        text().replace("ã", "a\u0303"),
        text().replace("0101", '="0101"').replace("80", "৮০"),
        text(rows=[[f'"{cell}"' for cell in row] for row in CLEAN], delimiter=", "),
        text(rows=[["", *row] for row in CLEAN]),
        "sep=;\n" + text(";"),
        "Census 2021, final\n\n" + text(),
        "Census;;\nTable 1;;\n" + text(";"),
        text() + "\nSource: the bureau, 2021\n* provisional\n",
        text(rows=[*CLEAN[:2], CLEAN[0], *CLEAN[2:]]),
    ],
)
def test_each_way_of_saving_reads_as_the_clean_file(content):
    assert cells(read(content)) == CLEAN


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1250", ["Łódź", "Świętokrzyskie", "Małopolska"]),
        ("cp1254", ["Şanlıurfa", "Muğla", "Çankırı"]),
        ("cp1251", ["Московская область", "Новосибирск", "Красноярский край", "Республика Татарстан"]),
    ],
)
def test_a_legacy_code_page_is_guessed_aloud(page, names):
    table = read(("place,hh\n" + "".join(f"{name},5\n" for name in names)).encode(page))
    assert table.cells["place"].tolist() == names
    assert codes(table) == ["guessed_encoding"]


def test_a_stated_encoding_decides():
    table = read("place,hh\nΑθήνα,5\n".encode("cp1253"), encoding="cp1253")
    assert (table.cells["place"].tolist(), codes(table)) == (["Αθήνα"], [])


def test_an_unknown_encoding_is_named():
    assert '"latin-99"' in refused("unknown_encoding", read, text(), encoding="latin-99").message


def test_rows_keep_their_spreadsheet_numbers():
    table = read('Title\n\nea,hh\n"two\nlines",1\n\nB,2\n')
    assert table.places.row.tolist() == [4, 6]


def test_a_last_unit_without_a_size_is_no_footnote():
    assert cells(read("ea,hh\nA,1\nB,2\n\nC,\n"))[-1] == ["C", ""]


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        ("ea,place,hh\nA,Here,1\nB,Far, away,2\nC,There,3\n", "extra_fields", "row 3"),
        ('ea,hh,place\nA,1,"Here, or near\nB,2,There\nC,3,"Far\n', "open_quote", "row 2"),
        ("ea,hh\n", "no_rows", "header"),
        ("", "empty_file", "empty"),
        ("a,b\né,1\nè,2\n".encode() + b"\xe9,3\n", "wrong_encoding", "Line 4"),
        (b"%PDF-1.7 ...", "misnamed_file", "not a workbook"),
        pytest.param("," * 40_000 + "x\n1\n", "too_large", "40,001 columns", id="wide"),
    ],
)
def test_refusals(content, code, words):
    assert words in refused(code, read, content).message
