"""A sheet as it stands, before any header is found: columns of trimmed text, from row 1."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from engine.findings import Finding

_OUTER = (
    " \t\n\r\v\f\x00\x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a"
    "\u200b\u200e\u200f\u2028\u2029\u202a\u202b\u202c\u202f\u205f\u2060\u3000\ufeff\u061c"
)
_FOREIGN_NUMBER = r"^[-−+]?[\p{Nd}.,٫٬ /-]+$"
_FOREIGN_MARKS = {"٫": ".", "٬": " ", "−": "-"}


class Span(NamedTuple):
    """Merged cells, counted from 0, both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True, eq=False)
class Grid:
    where: str
    columns: list[Any]  # pyarrow arrays of one length
    merges: tuple[Span, ...] = ()
    numeric: frozenset[int] = frozenset()
    label_codes: Mapping[int, Mapping[str, str]] = field(default_factory=dict)
    named: bool = False  # the first row is the header for certain
    by_commas: bool = False  # the delimiter
    field_counts: Any = None  # of each line, for delimited text whose lines differ
    findings: tuple[Finding, ...] = ()

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @cached_property
    def bytes(self) -> int:
        return sum(column.nbytes for column in self.columns)

    def top_rows(self, count: int) -> list[list[str]]:
        columns = [column.slice(0, count).to_pylist() for column in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]


def column_letter(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(65 + last)


def clean_text(values: Any) -> Any:
    """No outer white space, one spelling of each accented letter, and digits 0 to 9."""
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    values = pc.utf8_trim(values.cast(pa.large_string()).fill_null(""), _OUTER)
    is_foreign = pc.invert(pc.string_is_ascii(values))
    if not pc.any(is_foreign).as_py():
        return values
    encoded = pc.dictionary_encode(values.filter(is_foreign))
    is_number = pc.match_substring_regex(encoded.dictionary, _FOREIGN_NUMBER).to_pylist()
    cleaned = [
        _ascii_digits(text) if number else unicodedata.normalize("NFC", text).replace("\xa0", " ")
        for text, number in zip(encoded.dictionary.to_pylist(), is_number, strict=True)
    ]
    return pc.replace_with_mask(values, is_foreign, pa.array(cleaned, pa.large_string()).take(encoded.indices))


def _ascii_digits(text: str) -> str:
    return "".join(_FOREIGN_MARKS.get(char) or str(unicodedata.decimal(char, char)) for char in text)
