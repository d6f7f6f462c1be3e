"""CSV and its kin as a grid."""

import csv
import io
import re
from collections import Counter
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from engine import progress
from engine.findings import refusal
from engine.language import tr
from engine.tables.encodings import decode
from engine.tables.grid import Grid, clean_text
from engine.tables.source import Source, check_extent

DELIMITERS = ("\t", ";", ",", "|")
_BATCH = 50_000


def read_delimited(source: Source, encoding: str | None, delimiter: str | None) -> Grid:
    text, findings = decode(source, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\n\x1a\0") + "\n"
    if stated := re.match(r'"?sep=(.)"?\n', text):  # Excel's own first line, which it does not show
        text = text[stated.end() :]
        delimiter = delimiter or stated[1]
    delimiter = delimiter or _delimiter(text[:200_000])
    lines = text.count("\n")
    width = text.count(delimiter, 0, text.find("\n")) + 1
    check_extent(lines, width, source.name)
    columns = _regular(text, delimiter, lines, width)
    counts = None
    if columns is None:
        columns, counts = _irregular(text, delimiter, source.name)
    columns = [_unwrapped(clean_text(column)) for column in columns]
    return Grid(source.name, columns, by_commas=delimiter == ",", field_counts=counts, findings=tuple(findings))


def _delimiter(start: str) -> str:
    """The one that cuts the most lines into the same number of fields."""

    def regularity(delimiter: str) -> int:
        try:
            rows = list(islice(csv.reader(io.StringIO(start), delimiter=delimiter), 200))
        except csv.Error:
            return 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0)

    return max(DELIMITERS, key=regularity)


def _regular(text: str, delimiter: str, lines: int, width: int) -> list[Any] | None:
    """The quick way, for a file in which each line is a record of the same width."""
    if text.count('"') % 2 or not delimiter.isascii() or re.search(f'{re.escape(delimiter)} +"', text[:200_000]):
        return None
    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return list(table.columns) if table.num_rows == lines else None


def _irregular(text: str, delimiter: str, where: str) -> tuple[list[Any], Any]:
    # Strict reading finds a quote that is never closed, but must not trip on padding after one.
    padded = re.sub(f'" +(?=[{re.escape(delimiter)}\n])', '"', text) if '" ' in text else text
    lines = (line[0] for line in re.finditer(r"[^\n]*\n", padded))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    batches: list[list[Any]] = []
    counts: list[int] = []
    while True:
        progress.report(tr("Reading {file}", file=where))
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, _BATCH))
        except csv.Error:
            message = tr("A quotation mark in row {row} is not closed properly.", row=len(counts) + len(rows) + 1)
            hint = tr("Mend that row in a text editor, or save the file again from Excel.")
            raise refusal("open_quote", message, hint, where) from None
        if not rows:
            break
        counts += map(len, rows)
        check_extent(len(counts), max(counts[-len(rows) :]), where)
        cells = zip_longest(*(row or [""] for row in rows), fillvalue="")
        batches.append([pa.array(column, pa.large_string()) for column in cells])
    columns = [
        pa.concat_arrays([b[index] if index < len(b) else pa.nulls(len(b[0]), pa.large_string()) for b in batches])
        for index in range(max(map(len, batches), default=0))
    ]
    return columns, np.array(counts)


def _unwrapped(column: Any) -> Any:
    """Exports write ="0101" to keep a code's zeros in Excel."""
    if not pc.any(pc.starts_with(column, '="')).as_py():
        return column
    return pc.replace_substring_regex(column, '^="([^"]*)"$', r"\1")
