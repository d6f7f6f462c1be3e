"""Where rows stand in their files, as a spreadsheet numbers them."""

from dataclasses import dataclass

import numpy as np

from ..language import listed, tr
from .codes import Flags, Ints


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
