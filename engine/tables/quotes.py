"""Quotation marks in delimited text that do not quote a cell: ditto marks, and marks that were typed by mistake.

By the rules of CSV, such a mark opens a cell that runs on to the next one, and swallows the rows between them.
A true cell with line breaks differs in that its lines do not look like rows of the table.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, islice

import numpy as np
import pyarrow as pa

from engine import progress
from engine.core.codes import matches
from engine.core.places import Places
from engine.findings import Finding, Refusal, refusal
from engine.language import tr

_SAMPLE_ROWS = 200
_REPORTED_LINES = 10_000
_NUMBER_SHARE = 0.8  # of a column's filled cells, if it is a column of numbers
_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*")
_NO_NUMBER_GIVEN = ("", '"', "-", ".", "..", "...", "na", "n/a")
_ONLY_DITTO = '"'


def mend_quotes(text: str, delimiter: str, where: str) -> tuple[list[str], list[Finding]]:
    """The lines of the text, in which every mark that quotes no cell is escaped, and what to tell the user."""
    lines = [line + "\n" for line in text.split("\n")[:-1]]
    if '"' not in text:
        return lines, []
    mended, stray_rows = _Mender(text, lines, delimiter, where).mend()
    if not stray_rows:
        return mended, []
    rows = Places.within(where, np.array(stray_rows)).names(np.arange(len(stray_rows)))
    message = tr("A quotation mark that is not closed was read as part of the text in {rows}.", rows=rows)
    hint = tr("If it was typed by mistake, delete it in the file.")
    return mended, [Finding("stray_quote", message, hint, where)]


class _Mender:
    def __init__(self, text: str, lines: list[str], delimiter: str, where: str) -> None:
        self._text = text
        self._lines = lines
        self._delimiter = delimiter
        self._where = where
        escaped = re.escape(delimiter)
        partly_quoted = f' *"[^"{escaped}\n]*"[^"{escaped}\n][^{escaped}\n]*'  # such as "New" Town
        unquoted = f' *(?:[^ "{escaped}\n][^{escaped}\n]*)?'
        field = f'(?: *"(?:[^"]|"")*" *|{partly_quoted}|{unquoted})'
        self._line_pattern = f"^{field}(?:{escaped}{field})*\n$"  # for pyarrow, which never backtracks
        quoted = ' *"(?:[^"]++|"")*+" *'
        field_end = f"(?={escaped}|\n)"
        atomic_field = f"(?>(?:{quoted}|{partly_quoted}|{unquoted}){field_end})"
        self._record = re.compile(f"{atomic_field}(?:{escaped}{atomic_field})*+\n")
        self._quoted_field = re.compile(f'(?! *" *{field_end}){quoted}{field_end}')
        self._lone_quote = re.compile(f'(^|{escaped}) *" *({escaped}|\n)')
        # A typist neither doubles a mark, nor quotes a row's first and last cells.
        plain_cell = f'"[^"{escaped}\n]+"'
        self._sign_of_program = re.compile(f'""|^{plain_cell}{escaped}.*{escaped}{plain_cell}\n$', re.DOTALL)

    def mend(self) -> tuple[list[str], list[int]]:
        """The mended lines, and the rows with a stray mark."""
        mended = list(self._lines)
        stray_rows = []
        next_record = 0  # the index of its first line
        line_breaks_in_cells = 0
        for count, index in enumerate(self._doubtful_lines()):
            if count % _REPORTED_LINES == 0:
                progress.report(tr("Reading {file}", file=self._where))
            if index < next_record:
                continue
            row = index + 1 - line_breaks_in_cells
            if line_count := self._lines_of_true_record(index):
                next_record = index + line_count
                line_breaks_in_cells += line_count - 1
                continue
            fields, has_stray_mark = self._split_alone(self._lines[index])
            if len(fields) not in self._shape.widths:  # two stray marks may have paired up
                all_pieces = self._lines[index][:-1].split(self._delimiter)
                if len(all_pieces) == self._shape.width:
                    fields = all_pieces
                    has_stray_mark = True
            if has_stray_mark:
                if len(fields) not in self._shape.widths:
                    raise _open_quote(row, self._where)
                stray_rows.append(row)
            mended[index] = self._delimiter.join(map(_quoted, fields)) + "\n"
        return mended, stray_rows

    def _doubtful_lines(self) -> list[int]:
        """The lines that are not a whole record by the rules of CSV, or that may hold ditto marks."""
        lines = pa.array(self._lines, pa.large_string())
        is_doubtful = ~matches(lines, self._line_pattern) | matches(lines, self._lone_quote.pattern)
        return np.flatnonzero(is_doubtful).tolist()

    def _lines_of_true_record(self, index: int) -> int:
        """How many lines the record that starts here has by the rules of CSV. It is 0 if those rules misread it."""
        start = self._line_starts[index]
        record = self._record.match(self._text, start)
        if record is None:
            return 0
        line_count = self._text.count("\n", start, record.end())
        lines = self._lines[index : index + line_count]
        width = len(next(csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)))
        if width == self._shape.width and self._sign_of_program.search(record[0]):
            return line_count
        is_misread = self._pairs_ditto_marks(lines[0], width) if line_count == 1 else self._swallows_rows(lines)
        return 0 if is_misread else line_count

    def _pairs_ditto_marks(self, line: str, width_by_the_rules: int) -> bool:
        """Two ditto marks in a line make one cell of all that is between them, so that the row is too short."""
        fields, _ = self._split_alone(line)
        return width_by_the_rules < len(fields) <= self._shape.width

    def _swallows_rows(self, lines: list[str]) -> bool:
        ends = (lines[0], lines[-1])
        if all(map(self._has_ditto_mark, ends)):
            return True
        return all(map(self._is_row, ends)) or any(map(self._is_row, lines[1:-1]))

    def _has_ditto_mark(self, line: str) -> bool:
        fields, has_stray_mark = self._split_alone(line)
        has_mark = any(text.strip(" ") == _ONLY_DITTO for text in fields)
        has_words = any(text.strip('" ') for text in fields)
        return has_mark and has_words and not has_stray_mark and len(fields) in self._shape.widths

    def _is_row(self, line: str) -> bool:
        fields, _ = self._split_alone(line)
        return self._shape.fits(fields) or self._shape.fits(line[:-1].split(self._delimiter))

    def _split_alone(self, line: str) -> tuple[list[str], bool]:
        """The fields if no cell runs on to another line, and whether one starts with a stray mark."""
        fields = []
        has_stray_mark = False
        start = 0
        while start < len(line):
            if match := self._quoted_field.match(line, start):
                end = match.end()
                fields.append(match[0].strip(" ")[1:-1].replace('""', '"'))
            else:
                end = line.find(self._delimiter, start)
                if end < 0:
                    end = len(line) - 1
                text = line[start:end]
                has_stray_mark |= text.lstrip(" ").startswith('"') and text.strip(" ") != _ONLY_DITTO
                fields.append(text)
            start = end + 1
        return fields, has_stray_mark

    @cached_property
    def _line_starts(self) -> list[int]:
        return list(accumulate(map(len, self._lines), initial=0))

    @cached_property
    def _shape(self) -> "_RowShape":
        return _RowShape(self._lines, self._delimiter)


class _RowShape:
    """What the table's rows look like: how many fields they have, and which of these are numbers."""

    def __init__(self, lines: list[str], delimiter: str) -> None:
        # Records of several lines may have swallowed rows, so they say little about the width.
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows = []
        widths: Counter[int] = Counter()
        lines_read = 0
        for row in islice(reader, _SAMPLE_ROWS):
            rows.append(row)
            if reader.line_num == lines_read + 1 and len(row) > 1:
                widths[len(row)] += 1
            lines_read = reader.line_num
        self.width = _usual_width(widths or Counter(map(len, rows)))
        # Some programs leave out the blank cells at the end of a row.
        unquoted_widths = {line.count(delimiter) + 1 for line in lines[:_SAMPLE_ROWS] if '"' not in line}
        self.widths = {self.width} | {width for width in unquoted_widths & set(widths) if width > self.width / 2}
        full_rows = [row for row in rows if len(row) == self.width]
        under_header = full_rows[1:]
        columns = enumerate(zip(*under_header, strict=True))
        self._number_columns = [index for index, cells in columns if _are_mostly_numbers(cells)]
        self._has_space_after_delimiter = all(
            f"{delimiter} " in line for line in lines[:_SAMPLE_ROWS] if line.count(delimiter) >= self.width - 1
        )

    def fits(self, fields: list[str]) -> bool:
        if len(fields) < 2 or len(fields) not in self.widths:
            return False
        numbers = [fields[index].strip() for index in self._number_columns if index < len(fields)]
        given = [text.strip('"') for text in numbers if text.lower() not in _NO_NUMBER_GIVEN]
        if not all(map(_NUMBER.fullmatch, given)):
            return False
        has_text = [bool(text.strip('" ')) for text in fields]
        if not given and sum(has_text) < 2:
            return False
        # The commas of prose have a space after them.
        is_prose = all(text.startswith(" ") for text in fields[1:]) and not self._has_space_after_delimiter
        return not is_prose


def _usual_width(counts: Counter[int]) -> int:
    """The widest that occurs more than once, unless it is so narrow that it must be that of titles or notes."""
    widest = max(counts)
    return max((width for width, count in counts.items() if count > 1 and width > widest / 2), default=widest)


def _are_mostly_numbers(cells: Iterable[str]) -> bool:
    is_number = [_NUMBER.fullmatch(cell.strip()) is not None for cell in cells if cell.strip()]
    return bool(is_number) and sum(is_number) >= _NUMBER_SHARE * len(is_number)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _open_quote(row: int, where: str) -> Refusal:
    message = tr("A quotation mark in row {row} is not closed properly.", row=row)
    hint = tr("Mend that row in a text editor, or save the file again from Excel.")
    return refusal("open_quote", message, hint, where)
