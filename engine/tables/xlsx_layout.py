"""The layout of an xlsx sheet, scanned from its XML.

openpyxl would take minutes over a national frame. Searching the bytes takes a fraction of the
time of reading the values, and a pattern runs only on chunks that can hold what it seeks.
"""

import re
from collections.abc import Mapping
from decimal import Decimal

from engine.tables.grid import Span
from engine.tables.layout import Layout, masked
from engine.tables.source import SAFE_CELLS, check_extent
from engine.tables.xlsx_parts import column_index, stated_cells

_CELL = re.compile(rb"<c\s([^>]*)(?<!/)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)</v>")
_UNCOMPUTED = re.compile(rb"<c\s([^>]*)><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>")
_MERGE = re.compile(rb'<mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_HIDDEN = re.compile(rb'<row\s[^>]*hidden="(?:1|true)"')
_REFERENCE = re.compile(rb'\br="([A-Z]+)(\d+)"')
_FILLED = re.compile(rb'<c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*><[vif]')
_STYLE = re.compile(rb'\bs="(\d+)"')
_NOT_NUMBER = re.compile(rb'\bt="(?!n")')
_LONG = re.compile(rb"\d{16,}|\d(\.\d+)?[eE]\+?(1[5-9]|2\d)")
_PREFIXED_TAG = re.compile(rb"(</?)\w+:")


class LayoutScanner:
    """Takes a sheet's chunks in order. It can also refuse a sheet whose cells lie too far apart to hold."""

    def __init__(self, masks: Mapping[int, str], where: str, counts_cells: bool, long_numbers: bool = False) -> None:
        self.layout = Layout()
        self._masks = masks
        self._where = where
        self._long_numbers = long_numbers
        self._is_first = True
        self._is_prefixed = False
        self._is_indented = False
        self._counts_cells = counts_cells
        self._columns = 0

    def add(self, chunk: bytes) -> None:
        if self._is_first:
            self._start(chunk)
        if self._is_prefixed:
            chunk = _PREFIXED_TAG.sub(rb"\1", chunk)
        if self._is_indented:
            chunk = re.sub(rb">\s+<", b"><", chunk)
        if self._counts_cells:
            self._check_extent(chunk)
        layout = self.layout
        if self._long_numbers or any(b's="%d"' % style in chunk for style in self._masks):
            _find_shown(chunk, self._masks, layout)
        # Single letters that plain cells lack are found many times faster than words.
        if b"f" in chunk and b"<f" in chunk:
            for cell in _UNCOMPUTED.findall(chunk):
                # A formula that gives "" is stored as empty text.
                if b't="str"' not in cell and (reference := _REFERENCE.search(cell)):
                    layout.uncomputed.append((reference[1] + reference[2]).decode())
        if b"h" in chunk and b"hidden=" in chunk:
            layout.hidden_rows += len(_HIDDEN.findall(chunk))
        if b"g" in chunk and b"<mergeCell" in chunk:
            layout.merges += [
                Span(int(top) - 1, column_index(left), int(bottom) - 1, column_index(right))
                for left, top, right, bottom in _MERGE.findall(chunk)
            ]

    def _start(self, chunk: bytes) -> None:
        self._is_first = False
        self._is_prefixed = b":worksheet" in chunk[:2000]
        self._is_indented = re.search(rb"<(\w+:)?row[^>]*>\s", chunk) is not None
        self._counts_cells &= not 10_000 < (stated_cells(chunk) or 0) < SAFE_CELLS

    def _check_extent(self, chunk: bytes) -> None:
        """Formatting alone can stretch the stated range, so only cells with a value count."""
        if cells := _FILLED.findall(chunk):
            self._columns = max(self._columns, *(column_index(letters) + 1 for letters in {cell[0] for cell in cells}))
            check_extent(int(cells[-1][1]), self._columns, self._where)


def _find_shown(chunk: bytes, masks: Mapping[int, str], layout: Layout) -> None:
    for attributes, value in _CELL.findall(chunk):
        style = _STYLE.search(attributes)
        mask = masks.get(int(style[1]) if style else 0)
        is_long = _LONG.fullmatch(value)
        if not (mask or is_long) or _NOT_NUMBER.search(attributes):
            continue
        if not (reference := _REFERENCE.search(attributes)):
            continue
        text = masked(mask, float(value)) if mask else None
        if is_long:
            text = str(int(Decimal(value.decode()))).zfill((mask or "").count("\0"))
            if not value.isdigit() or not text[15:].strip("0"):
                layout.rounded.append((reference[1] + reference[2]).decode())
        if text is not None:
            layout.show(int(reference[2]) - 1, column_index(reference[1]), text)
