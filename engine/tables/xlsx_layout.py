"""The layout of an xlsx sheet, scanned from its XML.

openpyxl would take minutes over a national frame. Searching the bytes takes a fraction of the
time of reading the values, and a pattern runs only on chunks that can hold what it seeks.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from xml.etree import ElementTree

from .grid import Span
from .layout import Layout, code_mask, masked
from .source import check_extent

_CHUNK = 2**20
_CELL = re.compile(rb"<c\s([^>]*)(?<!/)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)</v>")
_UNCOMPUTED = re.compile(rb"<c\s([^>]*)><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>")
_MERGE = re.compile(rb'<mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_HIDDEN = re.compile(rb'<row\s[^>]*hidden="(?:1|true)"')
_REFERENCE = re.compile(rb'\br="([A-Z]+)(\d+)"')
_STYLE = re.compile(rb'\bs="(\d+)"')
_NOT_NUMBER = re.compile(rb'\bt="(?!n")')
_LONG = re.compile(rb"\d{16,}|\d(\.\d+)?[eE]\+?(1[5-9]|2\d)")
_PREFIXED_TAG = re.compile(rb"(</?)\w+:")


def check_xlsx_extent(data: bytes, sheet: str, where: str) -> None:
    """The reader fills the whole rectangle, so one far cell could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        path = _sheet_path(archive, sheet)
        with archive.open(path) as file:
            stated = re.search(rb'dimension ref="(?:\w+:)?([A-Z]+)(\d+)"', file.read(4096))
        if stated and 1 < int(stated[2]) * (_column(stated[1]) + 1) < 50_000_000:
            return
        # Formatting alone can stretch the stated range, so count only cells with a value.
        rows = columns = 0
        for chunk in _chunks(archive, path):
            cells = re.findall(rb'<c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*><[vif]', chunk)
            if cells:
                rows = max(rows, int(cells[-1][1]))
                columns = max(columns, *(_column(letters) + 1 for letters in {cell[0] for cell in cells}))
                check_extent(rows, columns, where)


def xlsx_layout(data: bytes, sheet: str, long_numbers: bool = False) -> Layout:
    layout = Layout()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        masks = _code_masks(archive)
        for chunk in _chunks(archive, _sheet_path(archive, sheet)):
            if long_numbers or any(b's="%b"' % style in chunk for style in masks):
                _find_shown(chunk, masks, layout)
            if b"</f>" in chunk or b"<f " in chunk:
                for cell in _UNCOMPUTED.findall(chunk):
                    # A formula that gives "" is stored as empty text.
                    if b't="str"' not in cell and (reference := _REFERENCE.search(cell)):
                        layout.uncomputed.append((reference[1] + reference[2]).decode())
            if b"hidden=" in chunk:
                layout.hidden_rows += len(_HIDDEN.findall(chunk))
            if b"<mergeCell" in chunk:
                layout.merges += [
                    Span(int(top) - 1, _column(left), int(bottom) - 1, _column(right))
                    for left, top, right, bottom in _MERGE.findall(chunk)
                ]
    return layout


def _find_shown(chunk: bytes, masks: dict[bytes, str], layout: Layout) -> None:
    for attributes, value in _CELL.findall(chunk):
        style = _STYLE.search(attributes)
        mask = masks.get(style[1] if style else b"0")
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
            layout.show(int(reference[2]) - 1, _column(reference[1]), text)


def _column(letters: bytes) -> int:
    index = 0
    for letter in letters:
        index = index * 26 + letter - 64
    return index - 1


def _chunks(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """The sheet in pieces that end with a row, its tags bare and without space between them."""
    with archive.open(path) as file:
        pending = file.read(_CHUNK)
        prefixed = b":worksheet" in pending[:2000]
        indented = re.search(rb"<(\w+:)?row[^>]*>\s", pending) is not None
        while pending:
            more = file.read(_CHUNK)
            end = (pending.rfind(b"row>") + 4 if b"row>" in pending else 0) if more else len(pending)
            chunk, pending = pending[:end], pending[end:] + more
            if prefixed:
                chunk = _PREFIXED_TAG.sub(rb"\1", chunk)
            yield re.sub(rb">\s+<", b"><", chunk) if indented else chunk


def _sheet_path(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    entry = {entry.get("name"): entry for entry in sheets}[sheet]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    link = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
    path = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
    return {name.lower(): name for name in archive.namelist()}[path.lower()]


def _code_masks(archive: zipfile.ZipFile) -> dict[bytes, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {
        entry.get("numFmtId"): code_mask(entry.get("formatCode", ""))
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    masks = (formats.get(style.get("numFmtId")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % index: mask for index, mask in enumerate(masks) if mask}
