"""What a sheet shows beyond its values: leading zeros and dates from cell formats, merged cells and hidden rows."""

import operator
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache

from engine.tables.grid import Span

EXCEL_DIGITS = 15  # Excel keeps so many digits of a number

_COLOUR_OR_SPACER = r"\[[^\]]*\]|_."
_FORMAT_TOKEN = r'"([^"]*)"|\\(.)|(.)'  # quoted text, an escaped character, or a symbol
_MOST_FORMAT_CHARACTERS = 255  # as in Excel
# The ids of Excel's own formats for dates and times, which a file does not spell out.
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)}
_BUILT_IN_DURATION = 46
# The parts of a number format whose letters do not stand for a day, month, year or time.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|standard', re.IGNORECASE)


@dataclass
class Layout:
    merges: list[Span] = field(default_factory=list)
    hidden_rows: int = 0
    uncomputed: list[str] = field(default_factory=list)  # cells whose formula has no stored value


@dataclass(frozen=True)
class CodeMask:
    """A number format that pads a code with zeros, such as 0000, 00#, 00-000 or "EA"000."""

    prefix: str
    after_digits: tuple[str, ...]  # the text after each place for a digit; 00-000 has ("", "-", "", "", "")
    digits: int  # the places that are padded; ###-000 has 3

    @property
    def has_only_digits(self) -> bool:
        return not self.prefix and not any(self.after_digits)

    def apply(self, value: float) -> str | None:
        """The value as Excel shows it. A negative number or a fraction is not a code, and gives None."""
        if value < 0 or not value.is_integer():
            return None
        width = len(self.after_digits)
        digits = str(int(value)).zfill(self.digits)
        places = [""] * (width - len(digits)) + list(digits[-width:])
        # Digits beyond the width of the mask stand before it.
        return self.prefix + digits[:-width] + "".join(map(operator.add, places, self.after_digits))


class TimeFormat(Enum):
    DATE = "date"  # a day, a time of day, or both
    DURATION = "duration"  # such as [h]:mm, whose hours go on past 24


NumberFormat = CodeMask | TimeFormat


def formats_of_styles(format_ids: Iterable[int], spelled_out: Mapping[int, str]) -> dict[int, NumberFormat]:
    """The formats that change how a number is read, by style. `format_ids` has the format of each style in turn."""
    formats: dict[int, NumberFormat] = {}
    for style, format_id in enumerate(format_ids):
        if format_id in spelled_out:
            if number_format := _parse_format(spelled_out[format_id][:_MOST_FORMAT_CHARACTERS]):
                formats[style] = number_format
        elif format_id in _BUILT_IN_DATES:
            formats[style] = TimeFormat.DATE
        elif format_id == _BUILT_IN_DURATION:
            formats[style] = TimeFormat.DURATION
    return formats


@lru_cache(maxsize=1024)
def _parse_format(number_format: str) -> NumberFormat | None:
    return code_mask(number_format) or _time_format(number_format)


def _time_format(number_format: str) -> TimeFormat | None:
    symbols = _LITERALS.sub("", number_format).split(";")[0].lower()
    has_digits = re.search("[0#?]", re.sub(r"(s\]?)[.,]0+", r"\1", symbols))  # other than fractions of a second
    if has_digits or not re.search("[dmyhs]", symbols):
        return None
    return TimeFormat.DURATION if "[" in symbols else TimeFormat.DATE


def code_mask(number_format: str) -> CodeMask | None:
    """The mask of an Excel number format, or None if the format is not one for codes."""
    for_positive_numbers = re.sub(_COLOUR_OR_SPACER, "", number_format.split(";")[0])
    literals = [""]  # the text before the first digit, and then the text after each digit
    padded = 0  # every place from the first 0 on shows a digit
    for quoted, escaped, symbol in re.findall(_FORMAT_TOKEN, for_positive_numbers):
        if not symbol:
            literals[-1] += quoted + escaped
        elif symbol in "0#":
            literals.append("")
            if padded or symbol == "0":
                padded += 1
        elif symbol in "-/ ()":
            literals[-1] += symbol
        else:
            return None
    prefix, *after_digits = literals
    if padded < 2:  # a format such as "# ##0" only groups thousands
        return None
    if after_digits[-1].strip():  # a unit after the digits marks a quantity
        return None
    if not "".join(after_digits[:-padded]).strip():  # the spaces of "# #00" only group thousands
        after_digits = after_digits[-padded:]
    return CodeMask(prefix.lstrip(), (*after_digits[:-1], ""), padded)


def usable_merges(merges: Iterable[Span], height: int, width: int) -> tuple[Span, ...]:
    """The merges cut to the table, without those that start inside another in the same row or column.

    Excel never writes such overlaps, and filling each of them in could take hours.
    """
    usable = []
    bottom_in_column: dict[int, int] = {}
    right_in_row: dict[int, int] = {}
    for top, left, bottom, right in sorted(merges):
        is_inside_table = 0 <= top <= min(bottom, height - 1) and 0 <= left <= min(right, width - 1)
        if is_inside_table and top > bottom_in_column.get(left, -1) and left > right_in_row.get(top, -1):
            usable.append(Span(top, left, min(bottom, height - 1), min(right, width - 1)))
            bottom_in_column[left] = bottom
            right_in_row[top] = right
    return tuple(usable)
