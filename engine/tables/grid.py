"""A sheet as it stands, before any header is found: columns of trimmed text, from row 1."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Ints, Text
from engine.findings import Finding

# White space, and the invisible marks that text copied from web pages and right-to-left documents carries.
_TRIMMED_CHARACTERS = (
    " \t\n\r\v\f\x00\x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a"
    "\u200b\u200e\u200f\u2028\u2029\u202a\u202b\u202c\u202f\u205f\u2060\u3000\ufeff\u061c"
)
_NUMBER_IN_ANY_SCRIPT = r"^[-−+]?[\p{Nd}.,٫٬ /-]+$"
_ASCII_MARKS = {"٫": ".", "٬": " ", "−": "-"}  # for the Arabic decimal and thousands marks, and the minus sign


class Span(NamedTuple):
    """Merged cells, counted from 0, both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True, eq=False)
class Grid:
    where: str
    columns: list[Text]  # all of one length
    merges: tuple[Span, ...] = ()
    numeric: frozenset[int] = frozenset()  # the columns that the file itself stores as numbers
    label_codes: Mapping[int, Mapping[str, str]] = field(default_factory=dict)  # by column, the code of each label
    has_variable_names: bool = False  # the first row is certainly the header, as in a Stata or SPSS file
    by_commas: bool = False  # read from comma-separated text
    field_counts: Ints | None = None  # for each row, if the file is delimited text with irregular lines
    findings: tuple[Finding, ...] = ()
    declared_missing: Mapping[int, frozenset[str]] = field(default_factory=dict)  # by column, in Stata and SPSS

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @cached_property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self.columns)

    def top_rows(self, count: int) -> list[list[str]]:
        columns = [column.slice(0, count).to_pylist() for column in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]

    def filled_cells(self, row: int) -> list[str]:
        cells = (column[row].as_py() for column in self.columns)
        return [text for text in cells if text]


def column_letter(index: int) -> str:
    """As a spreadsheet names its columns: 0 is A, 25 is Z, and 26 is AA."""
    quotient, remainder = divmod(index, 26)
    letter = chr(ord("A") + remainder)
    return column_letter(quotient - 1) + letter if quotient else letter


def clean_text(values: Any) -> Text:
    """Any pyarrow array as trimmed text, with one spelling of each accented letter and with the digits 0 to 9."""
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    values = pc.utf8_trim(values.cast(pa.large_string()).fill_null(""), _TRIMMED_CHARACTERS)
    is_non_ascii = pc.invert(pc.string_is_ascii(values))
    if not pc.any(is_non_ascii).as_py():
        return values
    # Python is slow, so it cleans each distinct value only once.
    encoded = pc.dictionary_encode(values.filter(is_non_ascii))
    are_numbers = pc.match_substring_regex(encoded.dictionary, _NUMBER_IN_ANY_SCRIPT).to_pylist()
    cleaned = []
    for text, is_number in zip(encoded.dictionary.to_pylist(), are_numbers, strict=True):
        if is_number:
            cleaned.append(_ascii_number(text))
        else:
            cleaned.append(unicodedata.normalize("NFC", text).replace("\xa0", " "))
    return pc.replace_with_mask(values, is_non_ascii, pa.array(cleaned, pa.large_string()).take(encoded.indices))


def _ascii_number(text: str) -> str:
    return "".join(_ASCII_MARKS.get(char) or str(unicodedata.decimal(char, char)) for char in text)
