"""A workbook's stored numbers as text. Every kind of workbook follows these rules."""

import datetime
import re
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Floats, Text
from engine.core.numbers import number_text, number_texts
from engine.tables.layout import EXCEL_DIGITS, CodeMask, NumberFormat, TimeFormat

_MILLISECONDS_IN_DAY = 86_400_000
_DAY_0_OF_1900 = datetime.date(1899, 12, 31)
_DAY_0_OF_1904 = datetime.date(1904, 1, 1)
_FALSE_LEAP_DAY = 60  # Excel counts a 29 February 1900, which never was
_MOST_ID_DIGITS = 30  # a longer number is no id


def numbers_as_text(numbers: Floats, number_format: NumberFormat | None, is_1904: bool) -> Text:
    if isinstance(number_format, TimeFormat):
        times = [_time_text(number, number_format, is_1904) for number in numbers.tolist()]
        return pa.array(times, pa.large_string())
    mask = number_format
    needs_only_padding = mask is None or mask.has_only_digits
    are_counts = ((numbers >= 0) & (numbers == np.floor(numbers))).all()
    if needs_only_padding and are_counts:  # the usual case, and the quick one
        digits = pa.array(numbers.astype(np.int64)).cast(pa.large_string())
        return pc.utf8_lpad(digits, mask.digits, "0") if mask else digits
    numbers = _to_excel_digits(numbers)
    if mask is None:
        return number_texts(numbers)
    return pa.array([mask.apply(number) or number_text(number) for number in numbers.tolist()], pa.large_string())


def _to_excel_digits(numbers: Floats) -> Floats:
    """Excel stores =3*0.1 as 0.30000000000000004, but shows and compares it as 0.3."""
    lengths = pc.binary_length(pa.array(numbers).cast(pa.string())).to_numpy()
    is_long = lengths > EXCEL_DIGITS
    rounded = numbers.copy()
    rounded[is_long] = [float(f"{number:.{EXCEL_DIGITS}g}") for number in numbers[is_long].tolist()]
    return rounded


def long_number_text(spelling: str, number_format: NumberFormat | None) -> str:
    """A number of more than 15 digits may be an id, so it keeps every digit that the file has."""
    digits = str(int(Decimal(spelling)))
    return digits.zfill(number_format.digits) if isinstance(number_format, CodeMask) else digits


def may_have_lost_digits(spelling: str) -> bool:
    """Whether a long number looks like an id that Excel has cut to 15 digits."""
    number = Decimal(spelling)
    if number < 0 or number.adjusted() >= _MOST_ID_DIGITS:
        return False
    has_exponent = re.search("[eE]", spelling) is not None
    return has_exponent or not str(int(number))[EXCEL_DIGITS:].strip("0")


def _time_text(number: float, time_format: TimeFormat, is_1904: bool) -> str:
    """Such as 2024-03-04, 2024-03-04 09:30:00 or 09:30:00. Excel stores these as a number of days."""
    milliseconds = round(number * _MILLISECONDS_IN_DAY)
    if time_format is TimeFormat.DURATION:
        return clock_text(milliseconds)
    days, time_of_day = divmod(milliseconds, _MILLISECONDS_IN_DAY)
    if days == 0:
        return clock_text(time_of_day)
    if not is_1904 and days >= _FALSE_LEAP_DAY:
        days -= 1
    try:
        day = (_DAY_0_OF_1904 if is_1904 else _DAY_0_OF_1900) + datetime.timedelta(days)
    except OverflowError:  # no date is that far off, so the format is a mistake
        return number_text(float(f"{number:.{EXCEL_DIGITS}g}"))
    return f"{day} {clock_text(time_of_day)}" if time_of_day else str(day)


def clock_text(milliseconds: int) -> str:
    sign = "-" if milliseconds < 0 else ""
    seconds, thousandths = divmod(abs(milliseconds), 1000)
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    text = f"{sign}{hours:02}:{minutes:02}:{seconds:02}"
    return f"{text}.{thousandths:03}" if thousandths else text
