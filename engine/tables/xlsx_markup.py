"""Finding cells and shared strings in the XML of an xlsx file, with array operations on its bytes.

This is the quick reader of `xlsx_cells.py`, so nothing here loops over cells in Python.
A row of a sheet looks like this, where `s` is a cell's style, `t` its type, and `v` its value:

    <row r="12"><c r="A12" s="3" t="s"><v>57</v></c><c r="B12" t="inlineStr"><is><t>North</t></is></c></row>

Each tag is found by its "<", and recognised by the first letter after it. `xml[k:][positions]` gives the bytes
that stand k places after the positions. Every assumption is checked, and other markup raises `UnusualMarkup`.
"""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.core.codes import Flags, Floats, Ints, Text, may_contain
from engine.tables.sheet_cells import (
    FIRST_LONG_NUMBER,
    INLINE_TEXT,
    LONG_NUMBER,
    NUMBER,
    SHARED_STRING,
    CellCollector,
    FilledCells,
    SmallInts,
)
from engine.tables.xlsx_elements import with_control_characters

Bytes = NDArray[np.uint8]

# Two more types of cell, which do not leave this file.
_BOOLEAN = 4
_ERROR = 5
_CELL_TYPES = {
    "n": NUMBER,
    "s": SHARED_STRING,
    "str": INLINE_TEXT,
    "inlineStr": INLINE_TEXT,
    "d": INLINE_TEXT,
    "b": _BOOLEAN,
    "e": _ERROR,
}
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}

_KNOWN_INITIALS = list(b"/rcvfit")  # of an end tag, <row>, <c>, <v>, <f>, <is> and <t>
_ROW_START = b'<row r="'
_CELL_START = b'<c r="'
_NUMBERED_ROW = re.compile(rb"<row(?=\s)[^<>]*\sr\s*=")
_CELL_WITH_REFERENCE = re.compile(rb"<c(?=\s)[^<>]*\sr\s*=")
_MOST_ROW_DIGITS = 7
_COLUMN_AAA = 703  # the first column with three letters, counted from 1; no letter can follow such a name
_PADDING = bytes(32)  # so that looking ahead from the last tag stays inside the array


class UnusualMarkup(Exception):
    """The chunk needs the general reader."""


class FoundCells(NamedTuple):
    cells: FilledCells
    last_row: int  # counted from 1
    is_relative: bool  # the rows have no numbers of their own, and are counted from the start of the chunk


class _Contents(NamedTuple):
    """The elements that hold a value or a text."""

    tag_indices: Ints
    starts: Ints  # where the content starts in the XML
    ends: Ints


def require_usual(condition: Any) -> None:
    if not np.all(condition):
        raise UnusualMarkup


def find_cells(chunk: bytes) -> FoundCells:
    """The filled cells in a chunk of XML that holds whole rows."""
    xml, tags, initials = _find_tags(chunk)
    require_usual(np.isin(np.flatnonzero(np.bincount(initials)), _KNOWN_INITIALS))
    if not len(tags):
        return FoundCells(CellCollector().batch(), last_row=0, is_relative=True)
    row_tags = tags[initials == ord("r")]
    require_usual(initials[0] == ord("r"))
    is_relative = _NUMBERED_ROW.search(chunk) is None
    if is_relative:
        require_usual(xml[2:][row_tags] == ord("o"))  # <row>, and not the <r> of styled text
        row_numbers: SmallInts = np.arange(1, len(row_tags) + 1, dtype=np.int32)
    else:
        row_numbers, row_digits = _row_numbers(chunk, xml, row_tags)

    contents = _find_contents(xml, tags, is_candidate=(initials == ord("v")) | (initials == ord("t")))
    cell_indices = _enclosing_cells(initials, contents.tag_indices)
    cell_tags = tags[cell_indices]
    if _CELL_WITH_REFERENCE.search(chunk):
        require_usual(not is_relative)
        rows, columns, attribute_starts = _cell_references(xml, cell_tags, row_tags, row_numbers, row_digits)
    else:
        rows, columns = _cell_positions(initials, cell_indices, row_numbers)
        attribute_starts = cell_tags + len("<c")
    types, styles = _types_and_styles(_slices(chunk, attribute_starts, tags[cell_indices + 1]))
    values, texts = _values_and_texts(chunk, contents, types)

    order = np.argsort(columns, kind="stable")
    is_error = types == _ERROR  # such as #DIV/0!, which reads as blank
    if is_error.any():
        order = order[~is_error[order]]
    cells = FilledCells(rows, columns, types, styles, values, texts).take(order)
    return FoundCells(cells, int(row_numbers[-1]), is_relative)


def _values_and_texts(chunk: bytes, contents: _Contents, types: SmallInts) -> tuple[Floats, Text]:
    """As `Cells` holds them. The `types` of long numbers and of booleans are changed to match."""
    values = np.zeros(len(types))
    is_boolean = types == _BOOLEAN
    holds_number = (types <= SHARED_STRING) | is_boolean
    number_texts = _slices(chunk, contents.starts[holds_number], contents.ends[holds_number])
    values[holds_number] = number_texts.cast(pa.float64()).to_numpy()
    require_usual(np.isfinite(values))
    types[(np.abs(values) >= FIRST_LONG_NUMBER) & (types == NUMBER)] = LONG_NUMBER

    is_text = (types == INLINE_TEXT) | (types == LONG_NUMBER)
    encoded = pc.dictionary_encode(_slices(chunk, contents.starts[is_text], contents.ends[is_text]))
    encoded.dictionary.validate(full=True)  # the texts must be UTF-8
    texts = _unescaped(encoded.dictionary)
    values[is_text] = encoded.indices.to_numpy()
    if is_boolean.any():
        values[is_boolean] = len(texts) + (values[is_boolean] != 0)
        types[is_boolean] = INLINE_TEXT
        texts = pa.concat_arrays([texts, pa.array(["false", "true"])])
    return values, texts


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
    require_usual(indices[-1:] < len(tags) - 1)
    ends = tags[indices + 1]
    is_start_tag = xml[starts - 1] == ord(">")
    is_empty_tag = (xml[starts - 1] == ord("/")) | (fourth_byte == ord("/"))
    require_usual(is_start_tag | is_empty_tag)
    is_filled = is_start_tag & (ends > starts)
    require_usual(xml[1:][ends[is_filled]] == ord("/"))  # the end tag comes next
    return _Contents(indices[is_filled], starts[is_filled], ends[is_filled])


def _enclosing_cells(initials: Bytes, content_indices: Ints) -> Ints:
    """The index of the <c> tag of each content. Up to two tags stand between them: <is>, or <f> and </f>."""
    indices = content_indices - 1
    for _ in range(2):
        indices -= initials[indices] != ord("c")
    require_usual(initials[indices] == ord("c"))
    require_usual(np.diff(indices) > 0)  # no cell has two contents
    return indices


def _cell_references(
    xml: Bytes, cell_tags: Ints, row_tags: Ints, row_numbers: SmallInts, row_digits: Ints
) -> tuple[SmallInts, SmallInts, Ints]:
    """From each <c r="AB12": the row and the column, counted from 0, and the position after the reference."""
    cells_in_row = np.diff(np.searchsorted(cell_tags, row_tags), append=len(cell_tags))
    require_usual(cells_in_row.sum() == len(cell_tags))
    require_usual(xml[3:][cell_tags] == ord("r"))  # the reference is the first attribute
    columns, letter_ends = _column_numbers(xml, starts=cell_tags + len(_CELL_START))
    rows = np.repeat(row_numbers, cells_in_row)
    reference_ends = letter_ends + np.repeat(row_digits, cells_in_row)
    # A cell's row is taken from its <row>, so the last digit of its own reference must agree.
    require_usual(xml[reference_ends - 1] - ord("0") == rows % 10)
    require_usual(xml[reference_ends] == ord('"'))
    return rows - 1, columns - 1, reference_ends + 1


def _cell_positions(initials: Bytes, cell_indices: Ints, row_numbers: SmallInts) -> tuple[SmallInts, SmallInts]:
    """The row and the column of cells that have no reference. Each follows the <c> before it, filled or not."""
    is_row = initials == ord("r")
    cells_so_far = np.cumsum(initials == ord("c"), dtype=np.int32)
    row_of_cell = np.cumsum(is_row, dtype=np.int32)[cell_indices] - 1
    columns = cells_so_far[cell_indices] - cells_so_far[is_row][row_of_cell] - 1
    return row_numbers[row_of_cell] - 1, columns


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
    return types.astype(np.int8)[indices], styles[indices]


@lru_cache(maxsize=4096)
def _parse_attributes(attributes: str) -> tuple[int, int]:
    """The type and the style in the rest of a <c> tag after its reference."""
    if not re.fullmatch(r'(\s+\w+="\w{1,9}")*\s*>\s*', attributes):
        raise UnusualMarkup
    value_of = dict(re.findall(r'(\w+)="(\w+)"', attributes))
    type_name = value_of.get("t", "n")
    style = value_of.get("s", "0")
    require_usual(type_name in _CELL_TYPES and style.isdecimal())
    return _CELL_TYPES[type_name], int(style)


def find_strings(chunk: bytes) -> Text:
    """The shared strings in a chunk. Each is an <si> element, with a <t> for each run of one font."""
    xml, tags, initials = _find_tags(chunk)
    second_letters = xml[2:][tags]
    require_usual((initials != ord("!")) & (initials != ord("?")))
    is_phonetic_guide = (second_letters == ord("P")) & (xml[3:][tags] == ord("h"))  # <rPh>
    require_usual(~is_phonetic_guide)
    contents = _find_contents(xml, tags, is_candidate=initials == ord("t"))
    runs = _slices(chunk, contents.starts, contents.ends)
    runs.validate(full=True)
    string_indices = np.flatnonzero((initials == ord("s")) & (second_letters == ord("i")))
    first_runs = np.searchsorted(contents.tag_indices, string_indices)
    offsets = np.append(first_runs, len(runs)).astype(np.int32)
    return pc.binary_join(pa.ListArray.from_arrays(offsets, _unescaped(runs)), "")


def _unescaped(texts: Text) -> Text:
    """With characters in place of XML's &amp; and Excel's _x000D_."""
    if not (may_contain(texts, "&") or may_contain(texts, "_x00") or may_contain(texts, "\r")):
        return texts
    is_escaped = pc.match_substring_regex(texts, "&|_x00|\r")
    plain = [_unescape(text) for text in texts.filter(is_escaped).to_pylist()]
    return pc.replace_with_mask(texts, is_escaped, pa.array(plain, pa.string()))


def _unescape(text: str) -> str:
    text = re.sub(r"\r\n?", "\n", text)
    return with_control_characters(re.sub(r"&(#[0-9]+|#x[0-9a-fA-F]+|[a-z]+);", _character, text))


def _character(reference: re.Match[str]) -> str:
    name = reference[1]
    if name.startswith("#"):
        return chr(int(name[2:], 16) if name.startswith("#x") else int(name[1:]))
    return _ENTITIES.get(name, reference[0])
