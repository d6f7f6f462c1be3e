import random
import struct
from contextlib import suppress

import pytest

from engine.core.numbers import read_numbers
from engine.findings import Refusal
from tests.helpers import cells, codes, read, refused

FIELDS = [("EA", "C", 6), ("HH", "N", 19), ("SEEN", "D", 8), ("URBAN", "L", 1), ("NOTES", "M", 10)]
RECORDS = [
    [b" ", b"0101", b"1.204000", b"20240229", b"T", b"1"],
    [b"*", b"0102", b"5", b"", b"F", b""],
    [b" ", b"0103", b"8.30000000000e+001", b"00000000", b"n", b""],
    [b" ", b"0104", b"*****", b"", b"?", b""],
    [b" ", b"0105", b"530010805060001100.", b"", b"", b""],
]


def dbase(fields=FIELDS, records=RECORDS, language=0, version=3, stated_records=None):
    widths = [1, *(width for _, _, width in fields)]
    count = len(records) if stated_records is None else stated_records
    header = struct.pack("<4BIHH17xB2x", version, 124, 1, 1, count, 33 + 32 * len(fields), sum(widths), language)
    for name, kind, width in fields:
        header += struct.pack("<11sc4xH14x", name.encode(), kind.encode(), width)
    body = b"".join(cell.ljust(width) for record in records for cell, width in zip(record, widths, strict=True))
    return header + b"\r" + body + b"\x1a"


def places(names, language=0, **settings):
    content = dbase([("PLACE", "C", 300)], [[b" ", name] for name in names], language)
    table = read(content, "f.dbf", **settings)
    return table.cells["PLACE"].tolist(), codes(table)


def test_each_type_of_field():
    table = read(dbase(), "f.dbf")
    assert cells(table) == [
        ["EA", "HH", "SEEN", "URBAN"],
        ["0101", "1.204", "2024-02-29", "true"],
        ["0103", "83", "", "false"],
        ["0104", "", "", ""],
        ["0105", "530010805060001100", "", ""],
    ]
    assert codes(table) == ["deleted_records", "memo_fields"]
    assert read_numbers(table, "HH")[0] == 1.204


def test_the_binary_fields_of_visual_foxpro():
    fields = [("I", "I", 4), ("Y", "Y", 8), ("B", "B", 8), ("T", "T", 8)]
    values = [struct.pack("<i", -7), struct.pack("<q", 125_000), struct.pack("<d", 0.25)]
    content = dbase(fields, [[b" ", *values, struct.pack("<ii", 2_440_589, 3_600_000)]], version=0x30)
    assert cells(read(content, "f.dbf"))[1] == ["-7", "12.5", "0.25", "1970-01-02 01:00:00"]


@pytest.mark.parametrize(
    ("name", "page", "language", "findings"),
    [
        ("Омск", "cp866", 0x65, []),
        ("José", "cp850", 0x02, []),
        ("José", "utf-8", 0x03, []),
        ("José", "cp1252", 0x57, ["guessed_encoding"]),
    ],
)
def test_the_code_page(name, page, language, findings):
    assert places([name.encode(page)], language) == ([name], findings)


def test_a_stated_encoding_overrides_the_language_byte():
    assert places(["Αθήνα".encode("cp1253")], 0x03, encoding="cp1253") == (["Αθήνα"], [])
    refused("wrong_encoding", places, ["São Tomé".encode("cp1252")], encoding="utf-8")
    refused("unknown_encoding", places, [b"Hill"], encoding="latin-99")


def test_a_letter_that_the_width_cut_in_two_is_dropped():
    assert places(["Омск".encode(), "Томск".encode()[:-1]]) == (["Омск", "Томс"], [])


@pytest.mark.parametrize("content", [dbase()[:-20], dbase(stated_records=3), dbase(stated_records=2**32 - 1)])
def test_a_wrong_number_of_records_is_refused(content):
    refused("damaged_file", read, content, "f.dbf")


def test_the_shapes_of_a_shapefile_point_to_its_table():
    assert ".dbf" in refused("misnamed_file", read, bytes.fromhex("0000270a") + bytes(96), "f.shp").hint


def test_random_damage_is_read_or_refused(seed=1):
    generator = random.Random(seed)
    for _ in range(60):
        content = bytearray(dbase(version=generator.choice([3, 0x30])))
        for _ in range(generator.randint(1, 4)):
            byte = generator.choice([generator.randrange(256), *b"\0\rCNDLIYBT"])
            content[generator.randrange(len(content))] = byte
        with suppress(Refusal):
            assert len(read(bytes(content), "f.dbf")) <= len(RECORDS)
