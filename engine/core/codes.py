"""Codes are text: how they sort, group and join."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.language import format_number, tr

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Text = Any  # a pyarrow array of strings

PSU_JOINER = "-"
STRATUM_JOINER = " / "
WHOLE = "All"
_LEADING_ZEROS = r"\b0+(\d)"
PLAIN_NUMBER = r"^-?[0-9]+(\.[0-9]+)?$"


def arrow(column: "pd.Series[Any]") -> Text:
    values = pa.array(column, pa.large_string())
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def series(values: Text) -> "pd.Series[str]":
    return pd.Series(pd.array(values, dtype="str"))


def flags(mask: Any) -> Flags:
    return np.asarray(mask.to_numpy(zero_copy_only=False), dtype=bool)


def bare_code(code: str) -> str:
    """Without the leading zeros of its numbers, which Stata and Excel lose."""
    return re.sub(_LEADING_ZEROS, r"\1", code)


def bare_codes(codes: "pd.Series[str]") -> "pd.Series[str]":
    """Without leading zeros, and without the .0 that some programs write after a whole number."""
    return codes.str.replace(r"(\d)\.0\b", r"\1", regex=True).str.replace(_LEADING_ZEROS, r"\1", regex=True)


def holds(values: Text, text: str) -> bool:
    """False only if no value contains the text. One search of the array's bytes, so very quick."""
    return (content := values.buffers()[2]) is not None and text.encode() in content.to_pybytes()


def matches(values: Text, pattern: str) -> Flags:
    return flags(pc.match_substring_regex(values, pattern))


@dataclass(frozen=True)
class Codes:
    """A column as its distinct values in order, and each row's place among them."""

    values: Text
    ranks: Ints


def encode(column: "pd.Series[Any]") -> Codes:
    """Numbers come first, by value; then other text, by Unicode code point."""
    if pd.api.types.is_numeric_dtype(column):
        numbers, ranks = np.unique(column.to_numpy(float, na_value=np.nan), return_inverse=True)
        return Codes(pa.array(numbers).cast(pa.large_string()), ranks)
    text = arrow(column).fill_null("")
    if (codes := _of_digits(text)) is not None:
        return codes
    encoded = pc.dictionary_encode(text)
    values = encoded.dictionary
    is_number = pc.ascii_is_decimal(values)
    if not pc.all(is_number).as_py():
        is_number = pc.match_substring_regex(values, PLAIN_NUMBER)
    number = pc.if_else(is_number, values, "inf").cast(pa.float64())
    keys = {"number": number, "text": values}
    longest = pc.max(pc.binary_length(pc.if_else(is_number, values, ""))).as_py() or 0
    if longest > 15:  # a float cannot tell such codes apart
        padded = pc.if_else(is_number, pc.utf8_lpad(values, longest, "0"), "")
        keys = {"number": number, "padded": padded, "text": values}
    order = pc.sort_indices(pa.table(keys), [(key, "ascending") for key in keys]).to_numpy()
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order))
    return Codes(values.take(order), rank[encoded.indices.to_numpy()])


def _of_digits(text: Text) -> Codes | None:
    """The quick way, for the usual column of codes: digits only, and all of one length."""
    lengths = pc.min_max(pc.binary_length(text)).as_py()
    if not len(text) or not 0 < lengths["min"] == lengths["max"] < 19 or not pc.all(pc.ascii_is_decimal(text)).as_py():
        return None
    numbers = text.cast(pa.int64()).to_numpy()
    groups = _grouped(numbers - numbers.min())
    return Codes(text.take(groups.first_row), groups.of_row)


def sort_key(ranks: Sequence[Ints], rows: int) -> Ints:
    """One integer a row that sorts as the columns do, the first foremost."""
    key = np.zeros(rows, np.int64)
    span = 1
    for column in ranks:
        width = int(column.max(initial=0)) + 1
        if span * width >= 2**62:
            key = np.unique(key, return_inverse=True)[1]
            span = rows
        key = key * width + column
        span = span * width
    return key


@dataclass(frozen=True)
class Groups:
    """Rows grouped by some columns; the groups are numbered in sorted order."""

    of_row: Ints
    first_row: Ints

    def __len__(self) -> int:
        return len(self.first_row)

    def counts(self) -> Ints:
        return np.bincount(self.of_row, minlength=len(self))

    def sums(self, values: Floats | Ints | Flags) -> Floats:
        return np.bincount(self.of_row, values, minlength=len(self)).astype(float)

    def members(self) -> list[Ints]:
        return np.split(np.argsort(self.of_row, kind="stable"), np.cumsum(self.counts())[:-1])

    def varying(self, ranks: Ints | Floats) -> Ints:
        """The groups whose rows do not all have the same value."""
        return np.unique(self.of_row[ranks != ranks[self.first_row][self.of_row]])


def group(ranks: Sequence[Ints], rows: int) -> Groups:
    return _grouped(sort_key(ranks, rows))


def _grouped(key: Ints) -> Groups:
    rows = len(key)
    if key.max(initial=0) < 4 * rows:  # few enough to count, which needs no sorting
        of_row = (np.cumsum(np.bincount(key) > 0) - 1)[key]
    else:
        order = np.argsort(key, kind="stable")
        of_row = np.empty(rows, np.int64)
        of_row[order] = np.cumsum(np.diff(key[order], prepend=key[order[:1]]) > 0)
    first_row = np.full(of_row.max(initial=-1) + 1, rows, np.int64)
    np.minimum.at(first_row, of_row, np.arange(rows))
    return Groups(of_row, first_row)


def group_by(table: pd.DataFrame, names: Sequence[str]) -> Groups:
    return group([encode(table[name]).ranks for name in names], len(table))


def joined(table: pd.DataFrame, names: Sequence[str], joiner: str) -> "pd.Series[str]":
    if not names:
        return pd.Series([WHOLE] * len(table), dtype="str")
    columns = [arrow(table[name].astype("str")) for name in names]
    return series(pc.binary_join_element_wise(*columns, pa.scalar(joiner, pa.large_string())))


def value_counts(column: "pd.Series[Any]") -> dict[str, str]:
    """Each value in order, worded with its number of rows."""
    codes = encode(column)
    counts = zip(codes.values.to_pylist(), np.bincount(codes.ranks).tolist(), strict=True)
    blank = tr("(blank)")
    return {value: f"{value or blank}  ({format_number(count)})" for value, count in counts}


def places_in(known: "pd.Series[str] | pd.Index[str]", wanted: "pd.Series[str] | pd.Index[str]") -> Ints:
    """Where each wanted code stands among the known ones, which are distinct; -1 if nowhere."""
    return np.asarray(pd.Index(known).get_indexer(pd.Index(wanted)), np.int64)
