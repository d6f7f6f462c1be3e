import numpy as np
import pytest

from engine.core.numbers import read_numbers
from tests.helpers import read, refused, workbook


def numbers(*texts, **settings):
    table = read("id\thh\n" + "".join(f"u{n}\t{text}\n" for n, text in enumerate(texts)), header_rows=[1], **settings)
    return read_numbers(table, "hh").tolist()


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1,234", "12.5"], [1234, 12.5]),
        (["1.234", "12,5"], [1234, 12.5]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1 234", "1\u202f234,5", "1'000"], [1234, 1234.5, 1000]),
        (["12,34,567", "850"], [1234567, 850]),
        (["0.125", "1.250"], [0.125, 1.25]),
        (["১২৩", "١٢٣", "۱٬۲۳۴", "٣٫٥"], [123, 123, 1234, 3.5]),
        (["+5", "1e3", "-2"], [5, 1000, -2]),
    ],
)
def test_spellings(texts, expected):
    assert numbers(*texts) == expected


def test_what_is_no_number_is_missing():
    assert np.isnan(numbers("", "-", "n/a", "inf", "nan", "1e999", "12 3", "1,2,3", "80a")).all()


@pytest.mark.parametrize("text", ["1,234", "1.234"])
def test_two_readings_are_both_offered(text):
    finding = refused("ambiguous_number", numbers, "850", text)
    assert text in finding.message and "row 3" in finding.message
    readings = {numbers("850", text, decimal=remedy.value)[1] for remedy in finding.remedies}
    assert readings == {1234, 1.234}


def test_mixed_marks_are_refused():
    finding = refused("ambiguous_number", numbers, "12,5", "12.5")
    assert '"12.5" (row 3) and "12,5" (row 2)' in finding.message


def test_another_column_can_show_the_mark():
    assert read_numbers(read("hh;share\n1.234;0,5\n850;0,25\n"), "hh").tolist() == [1234, 850]


def test_a_workbooks_own_numbers_are_never_in_doubt_and_keep_fifteen_digits():
    table = read(workbook([["a", "b", "c"], [1.234, 1 / 3, "1.234"], [850, 2, 850]]), "f.xlsx")
    assert read_numbers(table, "a").tolist() == [1.234, 850]
    assert read_numbers(table, "b").tolist() == [0.333333333333333, 2]
    refused("ambiguous_number", read_numbers, table, "c")
