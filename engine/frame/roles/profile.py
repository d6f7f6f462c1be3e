"""What each column of a table looks like, from a sample of its rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Flags, Floats, Ints, Text, arrow, group, matches
from engine.core.numbers import looks_numeric
from engine.frame.roles.words import meanings

_SAMPLED_CELLS = 500_000
_FEWEST_ROWS = 100
_MOST_ROWS = 3000
_FOOTNOTE_OR_ZERO_DECIMALS = r"(\s*\(\w{1,2}\)|\*+|[.,]00?)$"
_WHOLE = r"^([0-9]{1,18}|[1-9][0-9]{0,2}([.,'’ \x{a0}\x{202f}][0-9]{2,3})*[.,'’ \x{a0}\x{202f}][0-9]{3})$"
_DECIMAL = r"^[0-9]{0,15}[.,][0-9]+$"
_CODE_WITH_LETTERS = r"^[A-Za-z]{1,5}[-_]?[0-9][-_./0-9A-Za-z]*$"  # such as the P-code CD5407
_DATE_OR_ANGLE = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}|^[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}|[0-9]\s*[°º]"
URBAN_OR_RURAL = r"(?i)^(urban[aeo]?|urbaine?|rurale?|u|r)$"


@dataclass(frozen=True, eq=False)
class ColumnProfile:
    """`filled` is a share of all rows. The other shares are of the filled cells."""

    name: str
    words: tuple[str, ...]  # the meanings of the header's words
    numbers: Floats  # in the sampled rows; NaN for a negative number, and for what is no number
    distinct: int  # in the sampled rows
    filled: float
    numeric: float
    whole: float
    zero_padded: float
    lettered_codes: float
    dates_or_angles: float
    urban_or_rural: float
    length: float  # the mean number of characters
    has_one_length: bool

    def says(self, *wanted: str) -> bool:
        return any(word in self.words for word in wanted)

    def other_words(self, *known: str) -> list[str]:
        """The header's words beyond these. Numbers and single letters, as in s1q2, are not words."""
        return [word for word in self.words if word not in known and word != "of" and word.isalpha() and len(word) > 1]

    @property
    def median(self) -> float:
        numbers = self.numbers[~np.isnan(self.numbers)]
        return float(np.median(numbers)) if len(numbers) else 0.0

    @property
    def is_text(self) -> bool:
        return self.filled > 0 and self.numeric + self.lettered_codes < 0.5

    @property
    def is_measurement(self) -> bool:
        """It has fractions, dates or angles, so it cannot be a code."""
        has_fractions = self.numeric - self.whole > 0.1 and not self.zero_padded
        return has_fractions or self.dates_or_angles > 0.5


class Profile:
    """All columns are examined together, since a table may have thousands."""

    def __init__(self, cells: pd.DataFrame) -> None:
        self.row_count = len(cells)
        self._cells = cells
        self._codes: dict[str, Ints] = {}
        self.columns = _examine(cells) if cells.size else []

    def codes(self, column: ColumnProfile) -> Ints:
        """For every row of the table, a number that stands for its value."""
        if column.name not in self._codes:
            self._codes[column.name] = pd.factorize(self._cells[column.name])[0].astype(np.int64)
        return self._codes[column.name]

    def count(self, *columns: ColumnProfile) -> int:
        """The distinct values of a column in the whole table, or the distinct combinations of several."""
        if len(columns) == 1:
            return int(self.codes(columns[0]).max()) + 1
        return len(group([self.codes(column) for column in columns], self.row_count))

    def is_nested(self, smaller: ColumnProfile, larger: ColumnProfile) -> bool:
        """Nearly every value of the first column occurs with only one value of the second."""
        return self.count(smaller, larger) <= 1.1 * self.count(smaller)

    def fewest_needed(self, columns: Sequence[ColumnProfile]) -> list[ColumnProfile]:
        """Those of the columns that tell as many rows apart as all of them do."""
        combinations = self.count(*columns)
        needed = list(columns)
        while len(needed) > 1 and self.count(*needed[:-1]) == combinations:
            needed.pop()
        for column in needed[:-1]:
            others = [other for other in needed if other is not column]
            if self.count(*others) == combinations:
                needed = others
        return needed


def _examine(cells: pd.DataFrame) -> list[ColumnProfile]:
    row_count = min(len(cells), _MOST_ROWS, max(_FEWEST_ROWS, _SAMPLED_CELLS // cells.shape[1]))
    rows = pa.array(np.linspace(0, len(cells) - 1, row_count).astype(np.int64))
    encoded = pc.dictionary_encode(pa.concat_arrays([arrow(column).take(rows) for _, column in cells.items()]))
    values = encoded.dictionary
    value_of_cell = encoded.indices.to_numpy().reshape(-1, row_count)  # a row for each column

    lengths = pc.utf8_length(values).to_numpy()[value_of_cell]
    filled_cells = (lengths > 0).sum(axis=1)

    def share(is_such: Flags) -> list[float]:
        return list((is_such[value_of_cell].sum(axis=1) / filled_cells.clip(min=1)).tolist())

    numbers, is_whole = _rough_numbers(values)
    shares = {
        "filled": (filled_cells / row_count).tolist(),
        "numeric": share(looks_numeric(values) | is_whole),
        "whole": share(is_whole),
        "zero_padded": share(matches(values, "^0[0-9]")),
        "lettered_codes": share(matches(values, _CODE_WITH_LETTERS)),
        "dates_or_angles": share(matches(values, _DATE_OR_ANGLE)),
        "urban_or_rural": share(matches(values, URBAN_OR_RURAL)),
    }
    distinct = 1 + (np.diff(np.sort(value_of_cell, axis=1), axis=1) > 0).sum(axis=1)
    mean_lengths = lengths.sum(axis=1) / filled_cells.clip(min=1)
    return [
        ColumnProfile(
            name=str(name),
            words=meanings(str(name)),
            numbers=numbers[value_of_cell[index]],
            distinct=int(distinct[index]),
            length=float(mean_lengths[index]),
            has_one_length=bool(mean_lengths[index] == lengths[index].max()),
            **{key: of_columns[index] for key, of_columns in shares.items()},
        )
        for index, name in enumerate(cells.columns)
    ]


def _rough_numbers(values: Text) -> tuple[Floats, Flags]:
    """The values as numbers, and which are whole. 1.204 is taken for 1204, which only a guess can afford."""
    bare = pc.replace_substring_regex(values, _FOOTNOTE_OR_ZERO_DECIMALS, "")
    is_whole = matches(bare, _WHOLE)
    decimals = pc.if_else(matches(bare, _DECIMAL), pc.replace_substring(bare, ",", "."), None)
    texts = pc.if_else(is_whole, pc.replace_substring_regex(bare, "[^0-9]", ""), decimals)
    return texts.cast(pa.float64()).to_numpy(zero_copy_only=False), is_whole
