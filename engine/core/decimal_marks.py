"""Which decimal mark a column has, and so whether 1.234 is a thousand times larger or smaller.

A column is judged by its own values. Other columns can only confirm a reading that suits it, because a file
often mixes the marks: coordinates have a point in every country, and so have the numbers that a workbook stores.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Text, arrow, matches, may_contain
from engine.core.number_spellings import LEADING_ZERO, OTHER_MARK, evident_marks, looks_numeric
from engine.core.table import Table
from engine.findings import Finding, Level, Refusal, Remedy, error
from engine.language import format_number, quoted, tr

_AMBIGUOUS = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"  # such as 1.234 and 1,234
_WHOLE = "^[1-9][0-9]*$"
_HUNDREDS = "^([1-8][0-9]|9[0-8])[0-9]$"  # 990 to 999 are often codes for a missing answer
_PAIR = "^[1-9][0-9]?,[1-9][0-9]?$"
_ROWS_FOR_EVIDENCE = 5000
_FAR_SMALLER = 5  # times


class DecimalMark(NamedTuple):
    mark: str
    doubt: Finding | None = None  # what to tell the user, if the mark is only likely


def decimal_mark(table: Table, name: str, values: Text, usually_whole: bool) -> DecimalMark:
    """The mark that the plan states, or else the one that the column's values show without footnote marks."""
    if table.decimal:
        return DecimalMark(table.decimal)
    first_row_of_mark = evident_marks(values)
    if len(first_row_of_mark) == 1:
        return DecimalMark(next(iter(first_row_of_mark)))
    if len(first_row_of_mark) == 2:
        raise _both_marks(table, name, point_row=first_row_of_mark["."], comma_row=first_row_of_mark[","])
    is_ambiguous = matches(values, _AMBIGUOUS)
    if not is_ambiguous.any():
        return DecimalMark(".")  # both marks give the same numbers
    row = int(is_ambiguous.argmax())
    column = _AmbiguousColumn(table, name, row, values[row].as_py())
    return column.likely_mark(values, values.filter(is_ambiguous), usually_whole)


def has_point_by_custom(table: Table, values: Text) -> bool:
    """Whether amounts can be taken to have a decimal point, because they come from a comma-separated file.

    Countries that group thousands with a point separate their CSV fields with semicolons.
    """
    if not table.by_commas or table.decimal or may_contain(values, ","):
        return False
    is_ambiguous = matches(values, _AMBIGUOUS)
    return not is_ambiguous.any() or not _look_grouped(values, values.filter(is_ambiguous))


def has_whole_numbers(values: Text) -> bool:
    """Zero does not count, because it is written without decimals in any column."""
    return bool(matches(values, _WHOLE).any())


def describe_cell(table: Table, name: str, row: int) -> str:
    text = quoted(str(table.cells[name].iloc[row]))
    if not table.places.row[row]:  # the row does not come from a file
        return text
    return f"{text} ({table.places.name(row)})"


class _AmbiguousColumn(NamedTuple):
    """A column in which every mark has three digits after it."""

    table: Table
    name: str
    row: int  # the first with a mark
    text: str  # the number in that row

    @property
    def written_mark(self) -> str:
        return self.text[-4]

    def likely_mark(self, values: Text, ambiguous: Text, usually_whole: bool) -> DecimalMark:
        if not pc.all(pc.match_substring(ambiguous, self.written_mark)).as_py():
            raise self._question()
        shows_thousands = has_whole_numbers(values) if usually_whole else _look_grouped(values, ambiguous)
        expects_thousands = usually_whole or shows_thousands
        is_reliable_by_mark = _marks_of_other_columns(self.table, self.name)
        if len(is_reliable_by_mark) != 1:
            raise self._question()
        mark, is_reliable = is_reliable_by_mark.popitem()
        gives_thousands = mark != self.written_mark
        if expects_thousands and not gives_thousands:
            raise self._question()
        if shows_thousands or is_reliable:
            return DecimalMark(mark)
        return DecimalMark(mark, self._doubt(mark, is_as_expected=gives_thousands == expects_thousands))

    def _question(self) -> Refusal:
        message = tr(
            "In column {name}, {value} is ambiguous: its mark may separate thousands or decimals.",
            name=quoted(self.name),
            value=describe_cell(self.table, self.name, self.row),
        )
        return _ask_for_mark(self.table, message, self._label_of_mark())

    def _doubt(self, mark: str, is_as_expected: bool) -> Finding:
        name = quoted(self.name)
        value = describe_cell(self.table, self.name, self.row)
        if mark == self.written_mark:
            message = tr("In column {name}, the mark in {value} was read as a decimal mark.", name=name, value=value)
        else:
            message = tr(
                "In column {name}, the mark in {value} was read as a thousands separator.", name=name, value=value
            )
        hint = tr("Only other columns suggest this. If it is wrong, say which decimal mark the file has.")
        remedies = tuple(Remedy(label, "decimal", each) for each, label in self._label_of_mark().items())
        level: Level = "note" if is_as_expected else "warning"
        return Finding("decimal_mark_assumed", message, hint, self.table.where, level, remedies=remedies)

    def _label_of_mark(self) -> dict[str, str]:
        whole, _, last_digits = self.text.partition(self.written_mark)
        part = format_number(int(last_digits))
        return {
            OTHER_MARK[self.written_mark]: tr("Thousands: it is {number}", number=whole + last_digits),
            self.written_mark: tr("Decimals: it is {whole} and {part}/1000", whole=whole, part=part),
        }


def _look_grouped(values: Text, ambiguous: Text) -> bool:
    """Whether amounts such as 850 stand among others that would be odd as decimals: 45.000, or the tiny 1.204."""
    hundreds = values.filter(matches(values, _HUNDREDS)).cast(pa.float64()).to_numpy()
    if not len(hundreds):
        return False
    if pc.any(pc.ends_with(ambiguous, "0")).as_py():
        return True
    as_decimals = pc.replace_substring(ambiguous, ",", ".").cast(pa.float64()).to_numpy()
    return bool(np.median(np.abs(as_decimals)) * _FAR_SMALLER < np.median(hundreds))


def _marks_of_other_columns(table: Table, name: str) -> dict[str, bool]:
    """Each decimal mark that another column shows, and whether it is likely to be that of the whole file."""
    is_reliable_by_mark: dict[str, bool] = {}
    for other in set(table.columns) - table.numeric - {name}:
        values = pc.unique(arrow(table.cells[other].head(_ROWS_FOR_EVIDENCE)))
        values = values.filter(pc.not_equal(values, ""))
        # Codes such as 01.02 or 3.1.4 show nothing about the decimal mark.
        if not looks_numeric(values).all() or matches(values, LEADING_ZERO).any():
            continue
        for mark in evident_marks(values):
            is_reliable = table.by_commas if mark == "." else not _may_be_lists(values)
            is_reliable_by_mark[mark] = is_reliable or is_reliable_by_mark.get(mark, False)
    return is_reliable_by_mark


def _may_be_lists(values: Text) -> bool:
    """Whether every value with a comma is a rising pair, as the wards 3,4 and 7,12 are."""
    with_comma = values.filter(pc.match_substring(values, ","))
    if not matches(with_comma, _PAIR).all():
        return False
    pairs = (text.split(",") for text in with_comma.to_pylist())
    return all(int(first) < int(second) for first, second in pairs)


def _both_marks(table: Table, name: str, point_row: int, comma_row: int) -> Refusal:
    message = tr(
        "Column {name} has both a decimal point and a decimal comma: {one} and {other}.",
        name=quoted(name),
        one=describe_cell(table, name, point_row),
        other=describe_cell(table, name, comma_row),
    )
    labels = {".": tr("The decimal mark is the point"), ",": tr("The decimal mark is the comma")}
    return _ask_for_mark(table, message, labels)


def _ask_for_mark(table: Table, message: str, label_of_mark: dict[str, str]) -> Refusal:
    remedies = [Remedy(label, "decimal", mark) for mark, label in label_of_mark.items()]
    return Refusal(error("ambiguous_number", message, tr("Say which is meant."), table.where, remedies=remedies))
