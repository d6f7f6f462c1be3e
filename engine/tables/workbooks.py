"""A workbook's sheet as a grid: values from fastexcel, corrected by what the sheet shows."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import fastexcel
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..core.numbers import number_text
from ..findings import Finding, Refusal
from ..language import listed, tr, trn
from .grid import Grid, clean_text
from .kinds import Kind, damaged, protected
from .layout import Layout
from .other_layouts import ods_layout, xls_layout
from .source import Source, check_extent
from .xlsx_layout import check_xlsx_extent, xlsx_layout

_FRACTION = r"^-?[0-9]+\.[0-9]+$"
_CUT_SHORT = r"^-?[0-9]+\.[0-9]{8,9}$"  # fastexcel's text keeps nine decimals
_THREE_DECIMALS = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    """Damage shows as any exception of several parsers, even as a Rust panic."""
    try:
        yield
    except (Refusal, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as fault:
        is_protected = "password" in str(fault).lower() or "encrypted" in str(fault).lower()
        raise (protected if is_protected else damaged)(source) from None


def sheet_names(source: Source, kind: Kind) -> list[str]:
    with _reading(source):
        if kind == "ods":
            ods_layout(source.data, "", source.name)
        return fastexcel.read_excel(source.data).sheet_names


def read_sheet(source: Source, kind: Kind, sheet: str) -> Grid:
    where = tr("{file}, sheet {sheet}", file=source.name, sheet=sheet)
    with _reading(source), ThreadPoolExecutor(1) as beside:
        if kind == "xlsx":
            check_xlsx_extent(source.data, sheet, where)
        scan = beside.submit(_layout, source, kind, sheet, where)
        book = fastexcel.read_excel(source.data)
        loaded = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string", schema_sample_rows=1)
        if not loaded.width:
            return Grid(where, [])
        check_extent(loaded.height, loaded.width, where)
        offset = loaded.selected_columns[0].absolute_index
        values = loaded.to_arrow().columns
        del loaded
        columns = [clean_text(column) for column in [pa.nulls(len(values[0]))] * offset + values]
        columns, numeric = _with_true_numbers(book, sheet, columns, offset)
        layout = scan.result()
        if kind == "xlsx" and any(_has_long_numbers(column) for column in columns):
            layout = xlsx_layout(source.data, sheet, long_numbers=True)
        for index, texts in layout.shown.items():
            columns[index] = _replaced(columns[index], texts)
    return Grid(where, columns, tuple(layout.merges), numeric, findings=tuple(_findings(layout, where)))


def _layout(source: Source, kind: Kind, sheet: str, where: str) -> Layout:
    if kind == "ods":
        return ods_layout(source.data, sheet, where)
    return xlsx_layout(source.data, sheet) if kind == "xlsx" else xls_layout(source.data, sheet)


def _count(values: Any, pattern: str) -> int:
    return int(pc.sum(pc.match_substring_regex(values, pattern), min_count=0).as_py())


def _has_long_numbers(column: Any) -> bool:
    long = column.filter(pc.greater(pc.binary_length(column), 15))
    return bool(pc.any(pc.ascii_is_decimal(long)).as_py())


def _with_true_numbers(
    book: fastexcel.ExcelReader, sheet: str, columns: list[Any], offset: int
) -> tuple[list[Any], frozenset[int]]:
    """Read again, as numbers, the columns whose text lost decimals or reads like thousands."""
    doubtful, numeric = {}, set()
    for index, column in enumerate(columns):
        dotted = pc.unique(column.filter(pc.match_substring(column, ".")))
        if _count(dotted, _CUT_SHORT) or 0 < _count(dotted, _THREE_DECIMALS) == _count(dotted, _FRACTION):
            doubtful[index] = pc.match_substring_regex(column, _FRACTION).to_numpy(zero_copy_only=False)
        if pc.any(pc.ends_with(column, " 00:00:00")).as_py():
            columns[index] = pc.replace_substring_regex(column, r"^(\d{4}-\d\d-\d\d) 00:00:00$", r"\1")
    if not doubtful:
        return columns, frozenset()
    # Only the rows with fractions are loaded for their type, since the header above them is text.
    for first in {int(rows.argmax()) for rows in doubtful.values()}:
        typed = book.load_sheet(sheet, header_row=None, skip_rows=first, schema_sample_rows=None).to_arrow()
        for index, rows in doubtful.items():
            values = typed.column(index - offset)
            if rows.argmax() == first and pa.types.is_floating(values.type):
                numbers = values.to_numpy(zero_copy_only=False)
                exact = {int(row): number_text(numbers[row - first]) for row in np.flatnonzero(rows)}
                columns[index] = _replaced(columns[index], exact)
                numeric.add(index)
    return columns, frozenset(numeric)


def _replaced(column: Any, texts: dict[int, str]) -> Any:
    rows = sorted(texts)
    mask = np.zeros(len(column), bool)
    mask[rows] = True
    return pc.replace_with_mask(column, pa.array(mask), pa.array([texts[row] for row in rows], column.type))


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
