"""A workbook's sheet as a grid: values from fastexcel, corrected by what the sheet shows."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import fastexcel
import pyarrow as pa

from engine import progress
from engine.findings import Finding, Refusal
from engine.language import listed, tr, trn
from engine.tables.grid import Grid
from engine.tables.kinds import Kind, damaged, protected
from engine.tables.layout import Layout
from engine.tables.other_layouts import ods_layout, xls_layout
from engine.tables.source import Source
from engine.tables.values import has_long_numbers, read_values, replaced
from engine.tables.xlsx_cells import Unusual, read_plain_sheet
from engine.tables.xlsx_layout import LayoutScanner
from engine.tables.xlsx_parts import chunks, open_archive, read_styles, sheet_paths

LONG_BYTES = 2**20

Read = tuple[list[Any], frozenset[int], Layout]


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    """Damage shows as any exception of several parsers, even as a Rust panic."""
    try:
        yield
    except (Refusal, progress.Cancelled, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as fault:
        is_protected = "password" in str(fault).lower() or "encrypted" in str(fault).lower()
        raise (protected if is_protected else damaged)(source) from None


def sheet_names(source: Source, kind: Kind) -> list[str]:
    with _reading(source):
        if kind == "xlsx":
            return list(sheet_paths(open_archive(source.data)))
        if kind == "ods":
            ods_layout(source.data, "", source.name)
        return fastexcel.read_excel(source.data).sheet_names


def read_sheet(source: Source, kind: Kind, sheet: str) -> Grid:
    where = tr("{file}, sheet {sheet}", file=source.name, sheet=sheet)
    with _reading(source):
        if kind == "xlsx":
            columns, numeric, layout = _read_xlsx(source, sheet, where)
        else:
            layout = ods_layout(source.data, sheet, where) if kind == "ods" else xls_layout(source.data, sheet)
            columns, numeric = read_values(source.data, sheet, where)
        for index, texts in layout.shown.items():
            columns[index] = replaced(columns[index], texts)
    return Grid(where, columns, tuple(layout.merges), numeric, findings=tuple(_findings(layout, where)))


def _read_xlsx(source: Source, sheet: str, where: str) -> Read:
    archive = open_archive(source.data)
    path = sheet_paths(archive)[sheet]
    styles = read_styles(archive)

    def scanned(scanner: LayoutScanner) -> Iterator[bytes]:
        done = 0
        for chunk in chunks(archive, path):
            progress.report(tr("Reading {file}", file=source.name), done / archive.getinfo(path).file_size)
            scanner.add(chunk)
            done += len(chunk)
            yield chunk

    def layout(long_numbers: bool) -> Layout:
        deque(scanned(scanner := LayoutScanner(styles.masks, where, True, long_numbers)), 0)
        return scanner.layout

    if archive.getinfo(path).file_size > LONG_BYTES:
        with suppress(Unusual, pa.ArrowInvalid):
            scanner = LayoutScanner({}, where, False)
            return *read_plain_sheet(scanned(scanner), archive, styles, where), scanner.layout
    found = layout(long_numbers=False)
    columns, numeric = read_values(source.data, sheet, where)
    return columns, numeric, layout(long_numbers=True) if any(map(has_long_numbers, columns)) else found


def _findings(layout: Layout, where: str) -> Iterator[Finding]:
    if cells := layout.uncomputed:
        message = trn(
            "{n} formula has no stored value and reads as blank: {cells}.",
            "{n} formulas have no stored value and read as blank: {cells}.",
            len(cells),
            cells=listed(cells, 6),
        )
        yield Finding("uncomputed_formulas", message, tr("Open the workbook in Excel and save it."), where)
    if cells := layout.rounded:
        message = tr(
            "Excel keeps 15 digits of a number, so the last digits of {cells} may be lost.", cells=listed(cells, 6)
        )
        yield Finding("rounded_codes", message, tr("If these are codes, enter them again as text."), where)
    if layout.hidden_rows:
        message = trn(
            "{n} row is hidden or filtered out in Excel. It was read all the same.",
            "{n} rows are hidden or filtered out in Excel. They were read all the same.",
            layout.hidden_rows,
        )
        yield Finding("hidden_rows", message, tr("To leave rows out, use a keep or drop rule."), where)
