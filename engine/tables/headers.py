"""Finding the header among title rows, and naming the columns."""

import re
from collections import Counter
from collections.abc import Sequence

from engine.core.names import find_column, tidy
from engine.tables.grid import Grid, column_letter

_SEARCHED_ROWS = 60
_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*")

Rows = list[list[str]]


def find_header(grid: Grid, wanted: Sequence[str] = ()) -> tuple[int, ...]:
    """The header's rows, counted from 1. Names that the plan uses settle any doubt."""
    if grid.named:
        return (1,)
    rows = grid.top_rows(_SEARCHED_ROWS + 40)
    likely = _likely_header(rows)
    tops = [top for top, row in enumerate(rows[:_SEARCHED_ROWS], 1) if any(row)]
    others = [tuple(range(top, top + depth)) for depth in (1, 2, 3) for top in tops if top + depth <= len(rows)]

    def found(header: tuple[int, ...]) -> int:
        names = column_names(grid, header, rows)
        return sum(find_column(name, names) is not None for name in wanted)

    return likely if found(likely) == len(wanted) else max([likely, *others], key=found)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _numbers(row: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in row)


def _likely_header(rows: Rows) -> tuple[int, ...]:
    widths = sorted(_filled(row) for row in rows if any(row))
    if not widths:
        return (1,)
    usual = widths[len(widths) * 3 // 4]
    wide = [index for index, row in enumerate(rows) if _filled(row) > usual / 2]
    top = wide[0]
    # A note of several cells may be wide too, but the header is the last text before the figures.
    for index in wide:
        row = rows[index]
        if _numbers(row) == 0 and _filled(row) > _filled(rows[top]) and not _spans(rows[index - 1], row):
            top = index
        elif _numbers(row) and _filled(row) >= usual:
            break
    if top + 2 < len(rows) and not _numbers(rows[top + 1]) and _spans(rows[top], rows[top + 1]):
        return (top + 1, top + 2)
    if top and _spans(rows[top - 1], rows[top]):
        return (top, top + 1)
    return (top + 1,)


def _spans(upper: list[str], lower: list[str]) -> bool:
    """Whether some upper name stands over two lower ones, and is not just a title."""
    first = next((index for index, cell in enumerate(lower) if cell), 0)
    if _filled(upper) == 1 and any(upper[: first + 1]):
        return False
    pairs = zip(upper, upper[1:], lower, lower[1:], strict=False)
    return any(name and after in ("", name) and below and beside for name, after, below, beside in pairs)


def column_names(grid: Grid, header: Sequence[int], top_rows: Rows | None = None) -> list[str]:
    """One name a column. The rows of a header are joined as `Sex / Total`."""
    top_rows = top_rows or grid.top_rows(max(header))
    rows = [list(top_rows[number - 1]) for number in header]
    for number, upper, lower in zip(header, rows, rows[1:], strict=False):
        merges = [span for span in grid.merges if span.top == number - 1 and span.right > span.left]
        for span in merges:
            for index in range(span.left + 1, min(span.right + 1, len(upper))):
                upper[index] = upper[span.left]
        for index in range(1, 0 if merges else len(upper)):
            if not upper[index] and lower[index] and lower[index - 1]:
                upper[index] = upper[index - 1]
    names = [" / ".join(dict.fromkeys(tidy(cell) for cell in cells if cell)) for cells in zip(*rows, strict=True)]
    counts = Counter(names)
    return [
        unnamed(index) if not name else f"{name} ({column_letter(index)})" if counts[name] > 1 else name
        for index, name in enumerate(names)
    ]


def unnamed(index: int) -> str:
    # Not translated: plans name it.
    return f"Column {column_letter(index)}"
