"""Thousands that could be read as decimals, and numbers with footnote marks."""

import random
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from engine.core.number_spellings import standard_spelling
from engine.core.numbers import read_numbers, with_plain_numbers
from engine.core.remarks import collecting_remarks
from tests.helpers import read, refused, workbook

COORDINATES = ["-6.21045", "-6.21145"]
WARDS = ["3,4", "7"]


def table_of(texts, beside=("x",), delimiter=";", **settings):
    rows = [f'"{text}"{delimiter}"{beside[row % len(beside)]}"\n' for row, text in enumerate(texts)]
    return read(f"hh{delimiter}other\n" + "".join(rows), header_rows=[1], **settings)


def numbers_and_remarks(table, usually_whole=True):
    with collecting_remarks() as remarks:
        numbers = read_numbers(table, "hh", usually_whole=usually_whole)
    return numbers.tolist(), remarks


@pytest.mark.parametrize("delimiter", [";", ",", "\t"])
@pytest.mark.parametrize("usually_whole", [True, False])
@pytest.mark.parametrize(("text", "beside"), [("1.204", COORDINATES), ("1,204", WARDS), ("1.204", ["0.5"])])
def test_no_other_column_makes_a_decimal_of_a_thousand(text, beside, usually_whole, delimiter):
    table = table_of(["830", text], beside, delimiter)
    finding = refused("ambiguous_number", read_numbers, table, "hh", usually_whole=usually_whole)
    assert f'"{text}" (row 3)' in finding.message


def test_a_stored_number_does_not_settle_typed_sizes():
    table = read(workbook([["hh", "area"], ["12.204", 2.5], ["45.318", 3.25]]), "f.xlsx")
    refused("ambiguous_number", read_numbers, table, "hh")


def test_both_marks_before_three_digits_are_questioned():
    refused("ambiguous_number", read_numbers, table_of(["83", "1,204", "1.318"], COORDINATES), "hh")


def test_other_columns_confirm_thousands_among_whole_numbers():
    assert numbers_and_remarks(table_of(["83", "1,204"], COORDINATES)) == ([83, 1204], [])


@pytest.mark.parametrize(("text", "beside", "delimiter"), [("1.204", ["x"], ","), ("1,204", ["0,5"], ";")])
def test_weights_need_no_question(text, beside, delimiter):
    assert numbers_and_remarks(table_of(["1", text], beside, delimiter), usually_whole=False) == ([1, 1.204], [])


@pytest.mark.parametrize(("text", "number", "level"), [("1.204", 1.204, "note"), ("1,204", 1204, "warning")])
def test_a_mark_that_only_coordinates_suggest_is_told(text, number, level):
    numbers, (finding,) = numbers_and_remarks(table_of([text, text], COORDINATES), usually_whole=False)
    assert (numbers[0], finding.code, finding.level) == (number, "decimal_mark_assumed", level)
    assert {remedy.value for remedy in finding.remedies} == {".", ","}


@pytest.mark.parametrize(
    ("texts", "beside"), [(["83", "1.204"], COORDINATES), (["83", "1,204"], WARDS), (["2,125", "1,204"], COORDINATES)]
)
def test_nothing_is_respelt_on_a_guess(texts, beside):
    table = with_plain_numbers(table_of(texts, beside), ["hh"])
    assert (table.cells["hh"].tolist(), table.numeric) == (texts, set())


@pytest.mark.parametrize("sizes", [[83, 1.204, 97, 131], [830, 1.204, 1.31, 2.5, 1.975, 640]])
def test_a_stored_fraction_among_whole_sizes_is_named(sizes):
    table = read(workbook([["hh", "ea"], *([size, "x"] for size in sizes)]), "f.xlsx")
    numbers, (finding,) = numbers_and_remarks(table)
    assert (numbers, finding.code) == (sizes, "fraction_among_wholes")
    assert '"1.204" (row 3)' in finding.message
    assert numbers_and_remarks(table, usually_whole=False)[1] == []


def test_modelled_sizes_pass():
    assert numbers_and_remarks(table_of(["83.5", "120", "97.25", "131.125", "64", "70"]))[1] == []


@pytest.mark.parametrize(
    "text",
    ["1204*", "1204 **", "1 204 a/", "1 204 1/", "1204¹", "1204⁽²⁾", "1204(1)(2)", "1204 [b]", "(1) 1204", "1204†"],
)
def test_a_footnote_mark_is_passed_over_with_a_note(text):
    numbers, (finding,) = numbers_and_remarks(table_of(["83", text]))
    assert (numbers, finding.code, finding.level) == ([83, 1204], "footnote_marks", "note")
    assert f'"{text}" (row 3)' in finding.message


def test_other_text_beside_a_number_is_no_footnote_mark():
    numbers, remarks = numbers_and_remarks(table_of(["(12)", "1/2", "12a", "5 m²", "3*4", "1 (Yes)", "12 (345)", "*"]))
    assert np.isnan(numbers).all() and not remarks


@pytest.mark.parametrize("numeric", [frozenset(), frozenset({"hh"})])
def test_a_marked_number_among_stored_ones_is_typed_text(numeric):
    table = replace(read(workbook([["hh", "ea"], [83, "a"], ["548.952(1)", "b"]]), "f.xlsx"), numeric=numeric)
    finding = refused("ambiguous_number", read_numbers, table, "hh")
    assert '"548.952(1)" (row 3)' in finding.message and "548952" in finding.remedies[0].label
    assert read_numbers(replace(table, decimal=","), "hh").tolist() == [83, 548952]


@pytest.mark.parametrize(("text", "number"), [("1 234,567", 1234.567), ("1'234.567", 1234.567), ("1,234E+03", 1234)])
def test_a_mark_after_another_separator_or_before_an_exponent_is_decimal(text, number):
    assert numbers_and_remarks(table_of([text]))[0] == [number]


def plain_reading(text, mark):
    """The same rules, by cutting the text into its parts."""
    body, has_exponent, exponent = text.partition("e")
    unsigned = body[1:] if body[:1] in ("+", "-") else body
    whole, _, decimals = unsigned.partition(mark)
    groups = re.split("[., ]", whole)
    if not ("".join(groups) + decimals).isdigit() or (has_exponent and not re.fullmatch(r"[-+]?\d{1,3}", exponent)):
        return None
    if len(groups) > 1:
        first, *middle, last = map(len, groups)
        is_regular = (set(middle) <= {3} and first in (1, 2, 3)) or (set(middle) == {2} and first in (1, 2))
        if not is_regular or last != 3 or whole[0] == "0" or has_exponent or len(set(whole) & set("., ")) > 1:
            return None
    sign = "-" if body[0] == "-" else ""
    return float(f"{sign}{''.join(groups)}.{decimals}e{exponent or 0}")


def test_random_texts_read_as_by_the_plain_rules(seed=1):
    generator = random.Random(seed)
    pieces = ["1", "0", "23", "456", "007", ".", ",", " ", ".890", ",120", " 345", ",67", "-", "+", "e"]
    texts = ["".join(generator.choices(pieces, k=generator.randint(1, 5))) for _ in range(2000)]
    for mark in ".,":
        numbers = standard_spelling(pa.array(texts, pa.large_string()), mark, None).cast(pa.float64()).to_pylist()
        assert numbers == [plain_reading(text, mark) for text in texts]
