"""Numbers from text, with either decimal mark and any usual grouping of thousands.

The decimal mark is never guessed. Where 1.234 could be a thousand times larger or smaller, the user is asked.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Flags, Floats, Text, arrow, flags, matches, may_contain, series
from engine.core.table import Table
from engine.findings import Refusal, Remedy, error
from engine.language import format_number, quoted, tr

_GROUP_SEPARATORS = " '’\u00a0\u202f\u2009"  # these can group thousands, and are never a decimal mark
_OTHER_MARK = {".": ",", ",": "."}
_AMBIGUOUS = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"  # such as 1.234 and 1,234
_LEADING_ZERO = "^0[0-9]"  # such a value is a code
_ROWS_FOR_QUICK_TEST = 50
_ROWS_FOR_EVIDENCE = 5000


def _number_pattern(mark: str) -> str:
    """The regular expression for a number that has this decimal mark."""
    separator = f"[{_OTHER_MARK[mark]}{_GROUP_SEPARATORS}]"
    in_threes = f"[1-9][0-9]{{0,2}}({separator}[0-9]{{3}})+"  # 1,234,567
    south_asian = f"[1-9][0-9]?({separator}[0-9]{{2}})+{separator}[0-9]{{3}}"  # 12,34,567
    with_whole_part = f"([0-9]+|{in_threes}|{south_asian})([{mark}][0-9]*)?"
    only_decimals = f"[{mark}][0-9]+"
    exponent = "[eE][-+]?[0-9]{1,3}"
    return f"^[-+]?({with_whole_part}|{only_decimals})({exponent})?$"


def _standard_spelling(values: Text, mark: str, otherwise: Text | None) -> Text:
    """Numbers get a decimal point and lose their grouping. Other values are taken from `otherwise`."""
    ungrouped = pc.replace_substring_regex(values, f"^[+]|[{_OTHER_MARK[mark]}{_GROUP_SEPARATORS}]", "")
    with_point = pc.replace_substring(ungrouped, mark, ".")
    return pc.if_else(matches(values, _number_pattern(mark)), with_point, otherwise)


def looks_numeric(values: Text) -> Flags:
    """Whether each value is a number with one decimal mark or the other."""
    return matches(values, _number_pattern(".")) | matches(values, _number_pattern(","))


def _evident_marks(values: Text) -> dict[str, int]:
    """The decimal marks that some value needs in order to be a number, each with the first such row."""
    fits_point = matches(values, _number_pattern("."))
    fits_comma = matches(values, _number_pattern(","))
    needs_mark = {".": fits_point & ~fits_comma, ",": fits_comma & ~fits_point}
    return {mark: int(rows.argmax()) for mark, rows in needs_mark.items() if rows.any()}


def _evident_marks_in_table(table: Table) -> set[str]:
    marks: set[str] = set()
    for name in set(table.columns) - table.numeric:
        values = pc.unique(arrow(table.cells[name].head(_ROWS_FOR_EVIDENCE)))
        values = values.filter(pc.not_equal(values, ""))
        # Codes such as 01.02 or 3.1.4 show nothing about the decimal mark.
        if looks_numeric(values).all() and not matches(values, _LEADING_ZERO).any():
            marks |= set(_evident_marks(values))
    return marks


def decimal_mark(table: Table, name: str) -> str:
    """The mark that the plan states, or else the one that this column shows, or else the one that the others show."""
    if name in table.numeric:
        return "."
    if table.decimal:
        return table.decimal
    values = arrow(table.cells[name])
    first_row_of_mark = _evident_marks(values)
    if len(first_row_of_mark) == 1:
        return next(iter(first_row_of_mark))
    if len(first_row_of_mark) == 2:
        raise _both_marks(table, name, point_row=first_row_of_mark["."], comma_row=first_row_of_mark[","])
    ambiguous_rows = np.flatnonzero(matches(values, _AMBIGUOUS))
    if not len(ambiguous_rows):
        return "."  # both marks give the same numbers
    marks = _evident_marks_in_table(table)
    if len(marks) == 1:
        return marks.pop()
    raise _ambiguous_value(table, name, int(ambiguous_rows[0]))


def _both_marks(table: Table, name: str, point_row: int, comma_row: int) -> Refusal:
    message = tr(
        "Column {name} has both a decimal point and a decimal comma: {one} and {other}.",
        name=quoted(name),
        one=_describe_cell(table, name, point_row),
        other=_describe_cell(table, name, comma_row),
    )
    labels = {".": tr("The decimal mark is the point"), ",": tr("The decimal mark is the comma")}
    return _ask_for_mark(table, message, labels)


def _ambiguous_value(table: Table, name: str, row: int) -> Refusal:
    message = tr(
        "In column {name}, {value} is ambiguous: its mark may separate thousands or decimals.",
        name=quoted(name),
        value=_describe_cell(table, name, row),
    )
    text = str(table.cells[name].iloc[row])
    mark = text[-4]  # three digits follow it
    whole, _, last_digits = text.partition(mark)
    labels = {
        _OTHER_MARK[mark]: tr("Thousands: it is {number}", number=whole + last_digits),
        mark: tr("Decimals: it is {whole} and {part}/1000", whole=whole, part=format_number(int(last_digits))),
    }
    return _ask_for_mark(table, message, labels)


def _describe_cell(table: Table, name: str, row: int) -> str:
    text = quoted(str(table.cells[name].iloc[row]))
    if not table.places.row[row]:  # the row does not come from a file
        return text
    return f"{text} ({table.places.name(row)})"


def _ask_for_mark(table: Table, message: str, label_of_mark: dict[str, str]) -> Refusal:
    remedies = [Remedy(label, "decimal", mark) for mark, label in label_of_mark.items()]
    return Refusal(error("ambiguous_number", message, tr("Say which is meant."), table.where, remedies=remedies))


def read_numbers(table: Table, name: str, *, usually_whole: bool = True) -> Floats:
    """The column as numbers, with NaN for a cell that is blank or is not a number.

    Sizes and control totals are usually whole. Amounts and weights are not.
    """
    values = arrow(table.cells[name])
    # In a comma-separated file, an amount of 1.234 is taken as a decimal,
    # because countries that group thousands with a point separate their CSV fields with semicolons.
    if not usually_whole and table.by_commas and not table.decimal and not may_contain(values, ","):
        table = replace(table, decimal=".")
    if not pc.all(pc.ascii_is_decimal(values)).as_py():
        values = _standard_spelling(values, decimal_mark(table, name), otherwise=None)
    numbers = np.array(values.cast(pa.float64()).to_numpy(zero_copy_only=False), dtype=float)
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def with_plain_numbers(table: Table, names: Iterable[str]) -> Table:
    """Respell 1.234,5 as 1234.5 in columns of numbers, so that they sort and export as numbers."""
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
            mark = decimal_mark(table, name)
        except Refusal:
            continue  # The text stays as it was typed. A step that needs the numbers will ask.
        numeric.add(name)
        if mark == "," or matches(distinct, f"[,{_GROUP_SEPARATORS}]").any():
            cells[name] = series(_standard_spelling(values, mark, otherwise=values))
    return replace(table, cells=cells, numeric=frozenset(numeric))


def _may_need_respelling(table: Table, values: Text) -> bool:
    """A quick test, which spares most columns the full one."""
    first_values = values.slice(0, _ROWS_FOR_QUICK_TEST)
    if not _all_numbers(first_values):
        return False
    if any(may_contain(values, separator) for separator in f",{_GROUP_SEPARATORS}"):
        return True
    if not may_contain(values, "."):
        return False
    # The points may group thousands.
    return table.decimal == "," or "." not in _evident_marks(first_values)


def _all_numbers(values: Text) -> bool:
    """Whether every value is a number or blank, and none looks like a code."""
    is_number_or_blank = looks_numeric(values) | matches(values, "^$")
    return bool(is_number_or_blank.all()) and not matches(values, _LEADING_ZERO).any()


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
