"""Columns of microdata as numbers. A blank, a mark such as NA or a missing code is NaN; other text is refused."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.codes import PLAIN_NUMBER, Flags, Floats
from engine.core.missing import (
    BLANKS,
    MARKS_AMONG_NUMBERS,
    as_missing_codes,
    codes_for,
    marks_in,
    missing_rows,
    without_missing,
)
from engine.core.numbers import read_numbers
from engine.core.suspect_codes import warn_of_codes
from engine.core.table import Table
from engine.findings import Refusal, Remedy, error
from engine.language import listed, quoted, tr

_MOST_EXAMPLES = 12
_MOST_OFFERED_CODES = 5


def read_measure(table: Table, name: str, *, usually_whole: bool = False) -> Floats:
    """The column as numbers, with NaN for a missing value. A labelled value counts as its code."""
    name = table.column(name)
    table = table.with_column(name, without_missing(table, name, marks_in(table, name, MARKS_AMONG_NUMBERS)))
    as_labelled = table
    if codes := table.label_codes.get(name):
        table = table.with_column(name, table.cells[name].replace(dict(codes)))
        table = replace(table, numeric=table.numeric | {name})
    values = _numbers(table, name, usually_whole)
    is_fit = table.cells[name].isin(BLANKS).to_numpy() | ~np.isnan(values)
    if not is_fit.all():
        hint = tr("Correct the file. Where a value is missing, leave its cell blank.")
        require(table, name, is_fit, tr("a number or nothing"), hint, _words_as_missing_codes(table, name, ~is_fit))
    values[np.isin(values, _missing_numbers(table, name))] = np.nan
    warn_of_codes(as_labelled, name, values)
    return values


def _numbers(table: Table, name: str, usually_whole: bool) -> Floats:
    """A question about the decimal mark is put for this table, since the step may read several."""
    try:
        return read_numbers(table, name, usually_whole=usually_whole)
    except Refusal as refusal:
        findings = []
        for finding in refusal.findings:
            remedies = tuple(replace(remedy, table=table.missing.table) for remedy in finding.remedies)
            findings.append(replace(finding, remedies=remedies))
        raise Refusal(*findings) from None


def _missing_numbers(table: Table, name: str) -> list[float]:
    """The missing codes as numbers, for a file that writes 9999 as 9,999."""
    codes = set(codes_for(table.missing.codes, name)) - set(table.missing.not_missing.get(name, ()))
    return [float(code) for code in codes if re.fullmatch(PLAIN_NUMBER, code)]


def _words_as_missing_codes(table: Table, name: str, is_text: Flags) -> tuple[Remedy, ...]:
    """A few words among numbers, such as DK, may be missing codes. Text with a digit is a mistyped number."""
    cells = table.cells[name]
    words = sorted(cells[is_text].unique())
    has_numbers = (~is_text & (cells != "").to_numpy()).any()
    if not has_numbers or len(words) > _MOST_OFFERED_CODES or any(re.search(r"\d", word) for word in words):
        return ()
    return as_missing_codes(table, name, words)


def read_positive(
    table: Table, name: str, rows: Flags | None = None, or_zero: bool = False, *, usually_whole: bool = False
) -> Floats:
    """A measure that must be positive in the given rows, or in all rows if none are given."""
    values = read_measure(table, name, usually_whole=usually_whole)
    if or_zero:
        is_valid = values >= 0
        wanted = tr("a number, zero or more")
    else:
        is_valid = values > 0
        wanted = tr("a number above zero")
    if rows is not None:
        is_valid = is_valid | ~rows
    require(table, table.column(name), is_valid, wanted)
    return values


def require(table: Table, name: str, fit: Flags, wanted: str, hint: str = "", remedies: Sequence[Remedy] = ()) -> None:
    """Refuse the column unless `fit` is true in every row. `wanted` says in words what a cell must hold."""
    bad_rows = np.flatnonzero(~fit)
    if not len(bad_rows):
        return
    cells = table.cells[name]
    examples = [f"{quoted(cells.iloc[row])} ({table.places.name(row)})" for row in bad_rows[:_MOST_EXAMPLES]]
    message = tr(
        "Column {name} must hold {wanted}, but has {values}.",
        name=quoted(name),
        wanted=wanted,
        values=listed(examples, most=_MOST_EXAMPLES, total=len(bad_rows)),
    )
    hint = hint or tr("Correct the file, or leave those rows out with a drop rule.")
    if missing_rows(table, name, marks_in(table, name))[bad_rows].any():
        hint = tr("A value that counts as missing cannot be used here.") + " " + hint
    raise Refusal(error("bad_value", message, hint, table.where, remedies=remedies, rows=table.places.marks(bad_rows)))


def require_filled(table: Table, names: Sequence[str]) -> list[str]:
    """The headers that the names mean. A blank cell under any of them is refused."""
    columns = [table.column(name) for name in names]
    for name in columns:
        require(table, name, (table.cells[name] != "").to_numpy(), tr("a value in every row"))
    return columns
