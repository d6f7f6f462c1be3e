"""A dBase or FoxPro file as a grid. It is the table of a shapefile, in which cartographers hand over a frame.

The file has a header of 32 bytes, then 32 bytes that describe each field, and then records of a fixed width.
"""

import struct
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine import progress
from engine.core.codes import Text
from engine.core.numbers import number_texts
from engine.findings import Finding, refusal
from engine.language import listed, quoted, tr, trn
from engine.tables.encodings import encoding_of_fields
from engine.tables.grid import Grid, clean_text
from engine.tables.source import Source, check_extent
from engine.tables.unreadable import damaged, protected

Bytes = NDArray[np.uint8]  # a row for each record

_HEADER = struct.Struct("<B3BIHH3xB13xB2x")
_FIELD = struct.Struct("<11sc4xBB14x")
_VERSIONS = (0x03, 0x04, 0x05, 0x30, 0x31, 0x32, 0x43, 0x63, 0x83, 0x8B, 0x8E, 0xCB, 0xF5, 0xFB)
_VISUAL_FOXPRO = (0x30, 0x31, 0x32)
_END_OF_FIELDS = b"\r"
_END_OF_FILE = b"\x1a"
_DELETED = ord("*")
_TEXT_TYPES = "CV"
_NUMBER_TYPES = "NFIYB"
_READABLE_TYPES = _TEXT_TYPES + _NUMBER_TYPES + "DLT"
_SYSTEM_TYPE = "0"
_BINARY_WIDTHS = {"I": 4, "Y": 8, "B": 8, "T": 8}
_JULIAN_DAY_OF_1970 = 2_440_588
# By the language byte. 0x57 stands for whichever code page the computer had, so it says nothing.
_LANGUAGE_BYTES_OF_PAGE = {
    "cp437": b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
    "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
    "cp852": b"\x1f\x22\x23\x40\x64\x87",
    "cp857": b"\x6b\x88",
    "cp860": b"\x24",
    "cp861": b"\x67",
    "cp863": b"\x1c\x6c",
    "cp865": b"\x08\x17\x66",
    "cp866": b"\x26\x65",
    "cp737": b"\x6a\x86",
    "cp874": b"\x50\x7c",
    "cp932": b"\x13\x7b",
    "gb18030": b"\x4d\x7a",
    "cp949": b"\x4e\x79",
    "cp950": b"\x4f\x78",
    "cp1250": b"\xc8",
    "cp1251": b"\xc9",
    "cp1252": b"\x03\x58\x59",
    "cp1253": b"\xcb",
    "cp1254": b"\xca",
    "cp1255": b"\x7d",
    "cp1256": b"\x7e",
    "cp1257": b"\xcc",
    "mac_roman": b"\x04",
}
_PAGE_OF_LANGUAGE_BYTE = {byte: page for page, bytes_ in _LANGUAGE_BYTES_OF_PAGE.items() for byte in bytes_}


class _Header(NamedTuple):
    version: int
    year: int
    month: int
    day: int
    records: int
    length: int  # with the descriptions of the fields
    record_length: int
    encryption: int
    language: int


class _Field(NamedTuple):
    name: bytes
    type: str
    start: int  # in a record
    width: int


def is_dbase(data: bytes) -> bool:
    """The format has no signature. Text cannot pass for it, because the first field's name ends in a zero byte."""
    if len(data) < _HEADER.size + _FIELD.size:
        return False
    header = _Header(*_HEADER.unpack_from(data))
    name, field_type, _, _ = _FIELD.unpack_from(data, _HEADER.size)
    has_date = header.month <= 12 and header.day <= 31
    return header.version in _VERSIONS and has_date and b"\0" in name and field_type.isalpha()


def read_dbase(source: Source, encoding: str | None) -> Grid:
    header = _Header(*_HEADER.unpack_from(source.data))
    if header.encryption == 1:
        raise protected(source)
    all_fields = _fields(source, header)
    records = _records(source, header, len(all_fields))
    is_deleted = records[:, 0] == _DELETED
    if is_deleted.any():
        records = records[~is_deleted]
    fields = [field for field in all_fields if field.type in _READABLE_TYPES]
    contents = [records[:, field.start : field.start + field.width] for field in fields]

    # Each distinct text is decoded once.
    texts = {
        index: pc.dictionary_encode(_binary(contents[index]))
        for index, field in enumerate(fields)
        if field.type in _TEXT_TYPES
    }
    distinct = {index: [_unpadded(text) for text in each.dictionary.to_pylist()] for index, each in texts.items()}
    all_texts = [field.name for field in all_fields] + [text for each in distinct.values() for text in each]
    page, findings = encoding_of_fields(source, all_texts, encoding, _PAGE_OF_LANGUAGE_BYTE.get(header.language))

    columns = []
    for index, field in enumerate(fields):
        progress.report(tr("Reading {file}", file=source.name), index / len(fields))
        if index in texts:
            values = _decoded(distinct[index], page).take(texts[index].indices)
        else:
            values = _typed_values(source, field.type, contents[index])
        columns.append(clean_text(pa.concat_arrays([_decoded([field.name], page), values])))
    unread = [field.name for field in all_fields if field.type not in _READABLE_TYPES + _SYSTEM_TYPE]
    findings += _findings(int(is_deleted.sum()), _decoded(unread, page).to_pylist(), source.name)
    return Grid(
        where=source.name,
        columns=columns,
        numeric=frozenset(index for index, field in enumerate(fields) if field.type in _NUMBER_TYPES),
        has_variable_names=True,
        findings=tuple(findings),
    )


def _fields(source: Source, header: _Header) -> list[_Field]:
    descriptions = []
    for offset in range(_HEADER.size, min(header.length, len(source.data)) - _FIELD.size + 1, _FIELD.size):
        if source.data.startswith(_END_OF_FIELDS, offset):
            break
        descriptions.append(_FIELD.unpack_from(source.data, offset))
    # Clipper keeps the high byte of a long text's width in the place of the decimals.
    has_long_texts = 1 + sum(width for _, _, width, _ in descriptions) != header.record_length
    fields = []
    start = 1  # the first byte marks a deleted record
    for name, type_byte, width, decimals in descriptions:
        field_type = type_byte.decode("latin-1")
        if field_type == "C" and has_long_texts:
            width += 256 * decimals
        if field_type == "B" and header.version not in _VISUAL_FOXPRO:
            field_type = "M"  # in dBase it is a binary memo
        if not width or width != _BINARY_WIDTHS.get(field_type, width):
            raise damaged(source)
        fields.append(_Field(name.partition(b"\0")[0], field_type, start, width))
        start += width
    if not fields or start > header.record_length:
        raise damaged(source)
    return fields


def _records(source: Source, header: _Header, field_count: int) -> Bytes:
    size = header.records * header.record_length
    if header.length + size > len(source.data):
        raise damaged(source)
    check_extent(header.records, field_count, source.name)
    rest = source.data[header.length + size :]
    if len(rest.rstrip(_END_OF_FILE + b"\0")) >= header.record_length and not rest.startswith(_END_OF_FILE):
        message = tr("The file has more records than the {n} that its header states.", n=header.records)
        hint = tr("Take a fresh copy, or open it in the program that made it and save it again.")
        raise refusal("damaged_file", message, hint, source.name)
    records = np.frombuffer(source.data, np.uint8, size, header.length).reshape(header.records, header.record_length)
    if not np.isin(records[:, 0], (ord(" "), 0, _DELETED)).all():  # the records do not start where the header says
        raise damaged(source)
    return records


def _binary(content: Bytes) -> pa.Array:
    rows, width = content.shape
    return pa.Array.from_buffers(pa.binary(width), rows, [None, pa.py_buffer(content.tobytes())])


def _unpadded(text: bytes) -> bytes:
    return text.partition(b"\0")[0].rstrip(b" ")


def _decoded(texts: list[bytes], page: str) -> Text:
    """A field's width can cut its last letter in two, and that half is dropped."""
    return pa.array([text.decode(page, errors="ignore") for text in texts], pa.large_string())


def _typed_values(source: Source, field_type: str, content: Bytes) -> Text:
    if field_type in _BINARY_WIDTHS:
        return _binary_values(field_type, np.ascontiguousarray(content))
    if (content > 127).any():
        raise damaged(source)
    values = clean_text(_binary(content).cast(pa.large_binary()))
    if field_type == "D":
        dates = pc.replace_substring_regex(values, "^0+$", "")
        return pc.replace_substring_regex(dates, r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3")
    if field_type == "L":
        for letters, text in (("^[TtYy]$", "true"), ("^[FfNn]$", "false"), (r"^\?$", "")):
            values = pc.replace_substring_regex(values, letters, text)
        return values
    # Numbers are respelt as text, so that a long code keeps every digit. Asterisks stand for a missing number.
    values = pc.replace_substring(values, ",", ".")
    values = pc.replace_substring_regex(values, r"^[*.]+$|\.0*$|(\.[0-9]*[1-9])0+$", r"\1")
    values = pc.replace_substring_regex(values, r"^(-?)\.", r"\10.")
    return _without_exponents(values)


def _without_exponents(values: Text) -> Text:
    """ArcGIS writes 83 as 8.30000000000e+001."""
    has_exponent = pc.match_substring_regex(values, r"^-?[0-9]+(\.[0-9]+)?[eE][-+]?[0-9]{1,3}$")
    if not has_exponent.true_count:
        return values
    numbers = values.filter(has_exponent).cast(pa.float64()).to_numpy()
    return pc.replace_with_mask(values, has_exponent, _finite_texts(numbers))


def _finite_texts(numbers: NDArray[np.float64]) -> Text:
    return number_texts(np.where(np.isfinite(numbers), numbers, np.nan))


def _binary_values(field_type: str, content: Bytes) -> Text:
    """Visual FoxPro's integers, currency, floats and times."""
    if field_type == "I":
        return pa.array(content.view("<i4")[:, 0]).cast(pa.large_string())
    if field_type == "Y":
        return number_texts(content.view("<i8")[:, 0] / 10_000)
    if field_type == "B":
        return _finite_texts(content.view("<f8")[:, 0])
    days, milliseconds = content.view("<u4").astype(np.int64).T
    seconds = (days - _JULIAN_DAY_OF_1970) * 86_400 + (milliseconds + 500) // 1000
    is_blank = (days == 0) | (content == ord(" ")).all(axis=1)
    times = pa.array(seconds, pa.timestamp("s"), mask=is_blank).cast(pa.large_string())
    return pc.replace_substring(times, " 00:00:00", "")


def _findings(deleted: int, unread: list[str], where: str) -> list[Finding]:
    findings = []
    if deleted:
        message = trn(
            "{n} record is marked as deleted and was not read.",
            "{n} records are marked as deleted and were not read.",
            deleted,
        )
        findings.append(Finding("deleted_records", message, where=where, level="note"))
    if unread:
        names = listed([quoted(name) for name in unread])
        message = tr("These memo or binary fields were not read: {names}.", names=names)
        hint = tr("If you need them, export the table as CSV from the program that made it.")
        findings.append(Finding("memo_fields", message, hint, where, level="note"))
    return findings
