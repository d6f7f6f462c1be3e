"""Sorting, grouping and joining codes. A code is always text, so that 0101 keeps its leading zero."""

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
WHOLE = "All"  # the name of the only group, when no column divides the rows
PLAIN_NUMBER = r"^-?[0-9]+(\.[0-9]+)?$"

_LEADING_ZEROS = r"\b0+(\d)"
_ZERO_DECIMALS = r"(\d)[.,]00?\b"  # not three zeros, which may be thousands
_FLOAT_DIGITS = 15  # a float holds so many digits exactly
_INT64_DIGITS = 18
_LARGEST_KEY = 2**62


def arrow(column: "pd.Series[Any]") -> Text:
    """A pandas column as one pyarrow array of strings."""
    values = pa.array(column, pa.large_string())
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def series(values: Text) -> "pd.Series[str]":
    """A pyarrow array of strings as a pandas column."""
    return pd.Series(pd.array(values, dtype="str"))


def flags(mask: Any) -> Flags:
    """A pyarrow array of booleans as a NumPy array."""
    return np.asarray(mask.to_numpy(zero_copy_only=False), dtype=bool)


def bare_code(code: str) -> str:
    """Without the leading zeros that Stata and Excel lose, and the .0 that some programs add to a whole number."""
    return re.sub(_LEADING_ZEROS, r"\1", re.sub(_ZERO_DECIMALS, r"\1", code))


def bare_codes(codes: "pd.Series[str]") -> "pd.Series[str]":
    """The `bare_code` of each."""
    return codes.str.replace(_ZERO_DECIMALS, r"\1", regex=True).str.replace(_LEADING_ZEROS, r"\1", regex=True)


def may_contain(values: Text, text: str) -> bool:
    """Whether some value may contain the text. False is certain, but True is not.

    It is one search of the array's bytes, so it is a very quick test before slower work.
    """
    content = values.buffers()[2]
    return content is not None and text.encode() in content.to_pybytes()


def matches(values: Text, pattern: str) -> Flags:
    return flags(pc.match_substring_regex(values, pattern))


@dataclass(frozen=True)
class Codes:
    """A column as a categorical variable."""

    values: Text  # the distinct values, sorted
    ranks: Ints  # for each row, the index of its value


def encode(column: "pd.Series[Any]") -> Codes:
    """Numbers sort first, by value. Other text follows, by Unicode code point."""
    if pd.api.types.is_numeric_dtype(column):
        numbers, ranks = np.unique(column.to_numpy(float, na_value=np.nan), return_inverse=True)
        return Codes(pa.array(numbers).cast(pa.large_string()), ranks)
    text = arrow(column).fill_null("")
    if _is_fixed_width_digits(text):  # the usual column of codes, which has a quicker way
        numbers = text.cast(pa.int64()).to_numpy()
        groups = _group_by_key(numbers - numbers.min())
        return Codes(text.take(groups.first_row), groups.of_row)
    encoded = pc.dictionary_encode(text)
    order = _sort_order(encoded.dictionary)
    rank_of_value = np.empty(len(order), np.int64)
    rank_of_value[order] = np.arange(len(order))
    return Codes(encoded.dictionary.take(order), rank_of_value[encoded.indices.to_numpy()])


def _is_fixed_width_digits(text: Text) -> bool:
    if not len(text):
        return False
    lengths = pc.min_max(pc.binary_length(text)).as_py()
    if not 0 < lengths["min"] == lengths["max"] <= _INT64_DIGITS:
        return False
    return bool(pc.all(pc.ascii_is_decimal(text)).as_py())


def _sort_order(values: Text) -> Ints:
    """The indices that sort distinct values, with numbers before other text."""
    is_number = pc.ascii_is_decimal(values)
    if not pc.all(is_number).as_py():
        is_number = pc.match_substring_regex(values, PLAIN_NUMBER)
    keys = {"number": pc.if_else(is_number, values, "inf").cast(pa.float64())}
    longest_number = pc.max(pc.binary_length(pc.if_else(is_number, values, ""))).as_py() or 0
    if longest_number > _FLOAT_DIGITS:  # a float cannot tell such codes apart
        keys["padded"] = pc.if_else(is_number, pc.utf8_lpad(values, longest_number, "0"), "")
    keys["text"] = values
    order: Ints = pc.sort_indices(pa.table(keys), [(key, "ascending") for key in keys]).to_numpy()
    return order


def sort_key(ranks: Sequence[Ints], rows: int) -> Ints:
    """One integer for each row. It sorts the rows by the first column of ranks, then by the second, and so on."""
    key = np.zeros(rows, np.int64)
    possible_keys = 1
    for column in ranks:
        levels = int(column.max(initial=0)) + 1
        if possible_keys * levels >= _LARGEST_KEY:  # renumber the keys without gaps, so that they do not overflow
            key = np.unique(key, return_inverse=True)[1]
            possible_keys = rows
        key = key * levels + column
        possible_keys *= levels
    return key


@dataclass(frozen=True)
class Groups:
    """Rows grouped by some columns; the groups are numbered in sorted order."""

    of_row: Ints  # for each row, its group
    first_row: Ints  # for each group, its first row

    def __len__(self) -> int:
        return len(self.first_row)

    def counts(self) -> Ints:
        return np.bincount(self.of_row, minlength=len(self))

    def sums(self, values: Floats | Ints | Flags) -> Floats:
        return np.bincount(self.of_row, values, minlength=len(self)).astype(float)

    def members(self) -> list[Ints]:
        """For each group, its rows in their original order."""
        return np.split(np.argsort(self.of_row, kind="stable"), np.cumsum(self.counts())[:-1])

    def varying(self, ranks: Ints | Floats) -> Ints:
        """The groups whose rows do not all have the same value."""
        first_in_group = ranks[self.first_row][self.of_row]
        return np.unique(self.of_row[ranks != first_in_group])


def group(ranks: Sequence[Ints], rows: int) -> Groups:
    """Rows with the same rank in every column form a group. With no columns, all rows form one."""
    return _group_by_key(sort_key(ranks, rows))


def _group_by_key(key: Ints) -> Groups:
    rows = len(key)
    if key.max(initial=0) < 4 * rows:  # the keys are small enough to count, which needs no sorting
        group_of_key = np.cumsum(np.bincount(key) > 0) - 1
        of_row = group_of_key[key]
    else:
        order = np.argsort(key, kind="stable")
        starts_group = np.diff(key[order], prepend=key[order[:1]]) > 0
        of_row = np.empty(rows, np.int64)
        of_row[order] = np.cumsum(starts_group)
    first_row = np.full(of_row.max(initial=-1) + 1, rows, np.int64)
    np.minimum.at(first_row, of_row, np.arange(rows))
    return Groups(of_row, first_row)


def group_by(table: pd.DataFrame, names: Sequence[str]) -> Groups:
    return group([encode(table[name]).ranks for name in names], len(table))


def joined(table: pd.DataFrame, names: Sequence[str], joiner: str) -> "pd.Series[str]":
    """For each row, its values in these columns as one text, such as North / Urban."""
    if not names:
        return pd.Series([WHOLE] * len(table), dtype="str")
    columns = [arrow(table[name].astype("str")) for name in names]
    return series(pc.binary_join_element_wise(*columns, pa.scalar(joiner, pa.large_string())))


def value_counts(column: "pd.Series[Any]") -> dict[str, str]:
    """For each distinct value, in order, a label that gives its number of rows."""
    codes = encode(column)
    counts = zip(codes.values.to_pylist(), np.bincount(codes.ranks).tolist(), strict=True)
    blank = tr("(blank)")
    return {value: f"{value or blank}  ({format_number(count)})" for value, count in counts}


def indices_in(known: "pd.Series[str] | pd.Index[str]", wanted: "pd.Series[str] | pd.Index[str]") -> Ints:
    """The index of each wanted code among the known codes, which must be distinct. It is -1 for an unknown code."""
    return np.asarray(pd.Index(known).get_indexer(pd.Index(wanted)), np.int64)
