"""Where rows stand in their files, as a spreadsheet numbers them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Flags, Ints
from engine.findings import MOST_DETAILS
from engine.language import listed, tr


@dataclass(frozen=True, eq=False)
class Places:
    parts: tuple[str, ...]  # the files or sheets that were stacked
    part: Ints
    row: Ints

    @classmethod
    def within(cls, part: str, rows: Ints) -> "Places":
        return cls((part,), np.zeros(len(rows), np.int64), rows)

    @property
    def where(self) -> str:
        return listed(self.parts, 2)

    def take(self, rows: Ints | Flags) -> "Places":
        return Places(self.parts, self.part[rows], self.row[rows])

    def name(self, index: int) -> str:
        if len(self.parts) == 1:
            return tr("row {row}", row=self.row[index])
        return tr("row {row} of {part}", row=self.row[index], part=self.parts[self.part[index]])

    def names(self, indices: Ints, most: int = 12) -> str:
        return listed([self.name(index) for index in indices[:most]], most, len(indices))

    def marks(self, indices: Ints) -> list[tuple[int, int]]:
        """For a finding to carry, so that the rows can be found again in the unfiltered table."""
        first = indices[:MOST_DETAILS]
        return list(zip(self.part[first].tolist(), self.row[first].tolist(), strict=True))

    def find(self, marks: Sequence[tuple[int, int]]) -> Ints:
        # Rows stand in the order of their parts and numbers.
        return np.searchsorted(self.part * 2**32 + self.row, [part * 2**32 + row for part, row in marks])
