"""A workbook's sheet as a grid.

Each kind of workbook has a reader that finds the filled cells, and `sheet_columns.py` turns the cells of all kinds
into text. So a table reads the same however it was saved.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from engine import progress
from engine.findings import Finding, Refusal
from engine.language import listed, quoted, tr, trn
from engine.tables.grid import Grid
from engine.tables.kinds import Kind
from engine.tables.layout import Layout, usable_merges
from engine.tables.ods_cells import OdsWorkbook
from engine.tables.sheet_cells import Workbook
from engine.tables.sheet_columns import SheetColumn, join_columns, rounded_cells
from engine.tables.sheet_extent import cell_name
from engine.tables.source import Source
from engine.tables.unreadable import damaged, protected
from engine.tables.xls_cells import XlsWorkbook
from engine.tables.xlsb_cells import XlsbWorkbook
from engine.tables.xlsx_cells import XlsxWorkbook

_READERS: dict[Kind, Callable[[Source], Workbook]] = {
    "xlsx": XlsxWorkbook,
    "xlsb": XlsbWorkbook,
    "xls": XlsWorkbook,
    "ods": OdsWorkbook,
}


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    """Turn a parser's failure into a refusal. A damaged file can cause any exception."""
    try:
        yield
    except (Refusal, progress.Cancelled, MemoryError):
        raise
    except Exception as fault:
        if "encrypted" in str(fault).lower():
            raise protected(source) from None
        raise damaged(source) from None


def sheet_names(source: Source, kind: Kind) -> list[str]:
    with _reading(source):
        return _READERS[kind](source).sheet_names()


def read_sheet(source: Source, kind: Kind, sheet: str) -> Grid:
    where = tr("{file}, sheet {sheet}", file=source.name, sheet=sheet)
    with _reading(source):
        cells = _READERS[kind](source).read(sheet, where)
        columns = join_columns(cells, where)
    height = len(columns[0].text) if columns else 0
    return Grid(
        where,
        [column.text for column in columns],
        merges=usable_merges(cells.layout.merges, height, len(columns)),
        numeric=frozenset(index for index, column in enumerate(columns) if column.is_numeric),
        findings=tuple(_findings(cells.layout, columns, where)),
    )


def _findings(layout: Layout, columns: list[SheetColumn], where: str) -> Iterator[Finding]:
    if cells := layout.uncomputed:
        message = trn(
            "{n} formula has no stored value and reads as blank: {cells}.",
            "{n} formulas have no stored value and read as blank: {cells}.",
            len(cells),
            cells=listed(cells, most=6),
        )
        yield Finding("uncomputed_formulas", message, tr("Open the workbook in Excel and save it."), where)
    if cells := rounded_cells(columns):
        message = tr(
            "Excel keeps 15 digits of a number, so the last digits of {cells} may be lost.", cells=listed(cells, most=6)
        )
        yield Finding("rounded_codes", message, tr("If these are codes, enter them again as text."), where)
    if cells := _doubtful_cells(columns):
        message = tr(
            "Among stored numbers there is text whose mark may separate thousands or decimals: {cells}.",
            cells=listed(cells, most=6),
        )
        hint = tr("In Excel, enter such cells again as numbers.")
        yield Finding("numbers_as_text", message, hint, where)
    if layout.hidden_rows:
        message = trn(
            "{n} row is hidden or filtered out in Excel. It was read all the same.",
            "{n} rows are hidden or filtered out in Excel. They were read all the same.",
            layout.hidden_rows,
        )
        yield Finding("hidden_rows", message, tr("To leave rows out, use a keep or drop rule."), where)


def _doubtful_cells(columns: list[SheetColumn]) -> list[str]:
    cells = []
    for index, column in enumerate(columns):
        if (row := column.doubtful_row) is not None:
            cells.append(f"{quoted(column.text[row].as_py())} ({cell_name(row, index)})")
    return cells
