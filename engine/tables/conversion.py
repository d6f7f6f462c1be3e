"""A variable of Stata in the terms of SPSS, and the reverse: their dates, missing values and labels differ."""

import math
import re
from dataclasses import replace
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

from engine.core.numbers import number_text
from engine.tables.dictionary import Code, ExportedColumn

# Stata counts days or milliseconds from 1 January 1960, and SPSS counts seconds from 14 October 1582.
STATA_EPOCH = np.datetime64("1960-01-01")
_SPSS_SECONDS_AT_EPOCH = 11_903_760_000
_SECONDS_IN_DAY = 86_400

_SPSS_DATE = r"([AEJS]?DATE|MOYR|QYR|WKYR)\d*"
_SPSS_DATE_AND_TIME = r"(DATETIME|YMDHMS)[\d.]*"
_SPSS_TIME = r"TIME[\d.]*"
_STATA_TIME = "%tcHH:MM:SS"


def converted(column: ExportedColumn, kind: str) -> ExportedColumn:
    """`kind` is dta or sav."""
    if column.variable.kind in ("", kind):
        return column
    if column.is_text:
        return ExportedColumn(column.values, replace(column.variable, display_format="", kind=kind))
    if kind == "dta":
        return _with_stata_format(_with_missing_letters(column))
    return _with_missing_codes(_with_spss_format(column))


def split_letters(values: "pd.Series[Any]") -> tuple["pd.Series[float]", "pd.Series[Any]"]:
    """The numbers, and the letters of Stata's missing values in the rows that have one."""
    if values.dtype != object:
        return values, values.iloc[:0]
    is_letter = values.isin(list(ascii_lowercase))
    return values.mask(is_letter).astype(float), values[is_letter]


def _joined_letters(numbers: "pd.Series[float]", letters: "pd.Series[Any]") -> "pd.Series[Any]":
    if not len(letters):
        return numbers
    values = numbers.astype(object)
    values.loc[letters.index] = letters.astype(object)
    return values


def _with_missing_letters(column: ExportedColumn) -> ExportedColumn:
    """SPSS's missing codes become .a, .b and so on, labelled as the code was, or else with the code itself."""
    variable = column.variable
    if not variable.missing_ranges:
        return column

    def is_missing(code: Any) -> bool:
        return any(low <= code <= high for low, high in variable.missing_ranges)

    codes = sorted(filter(is_missing, {*column.values.dropna().unique().tolist(), *variable.value_labels}))
    letter_of_code = dict(zip(codes, ascii_lowercase, strict=False))  # any after .z become the plain missing value
    labels = {code: label for code, label in variable.value_labels.items() if not is_missing(code)}
    for code, letter in letter_of_code.items():
        labels[letter] = variable.value_labels.get(code) or number_text(float(code))
    numbers = column.values.mask(column.values.isin(codes))
    letters = column.values.map(letter_of_code).dropna()
    return ExportedColumn(_joined_letters(numbers, letters), replace(variable, value_labels=labels, missing_ranges=()))


def _with_missing_codes(column: ExportedColumn) -> ExportedColumn:
    """Stata's .a, .b and so on become codes such as -101 and -102, under all real values, and are declared missing."""
    variable = column.variable
    numbers, letters = split_letters(column.values)
    used_letters = sorted({*letters, *(code for code in variable.value_labels if isinstance(code, str))})
    if not used_letters:
        return ExportedColumn(numbers, variable)
    labels: dict[Code, str] = {code: text for code, text in variable.value_labels.items() if not isinstance(code, str)}
    lowest = min(np.nanmin([*map(float, labels), numbers.min(), 0]), -10)
    base = -(10.0 ** (math.floor(math.log10(-lowest)) + 1))
    code_of_letter = {letter: base - 1 - ascii_lowercase.index(letter) for letter in used_letters}
    for letter, code in code_of_letter.items():
        labels[code] = variable.value_labels.get(letter) or f".{letter}"
    numbers = numbers.fillna(letters.map(code_of_letter).astype(float))
    missing_range = (min(code_of_letter.values()), max(code_of_letter.values()))
    return ExportedColumn(numbers, replace(variable, value_labels=labels, missing_ranges=[missing_range]))


def _with_stata_format(column: ExportedColumn) -> ExportedColumn:
    numbers, letters = split_letters(column.values)
    spss_format = column.variable.display_format
    stata_format = ""
    if re.fullmatch(_SPSS_DATE, spss_format):
        numbers = (numbers - _SPSS_SECONDS_AT_EPOCH) / _SECONDS_IN_DAY
        stata_format = "%td"
    elif re.fullmatch(_SPSS_DATE_AND_TIME, spss_format):
        numbers = (numbers - _SPSS_SECONDS_AT_EPOCH) * 1000
        stata_format = "%tc"
    elif re.fullmatch(_SPSS_TIME, spss_format):
        numbers = numbers * 1000
        stata_format = _STATA_TIME
    elif padding := re.fullmatch(r"N(\d+)(\.0)?", spss_format):
        stata_format = f"%0{padding[1]}.0f"
    return ExportedColumn(
        _joined_letters(numbers, letters), replace(column.variable, display_format=stata_format, kind="dta")
    )


def _with_spss_format(column: ExportedColumn) -> ExportedColumn:
    numbers, letters = split_letters(column.values)
    stata_format = column.variable.display_format.replace("%-", "%")
    spss_format = ""
    if stata_format.startswith(("%td", "%d")):
        numbers = numbers * _SECONDS_IN_DAY + _SPSS_SECONDS_AT_EPOCH
        spss_format = "DATE11"
    elif stata_format == _STATA_TIME and not (numbers.abs() >= 1000 * _SECONDS_IN_DAY).any():
        numbers = numbers / 1000
        spss_format = "TIME8"
    elif stata_format.startswith(("%tc", "%tC")):
        numbers = numbers / 1000 + _SPSS_SECONDS_AT_EPOCH
        spss_format = "DATETIME20"
    elif stata_format.startswith("%tm"):
        numbers = _start_of_month(numbers)
        spss_format = "MOYR8"
    elif stata_format.startswith("%tq"):
        numbers = _start_of_month(3 * numbers)
        spss_format = "QYR8"
    elif padding := re.fullmatch(r"%0(\d+)(\.0)?[fg]", stata_format):
        spss_format = f"N{padding[1]}"
    return ExportedColumn(
        _joined_letters(numbers, letters), replace(column.variable, display_format=spss_format, kind="sav")
    )


def _start_of_month(months: "pd.Series[float]") -> "pd.Series[float]":
    """From months since 1960 to SPSS's seconds."""
    starts = STATA_EPOCH.astype("datetime64[M]") + months.fillna(0).to_numpy(np.int64)
    days = (starts.astype("datetime64[D]") - STATA_EPOCH).astype(float)
    seconds = pd.Series(days * _SECONDS_IN_DAY + _SPSS_SECONDS_AT_EPOCH, index=months.index, dtype=float)
    return seconds.mask(months.isna())
