"""The layout of an xlsx sheet, scanned from its XML. A pattern runs only on chunks that can hold what it seeks."""

import re

from engine.tables.grid import Span
from engine.tables.layout import Layout
from engine.tables.xlsx_parts import column_index

_UNCOMPUTED = re.compile(rb"<c\s([^<>]*)>\s*<f(?:[^<>]*/>|[^<>]*>[^<]*</f>)\s*(?:<v\s*/>\s*|<v></v>\s*)?</c>")
_MERGE = re.compile(rb"""\sref=["']([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})["']""")
_HIDDEN = re.compile(rb"""<row\s[^<>]*hidden=["'](?:1|true)["']""")
_REFERENCE = re.compile(rb"""\br=["']([A-Z]+\d+)["']""")


def scan_rows(chunk: bytes, layout: Layout) -> None:
    # Each test first seeks one letter that plain cells lack, which is many times faster than seeking a word.
    if b"f" in chunk and b"<f" in chunk:
        for attributes in _UNCOMPUTED.findall(chunk):
            gave_empty_text = b't="str"' in attributes
            if not gave_empty_text and (reference := _REFERENCE.search(attributes)):
                layout.uncomputed.append(reference[1].decode())
    if b"h" in chunk and b"hidden=" in chunk:
        layout.hidden_rows += len(_HIDDEN.findall(chunk))


def scan_merges(chunk: bytes, layout: Layout) -> None:
    for left, top, right, bottom in _MERGE.findall(chunk):
        span = Span(top=int(top) - 1, left=column_index(left), bottom=int(bottom) - 1, right=column_index(right))
        layout.merges.append(span)
