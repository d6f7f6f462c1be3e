"""Where rows stand in their files, as a spreadsheet numbers them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Flags, Ints
from engine.findings import MOST_DETAILS
from engine.language import listed, tr

_ROWS_PER_PART = 2**32  # more than any file has


@dataclass(frozen=True, eq=False)
class Places:
    parts: tuple[str, ...]  # the files or sheets that were stacked
    part: Ints  # for each row of the table, the index of its part
    row: Ints  # for each row of the table, its number in that part

    @classmethod
    def within(cls, part: str, rows: Ints) -> "Places":
        return cls((part,), np.zeros(len(rows), np.int64), rows)

    @property
    def where(self) -> str:
        return listed(self.parts, most=2)

    def take(self, rows: Ints | Flags) -> "Places":
        return Places(self.parts, self.part[rows], self.row[rows])

    def name(self, index: int) -> str:
        if len(self.parts) == 1:
            return tr("row {row}", row=self.row[index])
        return tr("row {row} of {part}", row=self.row[index], part=self.parts[self.part[index]])

    def names(self, indices: Ints, most: int = 12) -> str:
        return listed([self.name(index) for index in indices[:most]], most=most, total=len(indices))

    def marks(self, indices: Ints) -> list[tuple[int, int]]:
        """The part and number of these rows. A finding keeps them, to find the rows again in the unfiltered table."""
        first = indices[:MOST_DETAILS]
        return list(zip(self.part[first].tolist(), self.row[first].tolist(), strict=True))

    def find(self, marks: Sequence[tuple[int, int]]) -> Ints:
        """The indices of the marked rows. The rows are sorted by part and number, so a binary search finds them."""
        wanted = [part * _ROWS_PER_PART + row for part, row in marks]
        return np.searchsorted(self.part * _ROWS_PER_PART + self.row, wanted)
