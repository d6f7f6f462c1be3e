"""Tables as CSV, and as text for the clipboard. Text that Excel would run gets an apostrophe."""

import codecs
import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Text, arrow, holds, matches, series
from engine.core.numbers import number_texts
from engine.language import decimal_mark

_FORMULA = r"^(\s*[=+@]|\s*-.|[\t\r])"
_CELLS_AT_ONCE = 2_000_000
_NEGATIVE = r"^-[0-9]+(\.[0-9]+)?$"


def _guarded(column: "pd.Series[str]") -> "pd.Series[str]":
    column = column.astype("str").fillna("")
    risky = matches(arrow(column), _FORMULA)
    return column.mask(risky & ~matches(arrow(column), _NEGATIVE), "'" + column) if risky.any() else column


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Whole numbers lose their `.0`; the others keep every digit."""
    columns = []
    for _, column in table.items():
        if pd.api.types.is_float_dtype(column):
            columns.append(series(number_texts(column.to_numpy(float, na_value=np.nan))).set_axis(column.index))
        else:
            columns.append(_guarded(column.map(_cell_text) if column.dtype == object else column))
    headers = _guarded(pd.Series(list(table.columns), dtype="str"))
    return pd.concat(columns, axis=1).set_axis(list(headers), axis=1)


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else np.format_float_positional(value, trim="-")
    return "" if value is None else str(value)


def write_csv(table: pd.DataFrame, path: Path, for_excel: bool = False) -> None:
    """Excel takes a file for UTF-8 only if it starts with a byte-order mark."""
    text = _as_text(table)
    comma = pa.scalar(",", pa.large_string())
    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8 * for_excel)
        header = _quoted(pa.array(list(text.columns), pa.large_string())).to_pylist()
        file.write((",".join(header) + "\r\n").encode())
        for first in range(0, len(text), size := max(1, _CELLS_AT_ONCE // len(header))):
            cells = [_quoted(arrow(column)) for _, column in text.iloc[first : first + size].items()]
            lines = pc.binary_join_element_wise(*cells, comma).to_pylist()
            file.write("".join((line or '""') + "\r\n" for line in lines).encode())


def _quoted(cells: Text) -> Text:
    if not any(holds(cells, mark) for mark in ',"\r\n'):
        return cells
    inside = pc.replace_substring(cells, '"', '""')
    return pc.replace_substring_regex(inside, '(?s)^(.*[,"\r\n].*)$', r'"\1"')


def write_tabs(table: pd.DataFrame, path: Path) -> None:
    """With no quoting: the cells must hold no tab or line break."""
    text = _as_text(table)
    lines = [list(text.columns), *text.to_numpy().tolist()]
    path.write_bytes("".join("\t".join(line) + "\r\n" for line in lines).encode())


def clipboard_texts(table: pd.DataFrame, header: bool) -> tuple[str, str]:
    """Plain text, and HTML from which Excel pastes codes as text with their zeros."""
    text = _as_text(table)
    for place in np.flatnonzero([pd.api.types.is_float_dtype(kind) for kind in table.dtypes]).tolist():
        text.isetitem(place, text.iloc[:, place].str.replace(".", decimal_mark()).to_numpy())
    styles = [
        "" if pd.api.types.is_numeric_dtype(kind) else " style='mso-number-format:\"\\@\"'" for kind in table.dtypes
    ]
    rows = [list(text.columns)] * header + text.to_numpy().tolist()
    plain = "".join("\t".join(re.sub(r"[\t\r\n]+", " ", cell) for cell in row) + "\n" for row in rows)
    cells = ("".join(f"<td{s}>{html.escape(cell)}</td>" for s, cell in zip(styles, row, strict=True)) for row in rows)
    return plain, '<meta charset="utf-8"><table>' + "".join(f"<tr>{row}</tr>" for row in cells) + "</table>"
