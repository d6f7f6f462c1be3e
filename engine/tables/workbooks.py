"""A workbook's sheet as a grid: values from fastexcel, corrected by what the sheet shows."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import fastexcel
import pyarrow as pa

from engine import progress
from engine.core.codes import Text
from engine.findings import Finding, Refusal
from engine.language import listed, tr, trn
from engine.tables.grid import Grid
from engine.tables.kinds import Kind
from engine.tables.layout import Layout
from engine.tables.other_layouts import ods_layout, xls_layout
from engine.tables.source import Source
from engine.tables.unreadable import damaged, protected
from engine.tables.values import has_long_numbers, read_values, replace_cells
from engine.tables.xlsx_cells import read_plain_sheet
from engine.tables.xlsx_layout import LayoutScanner
from engine.tables.xlsx_markup import UnusualSheet
from engine.tables.xlsx_parts import chunks, open_archive, read_styles, sheet_paths

LONG_BYTES = 2**20  # an xlsx sheet with more XML than this is first tried with the quick reader


class _SheetContent(NamedTuple):
    columns: list[Text]
    numeric: frozenset[int]
    layout: Layout


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    """Turn a parser's failure into a refusal. A damaged file can cause any exception, even a panic in Rust code."""
    try:
        yield
    except (Refusal, progress.Cancelled, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as fault:
        cause = str(fault).lower()
        if "password" in cause or "encrypted" in cause:
            raise protected(source) from None
        raise damaged(source) from None


def sheet_names(source: Source, kind: Kind) -> list[str]:
    with _reading(source):
        if kind == "xlsx":
            return list(sheet_paths(open_archive(source.data)))
        if kind == "ods":
            ods_layout(source.data, name="", where=source.name)  # only to refuse a workbook that is too large
        return fastexcel.read_excel(source.data).sheet_names


def read_sheet(source: Source, kind: Kind, sheet: str) -> Grid:
    where = tr("{file}, sheet {sheet}", file=source.name, sheet=sheet)
    read = _SHEET_READERS[kind]
    with _reading(source):
        columns, numeric, layout = read(source, sheet, where)
        for index, text_of_row in layout.displayed.items():
            columns[index] = replace_cells(columns[index], text_of_row)
    return Grid(where, columns, merges=tuple(layout.merges), numeric=numeric, findings=tuple(_findings(layout, where)))


def _read_xls(source: Source, sheet: str, where: str) -> _SheetContent:
    layout = xls_layout(source.data, sheet)
    columns, numeric = read_values(source.data, sheet, where)
    return _SheetContent(columns, numeric, layout)


def _read_ods(source: Source, sheet: str, where: str) -> _SheetContent:
    layout = ods_layout(source.data, sheet, where)
    columns, numeric = read_values(source.data, sheet, where)
    return _SheetContent(columns, numeric, layout)


def _read_xlsx(source: Source, sheet: str, where: str) -> _SheetContent:
    xlsx_sheet = _XlsxSheet(source, sheet, where)
    if xlsx_sheet.xml_bytes > LONG_BYTES:
        with suppress(UnusualSheet, pa.ArrowInvalid):
            return xlsx_sheet.read_quickly()
    # The layout comes first, because its scan refuses a sheet that is too large for the memory.
    layout = xlsx_sheet.scan_layout(finds_long_numbers=False)
    columns, numeric = read_values(source.data, sheet, where)
    if any(has_long_numbers(column) for column in columns):
        layout = xlsx_sheet.scan_layout(finds_long_numbers=True)
    return _SheetContent(columns, numeric, layout)


_SHEET_READERS = {"xlsx": _read_xlsx, "xls": _read_xls, "ods": _read_ods}


class _XlsxSheet:
    """The XML of one sheet. Each method unpacks it once."""

    def __init__(self, source: Source, sheet: str, where: str) -> None:
        self._file_name = source.name
        self._where = where
        self._archive = open_archive(source.data)
        self._path = sheet_paths(self._archive)[sheet]
        self._styles = read_styles(self._archive)
        self.xml_bytes = self._archive.getinfo(self._path).file_size

    def read_quickly(self) -> _SheetContent:
        """The quick reader applies the masks and checks the size, so the scanner need not."""
        scanner = LayoutScanner(self._where, masks={}, checks_extent=False)
        columns, numeric = read_plain_sheet(self._scanned_chunks(scanner), self._archive, self._styles, self._where)
        return _SheetContent(columns, numeric, scanner.layout)

    def scan_layout(self, finds_long_numbers: bool) -> Layout:
        scanner = LayoutScanner(
            self._where, masks=self._styles.masks, checks_extent=True, finds_long_numbers=finds_long_numbers
        )
        for _ in self._scanned_chunks(scanner):
            pass
        return scanner.layout

    def _scanned_chunks(self, scanner: LayoutScanner) -> Iterator[bytes]:
        """The chunks of XML, each after the scanner has seen it."""
        bytes_done = 0
        for chunk in chunks(self._archive, self._path):
            progress.report(tr("Reading {file}", file=self._file_name), bytes_done / self.xml_bytes)
            scanner.add(chunk)
            bytes_done += len(chunk)
            yield chunk


def _findings(layout: Layout, where: str) -> Iterator[Finding]:
    if cells := layout.uncomputed:
        message = trn(
            "{n} formula has no stored value and reads as blank: {cells}.",
            "{n} formulas have no stored value and read as blank: {cells}.",
            len(cells),
            cells=listed(cells, most=6),
        )
        yield Finding("uncomputed_formulas", message, tr("Open the workbook in Excel and save it."), where)
    if cells := layout.rounded:
        message = tr(
            "Excel keeps 15 digits of a number, so the last digits of {cells} may be lost.", cells=listed(cells, most=6)
        )
        yield Finding("rounded_codes", message, tr("If these are codes, enter them again as text."), where)
    if layout.hidden_rows:
        message = trn(
            "{n} row is hidden or filtered out in Excel. It was read all the same.",
            "{n} rows are hidden or filtered out in Excel. They were read all the same.",
            layout.hidden_rows,
        )
        yield Finding("hidden_rows", message, tr("To leave rows out, use a keep or drop rule."), where)
