"""Numbers from text, with either decimal mark and any usual grouping of thousands.

The decimal mark is never guessed silently. Where 1.234 could be a thousand times larger or smaller, the user is asked.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Flags, Floats, Text, arrow, flags, matches, may_contain, series
from engine.core.decimal_marks import decimal_mark, describe_cell, has_point_by_custom, has_whole_numbers
from engine.core.number_spellings import (
    GROUP_SEPARATORS,
    LEADING_ZERO,
    evident_marks,
    standard_spelling,
    without_footnote_marks,
)
from engine.core.number_spellings import looks_numeric as looks_numeric
from engine.core.remarks import collecting_remarks, remark
from engine.core.table import Table
from engine.findings import Finding, Refusal
from engine.language import listed, quoted, tr, trn

_ROWS_FOR_QUICK_TEST = 50
_MOST_EXAMPLES = 6
_RARE_SHARE = 0.05
_FAR_SMALLER = 5  # times


def read_numbers(table: Table, name: str, *, usually_whole: bool = True) -> Floats:
    """The column as numbers, with NaN for a cell that is blank or is not a number.

    Sizes and control totals are usually whole. Amounts and weights are not.
    """
    values = arrow(table.cells[name])
    if pc.all(pc.ascii_is_decimal(values)).as_py():
        return _floats(values)
    bare = without_footnote_marks(values)
    has_footnote = flags(pc.not_equal(bare, values))
    if name in table.numeric:
        numbers = _floats(standard_spelling(values, ".", otherwise=None))
        if has_footnote.any():  # These cells were typed as text, so their point may group thousands.
            typed = _read_typed(table.take(has_footnote), name, bare.filter(has_footnote), usually_whole)
            numbers[has_footnote] = typed
    else:
        numbers = _read_typed(table, name, bare, usually_whole)
    _remark_on_footnotes(table, name, has_footnote & ~np.isnan(numbers))
    if usually_whole and table.places.row.any():  # a frame's other columns have no rows, and may hold any amounts
        _remark_on_fractions(table, name, numbers)
    return numbers


def _read_typed(table: Table, name: str, values: Text, usually_whole: bool) -> Floats:
    if not usually_whole and has_point_by_custom(table, values):
        table = replace(table, decimal=".")
    mark, doubt = decimal_mark(table, name, values, usually_whole)
    if doubt:
        remark(doubt)
    return _floats(standard_spelling(values, mark, otherwise=None))


def _floats(values: Text) -> Floats:
    numbers = np.array(values.cast(pa.float64()).to_numpy(zero_copy_only=False), dtype=float)
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def _remark_on_footnotes(table: Table, name: str, has_footnote: Flags) -> None:
    if not has_footnote.any():
        return
    message = trn(
        "In column {name}, {n} number was read without its footnote mark: {values}.",
        "In column {name}, {n} numbers were read without their footnote marks: {values}.",
        int(has_footnote.sum()),
        name=quoted(name),
        values=_examples(table, name, has_footnote),
    )
    remark(Finding("footnote_marks", message, where=table.where, level="note"))


def _remark_on_fractions(table: Table, name: str, numbers: Floats) -> None:
    """Modelled sizes are fractional throughout. A fraction among counts is more likely a mistake."""
    is_fractional = _has_fraction(numbers)
    fractions = numbers[is_fractional]
    wholes = numbers[~is_fractional & (numbers > 0)]
    if not len(fractions) or not len(wholes):
        return
    are_few = len(fractions) <= max(_RARE_SHARE * len(wholes), min(2, len(wholes) // 3))
    if not are_few and not _look_like_thousands(fractions, wholes):
        return
    message = trn(
        "Column {name} holds whole numbers, but {n} value has decimals: {values}.",
        "Column {name} holds whole numbers, but {n} values have decimals: {values}.",
        len(fractions),
        name=quoted(name),
        values=_examples(table, name, is_fractional),
    )
    hint = tr("A thousands separator may have become a decimal mark. If so, type the number in the file without it.")
    rows = tuple(table.places.marks(np.flatnonzero(is_fractional)))
    remark(Finding("fraction_among_wholes", message, hint, table.where, rows=rows))


def _look_like_thousands(fractions: Floats, wholes: Floats) -> bool:
    """Whether the fractions are far too small for the column, and would be whole if their mark grouped thousands."""
    if len(wholes) < _RARE_SHARE * len(fractions):  # a modelled size can be whole by chance
        return False
    has_three_decimals = not _has_fraction(fractions * 1000).any() and _has_fraction(fractions * 100).any()
    are_far_smaller = np.median(fractions) * _FAR_SMALLER < np.median(wholes)
    return bool(has_three_decimals and are_far_smaller and fractions.min() > 1)


def _has_fraction(numbers: Floats) -> Flags:
    """A formula can miss a whole number by a little, so that does not count."""
    return np.asarray(np.abs(numbers - numbers.round()) > 1e-6)


def _examples(table: Table, name: str, is_example: Flags) -> str:
    rows = np.flatnonzero(is_example)
    cells = [describe_cell(table, name, row) for row in rows[:_MOST_EXAMPLES]]
    return listed(cells, most=_MOST_EXAMPLES, total=len(rows))


def with_plain_numbers(table: Table, names: Iterable[str]) -> Table:
    """Respell 1.234,5 as 1234.5 in columns of numbers, so that they sort and export as numbers.

    A column whose decimal mark is in doubt stays as it was typed. A step that needs its numbers will ask.
    """
    cells = table.cells.copy(deep=False)
    numeric = set(table.numeric)
    for name in names:
        values = arrow(table.cells[name])
        if name in table.numeric or not _may_need_respelling(table, values):
            continue
        distinct = pc.unique(values)
        if not _all_numbers(distinct):
            continue
        try:
            mark, doubt = decimal_mark(table, name, values, usually_whole=has_whole_numbers(distinct))
        except Refusal:
            continue
        if doubt:
            continue
        numeric.add(name)
        if mark == "," or matches(distinct, f"[,{GROUP_SEPARATORS}]").any():
            cells[name] = series(standard_spelling(values, mark, otherwise=values))
    return replace(table, cells=cells, numeric=frozenset(numeric))


def _may_need_respelling(table: Table, values: Text) -> bool:
    """A quick test, which spares most columns the full one."""
    if pc.all(pc.ascii_is_decimal(values)).as_py():
        return False
    first_values = values.slice(0, _ROWS_FOR_QUICK_TEST)
    if not _all_numbers(first_values):
        return False
    if any(may_contain(values, separator) for separator in f",{GROUP_SEPARATORS}"):
        return True
    if not may_contain(values, "."):
        return False
    # The points may group thousands.
    return table.decimal == "," or "." not in evident_marks(first_values)


def _all_numbers(values: Text) -> bool:
    """Whether every value is a number or blank, and none looks like a code."""
    is_number_or_blank = looks_numeric(values) | matches(values, "^$")
    return bool(is_number_or_blank.all()) and not matches(values, LEADING_ZERO).any()


def number_text(value: float) -> str:
    """8.0 becomes 8. Any other number keeps every digit, and has no exponent."""
    return str(int(value)) if float(value).is_integer() else np.format_float_positional(value)


def number_texts(values: Floats) -> Text:
    """`number_text` for many values at once, with a blank for NaN."""
    without_negative_zero = values + 0.0
    texts = pa.array(without_negative_zero, from_pandas=True).cast(pa.large_string()).fill_null("")
    if not may_contain(texts, "e"):
        return texts
    has_exponent = pc.match_substring(texts, "e")
    written_out = [number_text(value) for value in values[flags(has_exponent)].tolist()]
    return pc.replace_with_mask(texts, has_exponent, pa.array(written_out, pa.large_string()))


def probe_numbers(table: Table, name: str) -> Floats:
    """Like `read_numbers`, for a column that is only looked at. It makes no remarks."""
    with collecting_remarks():
        return read_numbers(table, name)
