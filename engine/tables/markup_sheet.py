"""A sheet that is built cell by cell from HTML or XML, where a merged cell takes the place of several."""

from itertools import zip_longest

import pyarrow as pa

from engine.findings import Finding
from engine.tables.grid import Grid, Span, clean_text
from engine.tables.source import check_extent

SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")  # a raised digit is a footnote mark


class MarkupSheet:
    def __init__(self, where: str) -> None:
        self.rows: list[list[str]] = []
        self.findings: list[Finding] = []
        self._where = where
        self._width = 0
        self._merges: list[Span] = []
        self._open_merges: dict[int, int] = {}  # by its first column, the index of a merge that may reach further down
        self._has_stored_numbers: set[int] = set()
        self._has_typed_numbers: set[int] = set()

    def add_row(self, index: int = 0) -> None:
        """Start the next row, or the row with this index if that is further down."""
        height = max(len(self.rows), index) + 1
        check_extent(height, self._width, self._where)
        self.rows.extend([] for _ in range(height - len(self.rows)))

    def next_column(self, index: int = 0) -> int:
        """The first column from this one on that is free in the present row."""
        column = max(len(self.rows[-1]), index)
        while column in self._open_merges:
            merge = self._merges[self._open_merges[column]]
            if merge.bottom < len(self.rows) - 1:
                break
            column = merge.right + 1
        return column

    def add_cell(self, text: str, is_number: bool, height: int = 1, width: int = 1, index: int = 0) -> None:
        """Fill the next free cell of the row, or the cell with this index. `is_number` tells how it is stored."""
        row = self.rows[-1]
        top = len(self.rows) - 1
        left = self.next_column(index)
        if left + width > self._width:
            self._width = left + width
            check_extent(len(self.rows), self._width, self._where)
        if left > len(row):
            row.extend([""] * (left - len(row)))
        row.append(text)
        if height > 1 or width > 1:
            row.extend([""] * (width - 1))
            self._open_merges[left] = len(self._merges)
            self._merges.append(Span(top, left, top + height - 1, left + width - 1))
        if is_number:
            self._has_stored_numbers.add(left)
        elif text[:1].isdigit():
            self._has_typed_numbers.add(left)

    def end_merges(self) -> None:
        """No merged cell reaches below the present row."""
        for index in self._open_merges.values():
            merge = self._merges[index]
            self._merges[index] = merge._replace(bottom=min(merge.bottom, len(self.rows) - 1))
        self._open_merges.clear()

    def grid(self, file_findings: list[Finding]) -> Grid:
        self.end_merges()
        transposed = zip_longest(*self.rows, fillvalue="")
        return Grid(
            where=self._where,
            columns=[clean_text(pa.array(cells, pa.large_string())) for cells in transposed],
            merges=tuple(self._merges),
            numeric=frozenset(self._has_stored_numbers - self._has_typed_numbers),
            findings=(*file_findings, *self.findings),
        )
