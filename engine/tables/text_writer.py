"""Tables as CSV, and as text for the clipboard. Text that Excel would run as a formula gets an apostrophe."""

import codecs
import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Text, arrow, matches, may_contain, series
from engine.core.numbers import number_texts
from engine.language import decimal_mark

_FORMULA = r"^(\s*[=+@]|\s*-.|[\t\r])"
_NEGATIVE_NUMBER = r"^-[0-9]+(\.[0-9]+)?$"
_EXCEL_TEXT_STYLE = " style='mso-number-format:\"\\@\"'"
_CELLS_AT_ONCE = 2_000_000


def _escape_formulas(column: "pd.Series[str]") -> "pd.Series[str]":
    column = column.astype("str").fillna("")
    looks_like_formula = matches(arrow(column), _FORMULA)
    if not looks_like_formula.any():
        return column
    is_negative_number = matches(arrow(column), _NEGATIVE_NUMBER)
    return column.mask(looks_like_formula & ~is_negative_number, "'" + column)


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Whole numbers lose their `.0`, and other numbers keep every digit."""
    columns = []
    for _, column in table.items():
        if pd.api.types.is_float_dtype(column):
            texts = number_texts(column.to_numpy(float, na_value=np.nan))
            columns.append(series(texts).set_axis(column.index))
        elif isinstance(column.dtype, np.dtype) and column.dtype.kind == "i":
            columns.append(series(pa.array(column).cast(pa.large_string())).set_axis(column.index))
        elif column.dtype == object:
            columns.append(_escape_formulas(column.map(_cell_text)))
        else:
            columns.append(_escape_formulas(column))
    headers = _escape_formulas(pd.Series(list(table.columns), dtype="str"))
    return pd.concat(columns, axis=1).set_axis(list(headers), axis=1)


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else np.format_float_positional(value, trim="-")
    return "" if value is None else str(value)


def write_csv(table: pd.DataFrame, path: Path, for_excel: bool = False) -> None:
    """The file is UTF-8. Excel recognises that only by a byte-order mark, which `for_excel` adds."""
    text = _as_text(table)
    header = _csv_fields(pa.array(list(text.columns), pa.large_string())).to_pylist()
    rows_at_once = max(1, _CELLS_AT_ONCE // len(header))
    with path.open("wb") as file:
        if for_excel:
            file.write(codecs.BOM_UTF8)
        file.write((",".join(header) + "\r\n").encode())
        for start in range(0, len(text), rows_at_once):
            file.write(_csv_lines(text.iloc[start : start + rows_at_once]).encode())


def _csv_lines(text: pd.DataFrame) -> str:
    fields = [_csv_fields(arrow(column)) for _, column in text.items()]
    if len(fields) == 1:  # A row of one blank cell is written as "", because readers skip an empty line.
        fields = [pc.if_else(pc.equal(fields[0], ""), '""', fields[0])]
    lines = pc.binary_join_element_wise(*fields, pa.scalar(",", pa.large_string()))
    return "\r\n".join(lines.to_pylist()) + "\r\n"


def _csv_fields(cells: Text) -> Text:
    """A cell with a comma, a quotation mark or a line break is put in quotes."""
    if not any(may_contain(cells, character) for character in ',"\r\n'):
        return cells
    escaped = pc.replace_substring(cells, '"', '""')
    return pc.replace_substring_regex(escaped, '(?s)^(.*[,"\r\n].*)$', r'"\1"')


def write_tabs(table: pd.DataFrame, path: Path) -> None:
    """Tab-separated text without quotes. The cells must hold no tab or line break."""
    text = _as_text(table)
    lines = [list(text.columns), *text.to_numpy().tolist()]
    path.write_bytes("".join("\t".join(line) + "\r\n" for line in lines).encode())


def clipboard_texts(table: pd.DataFrame, header: bool) -> tuple[str, str]:
    """The table as plain text, and as HTML. From the HTML, Excel pastes codes with their leading zeros."""
    text = _as_text(table)
    for index, dtype in enumerate(table.dtypes):
        if pd.api.types.is_float_dtype(dtype):
            text.isetitem(index, text.iloc[:, index].str.replace(".", decimal_mark()).to_numpy())
    rows = text.to_numpy().tolist()
    if header:
        rows.insert(0, list(text.columns))
    styles = ["" if pd.api.types.is_numeric_dtype(dtype) else _EXCEL_TEXT_STYLE for dtype in table.dtypes]
    plain_rows = "".join(_plain_row(row) for row in rows)
    html_rows = "".join(_html_row(row, styles) for row in rows)
    return plain_rows, f'<meta charset="utf-8"><table>{html_rows}</table>'


def _plain_row(row: list[str]) -> str:
    return "\t".join(re.sub(r"[\t\r\n]+", " ", cell) for cell in row) + "\n"


def _html_row(row: list[str], styles: list[str]) -> str:
    cells = "".join(f"<td{style}>{html.escape(cell)}</td>" for style, cell in zip(styles, row, strict=True))
    return f"<tr>{cells}</tr>"
