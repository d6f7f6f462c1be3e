"""Finding cells and shared strings in the XML of an xlsx file, with array operations on its bytes.

This is the speed-critical half of the quick reader in `xlsx_cells.py`, so nothing here loops over cells in Python.
A row of a sheet looks like this, where `s` is a cell's style, `t` its type, and `v` its value:

    <row r="12"><c r="A12" s="3" t="s"><v>57</v></c><c r="B12" t="inlineStr"><is><t>North</t></is></c></row>

Each tag is found by its "<", and recognised by the first letter after it. `xml[k:][positions]` gives the bytes
that stand k places after the positions. Every assumption is checked, and other markup raises `UnusualSheet`.
"""

import html
import re
import zipfile
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.core.codes import Flags, Floats, Ints, Text, may_contain
from engine.tables.grid import clean_text

Bytes = NDArray[np.uint8]
SmallInts = NDArray[np.signedinteger[Any]]  # narrower than `Ints`, which saves time on millions of cells

# The types of cell. The first two hold a number, which for a shared string is its index.
NUMBER = 0
SHARED_STRING = 1
INLINE_TEXT = 2
ERROR = 3
_CELL_TYPES = {"n": NUMBER, "s": SHARED_STRING, "str": INLINE_TEXT, "inlineStr": INLINE_TEXT, "e": ERROR}

_KNOWN_INITIALS = list(b"/rcvfit")  # of an end tag, <row>, <c>, <v>, <f>, <is> and <t>
_ROW_START = b'<row r="'
_CELL_START = b'<c r="'
_MOST_ROW_DIGITS = 7
_COLUMN_AAA = 703  # the first column with three letters, counted from 1; no letter can follow such a name
_PADDING = bytes(32)  # so that looking ahead from the last tag stays inside the array


class UnusualSheet(Exception):
    """The sheet needs the general reader."""


@dataclass(frozen=True)
class ColumnCells:
    """The filled cells of one column in one chunk of a sheet."""

    rows: SmallInts
    types: SmallInts
    styles: SmallInts
    values: Floats  # a number, or the index of a shared string
    inline_texts: Text  # only for the cells of the type INLINE_TEXT


class _Contents(NamedTuple):
    """The elements that hold a value or a text."""

    tag_indices: Ints
    starts: Ints  # where the content starts in the XML
    ends: Ints


def require_usual(condition: Any) -> None:
    if not np.all(condition):
        raise UnusualSheet


def cells_by_column(chunk: bytes) -> dict[int, ColumnCells]:
    """The filled cells in a chunk of XML that holds whole rows."""
    last_row_end = chunk.rfind(b"</row>")
    if last_row_end < 0:
        return {}
    chunk = chunk[max(chunk.find(b"<row "), 0) : last_row_end + len(b"</row>")]
    xml, tags, initials = _find_tags(chunk)
    require_usual(np.isin(np.flatnonzero(np.bincount(initials)), _KNOWN_INITIALS))

    contents = _find_contents(xml, tags, is_candidate=(initials == ord("v")) | (initials == ord("t")))
    cell_indices = _enclosing_cells(initials, contents.tag_indices)
    rows, columns, reference_ends = _cell_references(
        chunk, xml, cell_tags=tags[cell_indices], row_tags=tags[initials == ord("r")]
    )
    types, styles = _types_and_styles(_slices(chunk, reference_ends, tags[cell_indices + 1]))

    values = np.zeros(len(types))
    holds_number = types <= SHARED_STRING
    number_texts = _slices(chunk, contents.starts[holds_number], contents.ends[holds_number])
    values[holds_number] = number_texts.cast(pa.float64()).to_numpy()

    is_inline = types == INLINE_TEXT
    inline_texts = _slices(chunk, contents.starts[is_inline], contents.ends[is_inline])
    inline_texts.validate(full=True)  # they must be UTF-8
    inline_columns = columns[is_inline]

    order = np.argsort(columns, kind="stable")
    column_ends = np.cumsum(np.bincount(columns))
    by_column = {}
    for column, cells in enumerate(np.split(order, column_ends[:-1])):
        if len(cells):
            by_column[column] = ColumnCells(
                rows=rows[cells],
                types=types[cells],
                styles=styles[cells],
                values=values[cells],
                inline_texts=inline_texts.filter(inline_columns == column),
            )
    return by_column


def _find_tags(content: bytes) -> tuple[Bytes, Ints, Bytes]:
    """The XML as an array, the position of each tag, and the first letter of each tag."""
    xml = np.frombuffer(content + _PADDING, np.uint8)
    tags = np.flatnonzero(xml == ord("<"))
    return xml, tags, xml[1:][tags]


def _slices(content: bytes, starts: Ints, ends: Ints) -> Text:
    """The texts `content[start:end]`. The content is cut at all of these positions, and every second piece is taken."""
    offsets = np.zeros(2 * len(starts) + 1, np.int32)
    offsets[1::2] = starts
    offsets[2::2] = ends
    pieces = pa.Array.from_buffers(pa.string(), len(offsets) - 1, [None, pa.py_buffer(offsets), pa.py_buffer(content)])
    return pieces.take(np.arange(1, len(offsets) - 1, 2))


def _find_contents(xml: Bytes, tags: Ints, is_candidate: Flags) -> _Contents:
    """Those of the candidate tags <v>, <t> and <t xml:space="preserve"> that are not empty."""
    indices = np.flatnonzero(is_candidate)
    third_byte = xml[2:][tags[indices]]
    fourth_byte = xml[3:][tags[indices]]
    preserves_space = (third_byte == ord(" ")) & (fourth_byte == ord("x"))
    starts = tags[indices] + np.where(preserves_space, len('<t xml:space="preserve">'), len("<v>"))
    ends = tags[indices + 1]
    is_start_tag = xml[starts - 1] == ord(">")
    is_empty_tag = (xml[starts - 1] == ord("/")) | (fourth_byte == ord("/"))
    require_usual(is_start_tag | is_empty_tag)
    is_filled = is_start_tag & (ends > starts)
    return _Contents(indices[is_filled], starts[is_filled], ends[is_filled])


def _enclosing_cells(initials: Bytes, content_indices: Ints) -> Ints:
    """The index of the <c> tag of each content. Up to two tags stand between them: <is>, or <f> and </f>."""
    indices = content_indices - 1
    for _ in range(2):
        indices -= initials[indices] != ord("c")
    require_usual(initials[indices] == ord("c"))
    require_usual(np.diff(indices) > 0)  # no cell has two contents
    return indices


def _cell_references(chunk: bytes, xml: Bytes, cell_tags: Ints, row_tags: Ints) -> tuple[SmallInts, SmallInts, Ints]:
    """From each <c r="AB12": the row and the column, counted from 0, and the position after the reference."""
    row_numbers, row_digits = _row_numbers(chunk, xml, row_tags)
    cells_in_row = np.diff(np.searchsorted(cell_tags, row_tags), append=len(cell_tags))
    require_usual(cells_in_row.sum() == len(cell_tags))
    require_usual(xml[3:][cell_tags] == ord("r"))  # the reference is the first attribute
    columns, letter_ends = _column_numbers(xml, starts=cell_tags + len(_CELL_START))
    rows = np.repeat(row_numbers, cells_in_row)
    reference_ends = letter_ends + np.repeat(row_digits, cells_in_row)
    # A cell's row is taken from its <row>, so the last digit of its own reference must agree.
    require_usual(xml[reference_ends - 1] - ord("0") == rows % 10)
    return rows - 1, columns - 1, reference_ends


def _row_numbers(chunk: bytes, xml: Bytes, row_tags: Ints) -> tuple[SmallInts, Ints]:
    """From each <row r="12": the number, and how many digits it has."""
    require_usual(xml[row_tags[:, None] + np.arange(len(_ROW_START))] == list(_ROW_START))
    starts = row_tags + len(_ROW_START)
    is_quote = xml[starts[:, None] + np.arange(_MOST_ROW_DIGITS + 1)] == ord('"')
    digits = is_quote.argmax(axis=1)
    numbers = _slices(chunk, starts, starts + digits).cast(pa.int32()).to_numpy()
    require_usual(numbers > 0)
    return numbers, digits


def _column_numbers(xml: Bytes, starts: Ints) -> tuple[SmallInts, Ints]:
    """The letters at each start as a number (A is 1, and AA is 27), and the position after them."""
    numbers = np.zeros(len(starts), np.int16)
    positions = starts
    while True:  # each pass reads one letter of every cell
        letters = xml[positions]
        is_letter = letters >= ord("A")
        if not is_letter.any():
            break
        require_usual(numbers.max() < _COLUMN_AAA and letters.max() <= ord("Z"))
        numbers = np.where(is_letter, numbers * 26 + letters - (ord("A") - 1), numbers)
        positions = positions + is_letter
    require_usual(numbers > 0)
    return numbers, positions


def _types_and_styles(attributes: Text) -> tuple[SmallInts, SmallInts]:
    """A sheet has only a few different texts of attributes, and each is parsed once."""
    encoded = pc.dictionary_encode(attributes)
    parsed = [_parse_attributes(text) for text in encoded.dictionary.to_pylist()]
    types, styles = np.array(parsed, np.int32).reshape(-1, 2).T
    indices = encoded.indices.to_numpy()
    return types[indices], styles[indices]


@lru_cache(maxsize=4096)
def _parse_attributes(attributes: str) -> tuple[int, int]:
    """The type and the style in the rest of a <c> tag after its reference."""
    match = re.fullmatch(r'"(?: s="(?P<style>\d+)")?(?: t="(?P<type>\w+)")?>', attributes)
    if not match:
        raise UnusualSheet
    type_name = match["type"] or "n"
    if type_name not in _CELL_TYPES:
        raise UnusualSheet
    return _CELL_TYPES[type_name], int(match["style"] or 0)


def shared_strings(archive: zipfile.ZipFile) -> Text:
    """The workbook's list of texts. Each is an <si> element, with a <t> for each run of one font."""
    names = [name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"]
    content = archive.read(names[0]) if names else b"<sst/>"
    require_usual(b"<sst" in content[:500] and b"<!" not in content)
    if b"<rPh" in content:  # a phonetic guide is not part of the text
        content = re.sub(rb"<rPh\b.*?</rPh>", b"", content, flags=re.DOTALL)
    xml, tags, initials = _find_tags(content)
    contents = _find_contents(xml, tags, is_candidate=initials == ord("t"))
    runs = _slices(content, contents.starts, contents.ends)
    runs.validate(full=True)
    string_indices = np.flatnonzero((initials == ord("s")) & (xml[2:][tags] == ord("i")))
    first_runs = np.searchsorted(contents.tag_indices, string_indices)
    offsets = np.append(first_runs, len(runs)).astype(np.int32)
    strings = pc.binary_join(pa.ListArray.from_arrays(offsets, runs), "")
    return clean_text(unescaped(strings))


def unescaped(texts: Text) -> Text:
    """With characters in place of XML's &amp; and Excel's _x000D_."""
    if not (may_contain(texts, "&") or may_contain(texts, "_x00") or may_contain(texts, "\r")):
        return texts
    encoded = pc.dictionary_encode(texts)
    distinct = pa.array(map(_unescape, encoded.dictionary.to_pylist()), pa.string())
    return distinct.take(encoded.indices)


def _unescape(text: str) -> str:
    text = html.unescape(text.replace("\r\n", "\n"))
    return re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text)
