"""The layout of an xlsx sheet, scanned from its XML.

openpyxl would take minutes over a national frame. Searching the bytes takes a fraction of the
time of reading the values, and a pattern runs only on chunks that can hold what it seeks.
"""

import re
from collections.abc import Mapping
from decimal import Decimal

from engine.tables.grid import Span
from engine.tables.layout import EXCEL_DIGITS, CodeMask, Layout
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
_LONG_NUMBER = re.compile(rb"\d{16,}|\d(\.\d+)?[eE]\+?(1[5-9]|2\d)")
_PREFIXED_TAG = re.compile(rb"(</?)\w+:")
# Some programs state a tiny range whatever the sheet holds, so a small one is not believed.
_FEWEST_BELIEVED_CELLS = 10_000


class LayoutScanner:
    """Give it the chunks of a sheet in order, and then take its `layout`.

    `masks` are the code masks by style. With `checks_extent`, a sheet whose cells lie too far apart is refused.
    With `finds_long_numbers`, numbers of more than 15 digits are read with all the digits that the file has.
    """

    def __init__(
        self, where: str, *, masks: Mapping[int, CodeMask], checks_extent: bool, finds_long_numbers: bool = False
    ) -> None:
        self.layout = Layout()
        self._where = where
        self._masks = masks
        self._checks_extent = checks_extent
        self._finds_long_numbers = finds_long_numbers
        self._is_first_chunk = True
        self._has_prefixed_tags = False
        self._is_indented = False
        self._width = 0

    def add(self, chunk: bytes) -> None:
        if self._is_first_chunk:
            self._inspect_start(chunk)
            self._is_first_chunk = False
        if self._has_prefixed_tags:
            chunk = _PREFIXED_TAG.sub(rb"\1", chunk)
        if self._is_indented:
            chunk = re.sub(rb">\s+<", b"><", chunk)
        if self._checks_extent:
            self._check_extent(chunk)
        if self._finds_long_numbers or any(b's="%d"' % style in chunk for style in self._masks):
            self._find_codes(chunk)
        # Each test first seeks one letter that plain cells lack, which is many times faster than seeking a word.
        if b"f" in chunk and b"<f" in chunk:
            self._find_uncomputed_formulas(chunk)
        if b"h" in chunk and b"hidden=" in chunk:
            self.layout.hidden_rows += len(_HIDDEN.findall(chunk))
        if b"g" in chunk and b"<mergeCell" in chunk:
            self._find_merges(chunk)

    def _inspect_start(self, chunk: bytes) -> None:
        self._has_prefixed_tags = b":worksheet" in chunk[:2000]
        self._is_indented = re.search(rb"<(\w+:)?row[^>]*>\s", chunk) is not None
        if _FEWEST_BELIEVED_CELLS < (stated_cells(chunk) or 0) < SAFE_CELLS:
            self._checks_extent = False

    def _check_extent(self, chunk: bytes) -> None:
        """Formatting alone can stretch the stated range, so only cells with a value count."""
        references = _FILLED.findall(chunk)
        if not references:
            return
        for letters in {letters for letters, _ in references}:
            self._width = max(self._width, column_index(letters) + 1)
        _, last_row = references[-1]
        check_extent(int(last_row), self._width, self._where)

    def _find_codes(self, chunk: bytes) -> None:
        """Numbers that have a code mask, or that are too long for fastexcel to read exactly."""
        masks = self._masks
        for attributes, value in _CELL.findall(chunk):
            style = _STYLE.search(attributes)
            mask = masks.get(int(style[1]) if style else 0)
            is_long = _LONG_NUMBER.fullmatch(value)
            if not (mask or is_long) or _NOT_NUMBER.search(attributes):
                continue
            reference = _REFERENCE.search(attributes)
            if not reference:
                continue
            letters, row = reference.groups()
            text = None
            if is_long:
                text = str(int(Decimal(value.decode()))).zfill(mask.digits if mask else 0)
                has_exponent = not value.isdigit()
                ends_in_zeros = not text[EXCEL_DIGITS:].strip("0")
                if has_exponent or ends_in_zeros:
                    self.layout.rounded.append((letters + row).decode())
            elif mask:
                text = mask.apply(float(value))
            if text is not None:
                self.layout.display(int(row) - 1, column_index(letters), text)

    def _find_uncomputed_formulas(self, chunk: bytes) -> None:
        for attributes in _UNCOMPUTED.findall(chunk):
            if b't="str"' in attributes:  # the formula was computed, and gave an empty text
                continue
            if reference := _REFERENCE.search(attributes):
                letters, row = reference.groups()
                self.layout.uncomputed.append((letters + row).decode())

    def _find_merges(self, chunk: bytes) -> None:
        for left, top, right, bottom in _MERGE.findall(chunk):
            span = Span(top=int(top) - 1, left=column_index(left), bottom=int(bottom) - 1, right=column_index(right))
            self.layout.merges.append(span)
