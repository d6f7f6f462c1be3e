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
from engine.language import tr
from engine.tables.encodings import decode
from engine.tables.grid import Grid, clean_text
from engine.tables.quotes import mend_quotes
from engine.tables.source import MOST_BYTES, Source, check_extent

DELIMITERS = ("\t", ";", ",", "|")
_END_OF_FILE_PADDING = "\n\x1a\0"  # old programs end a file with Ctrl-Z or with NUL bytes
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 200
_LEAST_SAMPLE_ROWS = 10
_LONGEST_SAMPLE = 5_000_000  # characters
_BATCH_ROWS = 50_000
_LEAST_BLOCK_BYTES = 2**20
_BLOCK_BYTES_PER_COLUMN = 2**12  # pyarrow makes an array for each column of each block

csv.field_size_limit(MOST_BYTES)  # a cell may hold a boundary, which is far longer than the module allows by default


def read_delimited(source: Source, encoding: str | None, delimiter: str | None) -> Grid:
    text, findings = decode(source, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip(_END_OF_FILE_PADDING) + "\n"
    if stated := re.match(r'"?sep=(.)"?\n', text):  # Excel takes the delimiter from such a line, and hides it
        text = text[stated.end() :]
        delimiter = delimiter or stated[1]
    if not delimiter or delimiter in '"\r\n':
        delimiter = _detect_delimiter(_sample(text))
    lines = text.count("\n")
    first_line_fields = text.count(delimiter, 0, text.find("\n")) + 1
    check_extent(lines, first_line_fields, source.name)

    field_counts = None
    columns = _read_regular(text, delimiter, lines, first_line_fields)
    if columns is None:
        mended_lines, quote_findings = mend_quotes(text, delimiter, source.name)
        findings += quote_findings
        columns, field_counts = _read_irregular(mended_lines, delimiter, source.name)
    return Grid(
        where=source.name,
        columns=[_without_text_formulas(clean_text(column)) for column in columns],
        by_commas=delimiter == ",",
        field_counts=field_counts,
        findings=tuple(findings),
    )


def _sample(text: str) -> str:
    """The start of the text. It has several lines even if they are long, as those with boundaries from a GIS are."""
    first_lines = re.match(f"(?:[^\n]*+\n){{0,{_LEAST_SAMPLE_ROWS}}}", text[:_LONGEST_SAMPLE])
    return text[: max(_SAMPLE_CHARACTERS, first_lines.end() if first_lines else 0)]


def _detect_delimiter(sample: str) -> str:
    """The delimiter that cuts the most lines into the same number of fields."""

    def score(delimiter: str) -> tuple[int, int]:
        if delimiter not in sample:
            return 0, 0
        if '"' not in sample:
            return _lines_of_equal_width(sample, delimiter)
        # Ditto marks hide lines from the rules of CSV, so the lines are also counted without them.
        escaped = re.escape(delimiter)
        without_dittos = re.sub(f'(?<={escaped})"(?={escaped}|\n)|(?<=\n)"(?={escaped})', "", sample)
        return max(_lines_of_equal_width(text, delimiter) for text in {sample, without_dittos})

    scores = {delimiter: score(delimiter) for delimiter in DELIMITERS}
    if max(scores.values()) == (0, 0) and sample.count('"') % 2 == 1:  # a stray mark in a title has hidden all lines
        return _detect_delimiter(sample.replace('"', ""))
    return max(scores, key=scores.__getitem__)


def _lines_of_equal_width(text: str, delimiter: str) -> tuple[int, int]:
    """The most lines whose records have the same number of fields, and how many records these are."""
    reader = csv.reader(islice(io.StringIO(text), _SAMPLE_ROWS), delimiter=delimiter)
    lines: Counter[int] = Counter()
    records: Counter[int] = Counter()
    lines_read = 0
    for row in reader:
        if len(row) > 1:
            lines[len(row)] += reader.line_num - lines_read
            records[len(row)] += 1
        lines_read = reader.line_num
    # One record of many lines is more likely the work of a stray quotation mark.
    return max(((lines[width] if count > 1 else 1, count) for width, count in records.items()), default=(0, 0))


def _read_regular(text: str, delimiter: str, lines: int, width: int) -> list[Text] | None:
    """The quick way, for a file in which each line is one record of the same width. It gives None for any other."""
    last_line = text[text.rfind("\n", 0, -1) + 1 :]
    has_unpaired_quote = text.count('"') % 2 == 1 or last_line.count('"') % 2 == 1
    has_space_before_quote = re.search(f'{re.escape(delimiter)} +"', text[:_SAMPLE_CHARACTERS])
    if has_unpaired_quote or has_space_before_quote or not delimiter.isascii():
        return None
    names = [str(index) for index in range(width)]
    block_size = max(_LEAST_BLOCK_BYTES, width * _BLOCK_BYTES_PER_COLUMN)
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=block_size),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return list(table.columns) if table.num_rows == lines else None


def _read_irregular(lines: list[str], delimiter: str, where: str) -> tuple[list[Text], Ints]:
    """The columns, and the number of fields in each row."""
    batches: list[list[Text]] = []
    field_counts: list[int] = []
    for rows in _batches_of_rows(lines, delimiter, where):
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


def _batches_of_rows(lines: list[str], delimiter: str, where: str) -> Iterator[list[list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    while True:
        progress.report(tr("Reading {file}", file=where))
        rows = list(islice(reader, _BATCH_ROWS))
        if not rows:
            return
        yield rows


def _without_text_formulas(column: Text) -> Text:
    """Some programs export 0101 as ="0101", so that Excel keeps its leading zero."""
    if not pc.any(pc.starts_with(column, '="')).as_py():
        return column
    return pc.replace_substring_regex(column, '^="([^"]*)"$', r"\1")
