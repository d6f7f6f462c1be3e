"""Ditto marks, which typists put for "the same as above". Read as text, they would make one stratum of many."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Flags, Text, flags
from engine.core.places import Places
from engine.findings import Finding
from engine.language import quoted, tr, trn
from engine.tables.grid import Grid, column_letter
from engine.tables.headers import find_header

_MARKS = ('"', '-"-', '--"--', "”", "“", "„", "″", "〃", "-„-")
_BYTES_OF_MARKS = (b'"', b"\xe2", b"\xe3")  # in UTF-8, each mark has one of these
# These can be a name or an answer too, so they count only in a column that has many.
_WORDS = ("''", ",,", "»", "-do-", "- do -", "--do--", "do.", "ditto", "idem", "ídem")
_LEAST_WORD_SHARE = 0.05
_SAMPLE_ROWS = 1000
_SPELLINGS_OF_WORDS = pa.array([form for word in _WORDS for form in (word, word.title(), word.upper())])


def with_dittos_filled(grid: Grid) -> Grid:
    """Each ditto mark under the header takes the nearest value above it."""
    dittos = {index: rows for index, column in enumerate(grid.columns) if (rows := _ditto_rows(column)) is not None}
    if not dittos:
        return grid
    header_end = max(find_header(grid))
    columns = list(grid.columns)
    findings = list(grid.findings)
    for index, is_ditto in dittos.items():
        is_ditto[:header_end] = False
        column = columns[index]
        # A table that was laid out for printing repeats its header on each page.
        is_heading = flags(pc.is_in(column, column.slice(0, header_end)))
        is_value = ~is_ditto & ~is_heading & flags(pc.not_equal(column, ""))
        own_row = np.arange(grid.height)
        row_above = np.maximum.accumulate(np.where(is_value, own_row, -1))
        is_filled = is_ditto & (row_above >= 0)
        is_left = is_ditto & ~is_filled
        columns[index] = column.take(np.where(is_filled, row_above, own_row))
        name = quoted(column[header_end - 1].as_py() or column_letter(index))
        if is_filled.any():
            findings.append(_filled(name, is_filled, grid.where))
        if is_left.any():
            findings.append(_nothing_above(name, is_left, grid.where))
    return replace(grid, columns=columns, findings=tuple(findings))


def _ditto_rows(column: Text) -> Flags | None:
    """It gives None for a column without any, which quick tests tell for most columns."""
    marks = [*_MARKS] if _may_have_marks(column) else []
    sample = column.slice(0, _SAMPLE_ROWS)
    word_count = pc.is_in(sample, _SPELLINGS_OF_WORDS).true_count
    if word_count >= max(2, _LEAST_WORD_SHARE * len(sample)):
        marks += _SPELLINGS_OF_WORDS.to_pylist()
    if not marks:
        return None
    is_ditto = flags(pc.is_in(column, pa.array(marks)))
    return is_ditto if is_ditto.any() else None


def _may_have_marks(column: Text) -> bool:
    buffer = column.buffers()[2]
    content = buffer.to_pybytes() if buffer else b""
    return any(byte in content for byte in _BYTES_OF_MARKS)


def _row_names(is_named: Flags, where: str) -> str:
    return Places.within(where, np.arange(len(is_named)) + 1).names(np.flatnonzero(is_named), most=6)


def _filled(name: str, is_filled: Flags, where: str) -> Finding:
    message = trn(
        "In column {name}, {n} ditto mark was read as the value above it: {rows}.",
        "In column {name}, {n} ditto marks were read as the value above them: {rows}.",
        int(is_filled.sum()),
        name=name,
        rows=_row_names(is_filled, where),
    )
    return Finding("ditto_marks", message, where=where, level="note")


def _nothing_above(name: str, is_left: Flags, where: str) -> Finding:
    rows = _row_names(is_left, where)
    message = tr("In column {name}, there is no value above the ditto mark in {rows}.", name=name, rows=rows)
    return Finding("ditto_without_value", message, tr("Type the value in the file."), where)
