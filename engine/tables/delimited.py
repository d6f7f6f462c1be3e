"""CSV and other delimited text as a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from engine import progress
from engine.core.codes import Ints, Text
from engine.findings import refusal
from engine.language import tr
from engine.tables.encodings import decode
from engine.tables.grid import Grid, clean_text
from engine.tables.source import Source, check_extent

DELIMITERS = ("\t", ";", ",", "|")
_END_OF_FILE_PADDING = "\n\x1a\0"  # old programs end a file with Ctrl-Z or with NUL bytes
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 200
_BATCH_ROWS = 50_000


def read_delimited(source: Source, encoding: str | None, delimiter: str | None) -> Grid:
    text, findings = decode(source, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip(_END_OF_FILE_PADDING) + "\n"
    if stated := re.match(r'"?sep=(.)"?\n', text):  # Excel takes the delimiter from such a line, and hides it
        text = text[stated.end() :]
        delimiter = delimiter or stated[1]
    if not delimiter:
        delimiter = _detect_delimiter(text[:_SAMPLE_CHARACTERS])
    lines = text.count("\n")
    first_line_fields = text.count(delimiter, 0, text.find("\n")) + 1
    check_extent(lines, first_line_fields, source.name)

    field_counts = None
    columns = _read_regular(text, delimiter, lines, first_line_fields)
    if columns is None:
        columns, field_counts = _read_irregular(text, delimiter, source.name)
    return Grid(
        where=source.name,
        columns=[_without_text_formulas(clean_text(column)) for column in columns],
        by_commas=delimiter == ",",
        field_counts=field_counts,
        findings=tuple(findings),
    )


def _detect_delimiter(sample: str) -> str:
    """The delimiter that cuts the most lines into the same number of fields."""

    def lines_of_equal_width(delimiter: str) -> int:
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter)
        try:
            rows = list(islice(reader, _SAMPLE_ROWS))
        except csv.Error:
            return 0
        lines_by_width = Counter(len(row) for row in rows if len(row) > 1)
        return max(lines_by_width.values(), default=0)

    return max(DELIMITERS, key=lines_of_equal_width)


def _read_regular(text: str, delimiter: str, lines: int, width: int) -> list[Text] | None:
    """The quick way, for a file in which each line is one record of the same width. It gives None for any other."""
    has_unpaired_quote = text.count('"') % 2 == 1
    has_space_before_quote = re.search(f'{re.escape(delimiter)} +"', text[:_SAMPLE_CHARACTERS])
    if has_unpaired_quote or has_space_before_quote or not delimiter.isascii():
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


def _read_irregular(text: str, delimiter: str, where: str) -> tuple[list[Text], Ints]:
    """The columns, and the number of fields in each row."""
    batches: list[list[Text]] = []
    field_counts: list[int] = []
    for rows in _batches_of_rows(text, delimiter, where):
        widths = [len(row) for row in rows]
        field_counts += widths
        check_extent(len(field_counts), max(widths), where)
        transposed = zip_longest(*(row or [""] for row in rows), fillvalue="")
        batches.append([pa.array(cells, pa.large_string()) for cells in transposed])
    width = max(map(len, batches), default=0)
    for batch in batches:
        while len(batch) < width:
            batch.append(pa.nulls(len(batch[0]), pa.large_string()))
    columns = [pa.concat_arrays(pieces) for pieces in zip(*batches, strict=True)]
    return columns, np.array(field_counts)


def _batches_of_rows(text: str, delimiter: str, where: str) -> Iterator[list[list[str]]]:
    # Strict reading finds a quote that is never closed. It would also refuse spaces after a closing quote.
    if '" ' in text:
        text = re.sub(f'" +(?=[{re.escape(delimiter)}\n])', '"', text)
    lines = (line[0] for line in re.finditer(r"[^\n]*\n", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    earlier_rows = 0
    while True:
        progress.report(tr("Reading {file}", file=where))
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, _BATCH_ROWS))  # after an error, this list holds the rows before it
        except csv.Error:
            message = tr("A quotation mark in row {row} is not closed properly.", row=earlier_rows + len(rows) + 1)
            hint = tr("Mend that row in a text editor, or save the file again from Excel.")
            raise refusal("open_quote", message, hint, where) from None
        if not rows:
            return
        earlier_rows += len(rows)
        yield rows


def _without_text_formulas(column: Text) -> Text:
    """Some programs export 0101 as ="0101", so that Excel keeps its leading zero."""
    if not pc.any(pc.starts_with(column, '="')).as_py():
        return column
    return pc.replace_substring_regex(column, '^="([^"]*)"$', r"\1")
