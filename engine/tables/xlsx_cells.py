"""The sheets of an xlsx file.

A sheet is unpacked once, in chunks of whole rows. `xlsx_markup.py` reads the markup that Excel, LibreOffice and the
usual libraries write, with array operations. A chunk with any other markup goes to the slower `xlsx_elements.py`.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import pyarrow as pa

from engine.core.codes import Text
from engine.tables.archives import Archive
from engine.tables.layout import Layout, NumberFormat, formats_of_styles
from engine.tables.sheet_cells import FilledCells, SheetCells
from engine.tables.source import MOST_FILLED_CELLS, MOST_MERGES, MOST_TEXT_BYTES, Source, too_much_content
from engine.tables.xlsx_elements import parse_cells, parse_strings
from engine.tables.xlsx_layout import scan_merges, scan_rows
from engine.tables.xlsx_markup import FoundCells, UnusualMarkup, find_cells, find_strings
from engine.tables.xlsx_parts import XmlPart

_MOST_WAITING_CHUNKS = 6  # this limits the memory that unpacked XML takes

_QuickResult = Future[FoundCells]


class XlsxWorkbook:
    def __init__(self, source: Source) -> None:
        self._archive = Archive(source)
        self._path = self._archive.workbook_path() or ""
        self._root = ElementTree.fromstring(self._archive.read(self._path))

    def sheet_names(self) -> list[str]:
        return list(self._sheet_paths())

    def read(self, sheet: str, where: str) -> SheetCells:
        layout = Layout()
        part = XmlPart(self._archive, self._sheet_paths()[sheet], where)
        batches = []
        filled = 0
        text_bytes = 0
        with ThreadPoolExecutor(2) as pool:
            strings = pool.submit(self._shared_strings, where)
            for cells in _batches(_started(part.chunks(b"sheetData", b"row"), pool), layout):
                batches.append(cells)
                filled += len(cells)
                text_bytes += cells.texts.nbytes
                if filled + len(layout.uncomputed) > MOST_FILLED_CELLS or text_bytes > MOST_TEXT_BYTES:
                    raise too_much_content(where)
        for chunk in part.chunks(b"mergeCells", b"mergeCell", is_required=False):
            scan_merges(chunk, layout)
            if len(layout.merges) > MOST_MERGES:
                raise too_much_content(where)
        part.finish()
        return SheetCells(batches, layout, self._formats(), strings.result(), self._is_1904())

    def _sheet_paths(self) -> dict[str, str]:
        """The path of each sheet's XML, by the sheet's name. Sheets that hold only a chart are left out."""
        links = self._archive.links(self._path)
        paths = {}
        for sheet in self._root.iterfind("{*}sheets/{*}sheet"):
            link = links.get(next(value for key, value in sheet.attrib.items() if key.endswith("}id")))
            if link and link.kind == "worksheet":
                paths[sheet.attrib["name"]] = link.path
        return paths

    def _is_1904(self) -> bool:
        properties = self._root.find("{*}workbookPr")  # not the element of the same name among the extensions
        return properties is not None and properties.get("date1904", "").lower() in ("1", "true")

    def _formats(self) -> dict[int, NumberFormat]:
        path = self._archive.linked_part(self._path, "styles")
        if path is None:
            return {}
        root = ElementTree.fromstring(self._archive.read(path))
        entries = root.iterfind("{*}numFmts/{*}numFmt")
        spelled_out = {int(entry.attrib["numFmtId"]): entry.get("formatCode", "") for entry in entries}
        format_ids = (int(style.get("numFmtId", 0)) for style in root.iterfind("{*}cellXfs/{*}xf"))
        return formats_of_styles(format_ids, spelled_out)

    def _shared_strings(self, where: str) -> Text:
        pieces = [pa.array([], pa.string())]
        if path := self._archive.linked_part(self._path, "sharedStrings"):
            part = XmlPart(self._archive, path, where)
            text_bytes = 0
            for chunk in part.chunks(b"sst", b"si", is_required=False):
                try:
                    pieces.append(find_strings(chunk))
                except (UnusualMarkup, pa.ArrowInvalid):
                    pieces.append(parse_strings(chunk))
                text_bytes += pieces[-1].nbytes
                if text_bytes > MOST_TEXT_BYTES:
                    raise too_much_content(where)
            part.finish()
        return pa.concat_arrays(pieces)


def _started(chunks: Iterable[bytes], pool: ThreadPoolExecutor) -> Iterator[tuple[bytes, _QuickResult]]:
    """Each chunk with the quick reader's work on it. The pool reads chunks while this thread unpacks the next ones."""
    waiting: deque[tuple[bytes, _QuickResult]] = deque()
    for chunk in chunks:
        waiting.append((chunk, pool.submit(find_cells, chunk)))
        if len(waiting) > _MOST_WAITING_CHUNKS:
            yield waiting.popleft()
    yield from waiting


def _batches(started: Iterable[tuple[bytes, _QuickResult]], layout: Layout) -> Iterator[FilledCells]:
    last_row = 0
    for chunk, quick_result in started:
        scan_rows(chunk, layout)
        try:
            found = quick_result.result()
        except (UnusualMarkup, pa.ArrowInvalid):
            cells, last_row = parse_cells(chunk, last_row)
        else:
            rows_before = last_row if found.is_relative else 0
            cells = replace(found.cells, rows=found.cells.rows + rows_before) if rows_before else found.cells
            last_row = rows_before + found.last_row
        yield cells
