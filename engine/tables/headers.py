"""Finding the header among title rows, and naming the columns."""

import re
from collections import Counter
from collections.abc import Sequence

from engine.core.names import find_column, tidy
from engine.tables.grid import Grid, Span, column_letter

_SEARCHED_ROWS = 60  # the header starts within these
_FURTHER_ROWS = 40  # these show how wide the table is, even under a late header
_HEADER_DEPTHS = (1, 2, 3)
_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*")

Rows = list[list[str]]


def find_header(grid: Grid, wanted: Sequence[str] = ()) -> tuple[int, ...]:
    """The header's rows, counted from 1.

    The layout suggests a header. If it lacks some of the `wanted` columns, the rows that have the most are taken.
    """
    if grid.has_variable_names:
        return (1,)
    rows = grid.top_rows(_SEARCHED_ROWS + _FURTHER_ROWS)

    def count_wanted(header: tuple[int, ...]) -> int:
        names = column_names(grid, header, rows)
        return sum(find_column(name, names) is not None for name in wanted)

    suggested = _header_by_layout(rows)
    if count_wanted(suggested) == len(wanted):
        return suggested
    return max([suggested, *_possible_headers(rows)], key=count_wanted)


def _possible_headers(rows: Rows) -> list[tuple[int, ...]]:
    tops = [number for number, row in enumerate(rows[:_SEARCHED_ROWS], start=1) if any(row)]
    headers = []
    for depth in _HEADER_DEPTHS:
        headers += [tuple(range(top, top + depth)) for top in tops if top + depth <= len(rows)]
    return headers


def _width(row: list[str]) -> int:
    """The number of filled cells."""
    return sum(map(bool, row))


def _has_number(row: list[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) for cell in row)


def _header_by_layout(rows: Rows) -> tuple[int, ...]:
    if not any(map(any, rows)):
        return (1,)
    index = _main_header_index(rows)
    number = index + 1
    has_two_more_rows = index + 2 < len(rows)
    if has_two_more_rows and not _has_number(rows[index + 1]) and _has_group_heading(rows[index], rows[index + 1]):
        return (number, number + 1)
    if index > 0 and _has_group_heading(rows[index - 1], rows[index]):
        return (number - 1, number)
    return (number,)


def _main_header_index(rows: Rows) -> int:
    """The first wide row, unless a wider row of text follows before the data. A note can have several cells too."""
    widths = sorted(_width(row) for row in rows if any(row))
    usual_width = widths[len(widths) * 3 // 4]  # the upper quartile
    wide_rows = [index for index, row in enumerate(rows) if _width(row) > usual_width / 2]
    best = wide_rows[0]
    for index in wide_rows:
        row = rows[index]
        if _has_number(row):
            if _width(row) >= usual_width:
                break  # the data start here
        elif _width(row) > _width(rows[best]) and not _has_group_heading(rows[index - 1], row):
            best = index
    return best


def _has_group_heading(upper: list[str], lower: list[str]) -> bool:
    """Whether a name in the upper row stands over two names in the lower row, and is not just a title."""
    first_column = next((index for index, cell in enumerate(lower) if cell), 0)
    is_title = _width(upper) == 1 and any(upper[: first_column + 1])
    if is_title:
        return False
    for index in range(len(upper) - 1):
        covers_next_column = upper[index] and upper[index + 1] in ("", upper[index])
        if covers_next_column and lower[index] and lower[index + 1]:
            return True
    return False


def column_names(grid: Grid, header: Sequence[int], top_rows: Rows | None = None) -> list[str]:
    """A different name for each column. The rows of a header are joined, as in `Sex / Total`."""
    top_rows = top_rows or grid.top_rows(max(header))
    rows = [list(top_rows[number - 1]) for number in header]
    for number, upper, lower in zip(header, rows, rows[1:], strict=False):
        merges = [span for span in grid.merges if span.top == number - 1 and span.right > span.left]
        _extend_group_headings(upper, lower, merges)
    names = [_joined_name(cells) for cells in zip(*rows, strict=True)]
    counts = Counter(names)
    for index, name in enumerate(names):
        if not name:
            names[index] = unnamed(index)
        elif counts[name] > 1:
            names[index] = f"{name} ({column_letter(index)})"
    return names


def _extend_group_headings(upper: list[str], lower: list[str], merges: list[Span]) -> None:
    """Copy each heading in the upper row to all the columns that it stands over."""
    if merges:
        for span in merges:
            for index in range(span.left + 1, min(span.right + 1, len(upper))):
                upper[index] = upper[span.left]
        return
    # Without merged cells, a heading extends to the right for as long as the lower row is filled.
    for index in range(1, len(upper)):
        if not upper[index] and lower[index] and lower[index - 1]:
            upper[index] = upper[index - 1]


def _joined_name(cells: Sequence[str]) -> str:
    distinct = dict.fromkeys(tidy(cell) for cell in cells if cell)
    return " / ".join(distinct)


def unnamed(index: int) -> str:
    """The name of a column that has no header. It is not translated, because plans use it."""
    return f"Column {column_letter(index)}"
