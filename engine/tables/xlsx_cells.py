"""A quick way through the cells of a long, plain xlsx sheet.

fastexcel gives no cell formats, so the sheet's XML must be unpacked for them anyway. Taking the
values in the same pass, with array operations, halves the time. Only the markup that Excel,
LibreOffice and the usual libraries write is accepted: anything else is left to fastexcel.
"""

import html
import re
import zipfile
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Ints, Text, holds, matches
from engine.core.numbers import number_text
from engine.tables.grid import clean_text
from engine.tables.layout import masked
from engine.tables.source import check_extent
from engine.tables.xlsx_parts import Styles

_NUMBER, _SHARED, _WRITTEN, _ERROR = range(4)
_KINDS = {"n": _NUMBER, "s": _SHARED, "str": _WRITTEN, "inlineStr": _WRITTEN, "e": _ERROR}
_MOST_WAITING = 6
_KEPT_SPACE = len('<t xml:space="preserve">')


class Unusual(Exception):
    """The sheet needs the general reader."""


@dataclass(frozen=True)
class SheetCells:
    """Some cells of one column. A value is a number or a shared string's index; other text is in `written`."""

    rows: Ints
    kinds: Any
    styles: Any
    values: Any
    written: Text


def read_plain_sheet(
    chunks: Iterable[bytes], archive: zipfile.ZipFile, styles: Styles, where: str
) -> tuple[list[Text], frozenset[int]]:
    """The columns from A1, and those whose fractions are stored as numbers."""
    with ThreadPoolExecutor(2) as pool:
        strings = pool.submit(_shared_strings, archive)
        reading: list[Future[dict[int, SheetCells]]] = []
        is_whole = False
        for chunk in chunks:
            is_whole = is_whole or b"</sheetData>" in chunk[chunk.rfind(b"</row>") + 1 :]
            reading.append(pool.submit(_cells_of, chunk))
            if len(reading) > _MOST_WAITING:
                reading[-_MOST_WAITING].result()
        parts = [part for future in reading if (part := future.result())]
        _require(is_whole and len(parts))
        width = max(map(max, parts)) + 1
        height = max(int(cells.rows.max()) + 1 for part in parts for cells in part.values())
        check_extent(height, width, where)
        spell = partial(_column_text, height=height, shared=strings.result(), styles=styles)
        columns = list(pool.map(spell, ([part[n] for part in parts if n in part] for n in range(width))))
    return [text for text, _ in columns], frozenset(n for n, (_, is_numeric) in enumerate(columns) if is_numeric)


def _require(condition: Any) -> None:
    if not np.all(condition):
        raise Unusual


def _slices(content: bytes, starts: Ints, ends: Ints) -> Text:
    offsets = np.zeros(2 * len(starts) + 1, np.int32)
    offsets[1::2] = starts
    offsets[2::2] = ends
    pieces = pa.Array.from_buffers(pa.string(), len(offsets) - 1, [None, pa.py_buffer(offsets), pa.py_buffer(content)])
    return pieces.take(np.arange(1, len(offsets) - 1, 2))


@lru_cache(maxsize=4096)
def _kind_and_style(attributes: str) -> tuple[int, int]:
    found = re.fullmatch(r'"(?: s="(\d+)")?(?: t="(\w+)")?>', attributes)
    if not found or (found[2] or "n") not in _KINDS:
        raise Unusual
    return _KINDS[found[2] or "n"], int(found[1] or 0)


def _cells_of(chunk: bytes) -> dict[int, SheetCells]:
    """By column, the cells that have a value in a run of whole rows."""
    if (end := chunk.rfind(b"</row>")) < 0:
        return {}
    chunk = chunk[max(chunk.find(b"<row "), 0) : end + 6]
    byte = np.frombuffer(chunk + bytes(32), np.uint8)
    tags = np.flatnonzero(byte == ord("<"))
    name = byte[1:][tags]
    _require(np.isin(np.flatnonzero(np.bincount(name)), list(b"/rcvfit")))

    holders, starts, ends = _contents(byte, tags, (name == ord("v")) | (name == ord("t")))
    # The <c> comes just before, or before <is>, or before a formula.
    owners = holders - 1
    for _ in range(2):
        owners -= name[owners] != ord("c")
    _require((name[owners] == ord("c")).all() and (np.diff(owners) > 0).all())
    rows, columns, attributes_start = _places(chunk, byte, tags[owners], tags[name == ord("r")])
    attributes = pc.dictionary_encode(_slices(chunk, attributes_start, tags[owners + 1]))
    meanings = np.array([_kind_and_style(text) for text in attributes.dictionary.to_pylist()], np.int32).reshape(-1, 2)
    kinds, styles = (meaning[attributes.indices.to_numpy()] for meaning in meanings.T)

    values = np.zeros(len(kinds))
    is_written = kinds == _WRITTEN
    is_figure = kinds <= _SHARED
    values[is_figure] = _slices(chunk, starts[is_figure], ends[is_figure]).cast(pa.float64()).to_numpy()
    written = _slices(chunk, starts[is_written], ends[is_written])
    written.validate(full=True)
    written_in = columns[is_written]
    order = np.argsort(columns, kind="stable")
    counts = np.bincount(columns)
    return {
        column: SheetCells(rows[own], kinds[own], styles[own], values[own], written.filter(written_in == column))
        for column, own in enumerate(np.split(order, np.cumsum(counts)[:-1]))
        if len(own)
    }


def _contents(byte: Any, tags: Ints, is_holder: Any) -> tuple[Ints, Ints, Ints]:
    """Those of <v>, <t> and <t xml:space="preserve"> that hold something, and where that starts and ends."""
    holders = np.flatnonzero(is_holder)
    third = byte[2:][tags[holders]]
    fourth = byte[3:][tags[holders]]
    is_spaced = (third == ord(" ")) & (fourth == ord("x"))
    starts = tags[holders] + np.where(is_spaced, _KEPT_SPACE, 3)
    ends = tags[holders + 1]
    is_open = byte[starts - 1] == ord(">")
    _require(is_open | (byte[starts - 1] == ord("/")) | (fourth == ord("/")))
    filled = is_open & (ends > starts)
    return holders[filled], starts[filled], ends[filled]


def _places(chunk: bytes, byte: Any, cells: Ints, row_tags: Ints) -> tuple[Ints, Any, Ints]:
    """From <c r="AB12": the rows and columns, counted from 0, and where the reference ends."""
    _require(byte[row_tags[:, None] + np.arange(8)] == list(b'<row r="'))
    digits = (byte[row_tags[:, None] + np.arange(8, 16)] == ord('"')).argmax(axis=1)
    numbers = _slices(chunk, row_tags + 8, row_tags + 8 + digits).cast(pa.int32()).to_numpy()
    counts = np.diff(np.searchsorted(cells, row_tags), append=len(cells))
    _require(counts.sum() == len(cells) and (byte[3:][cells] == ord("r")).all() and (numbers > 0).all())
    columns = np.zeros(len(cells), np.int16)
    end = cells + 6
    while (is_letter := (letter := byte[end]) >= ord("A")).any():
        _require(columns.max() < 703 and letter.max() <= ord("Z"))
        columns = np.where(is_letter, columns * 26 + letter - 64, columns)
        end = end + is_letter
    rows = np.repeat(numbers, counts)
    end = end + np.repeat(digits, counts)
    _require((columns > 0).all() and (byte[end - 1] - ord("0") == rows % 10).all())
    return rows - 1, columns - 1, end


def _shared_strings(archive: zipfile.ZipFile) -> Text:
    names = [name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"]
    content = archive.read(names[0]) if names else b"<sst/>"
    _require(b"<sst" in content[:500] and b"<!" not in content)
    if b"<rPh" in content:  # a phonetic guide is no part of the text
        content = re.sub(rb"<rPh\b.*?</rPh>", b"", content, flags=re.DOTALL)
    byte = np.frombuffer(content + bytes(32), np.uint8)
    tags = np.flatnonzero(byte == ord("<"))
    name = byte[1:][tags]
    holders, starts, ends = _contents(byte, tags, name == ord("t"))
    runs = _slices(content, starts, ends)
    runs.validate(full=True)
    entries = np.flatnonzero((name == ord("s")) & (byte[2:][tags] == ord("i")))
    offsets = np.append(np.searchsorted(holders, entries), len(holders)).astype(np.int32)
    return clean_text(_unescaped(pc.binary_join(pa.ListArray.from_arrays(offsets, runs), "")))


def _unescaped(texts: Text) -> Text:
    if not (holds(texts, "&") or holds(texts, "_x00") or holds(texts, "\r")):
        return texts

    def plain(text: str) -> str:
        text = html.unescape(text.replace("\r\n", "\n"))
        return re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text)

    distinct = pc.dictionary_encode(texts)
    return pa.array(map(plain, distinct.dictionary.to_pylist()), pa.string()).take(distinct.indices)


def _column_text(parts: list[SheetCells], height: int, shared: Text, styles: Styles) -> tuple[Text, bool]:
    """The column from row 1, and whether it has fractions that are all stored as numbers."""
    if not parts:
        return pa.repeat(pa.scalar("", pa.large_string()), height), False
    rows, kinds, style, values = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("rows", "kinds", "styles", "values")
    )
    written = clean_text(_unescaped(pa.concat_arrays([part.written for part in parts])))
    pools = [pa.array([""], pa.large_string()), written]
    index = np.zeros(height, np.int64)
    index[rows[kinds == _WRITTEN]] = 1 + np.arange(len(written))

    def add(cells: Any, spell: Callable[[Any], Text]) -> None:
        distinct = pc.dictionary_encode(pa.array(values[cells]))
        index[rows[cells]] = sum(map(len, pools)) + distinct.indices.to_numpy()
        pools.append(spell(distinct.dictionary.to_numpy()))

    add(kinds == _SHARED, lambda places: shared.take(places.astype(np.int64)))
    has_dotted_text = any(holds(pool, ".") and matches(pool, r"^-?[0-9]+\.[0-9]+$").any() for pool in pools)
    is_number = kinds == _NUMBER
    used = np.flatnonzero(np.bincount(style[is_number])).tolist()
    _require(not styles.dates.intersection(used) and (np.abs(values) < 1e15).all())
    for mask in {styles.masks.get(number) for number in used}:
        alike = [number for number in used if styles.masks.get(number) == mask]
        add(is_number & np.isin(style, alike), partial(_spelled, mask=mask))
    return pa.concat_arrays(pools).take(index), not has_dotted_text and bool((values % 1).any())


def _spelled(numbers: Any, mask: str | None) -> Text:
    if not (mask or "").strip("\0") and (numbers % 1 == 0).all() and (numbers >= 0).all():
        return pc.utf8_lpad(pa.array(numbers.astype(np.int64)).cast(pa.large_string()), len(mask or ""), "0")
    texts = ((mask and masked(mask, number)) or number_text(number) for number in numbers.tolist())
    return pa.array(texts, pa.large_string())
