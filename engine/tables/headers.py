"""Finding the header among title rows, and naming the columns."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from engine.core.names import find_column, folded, tidy
from engine.tables.grid import Grid, Span, column_letter
from engine.tables.label_rows import is_hxl_row, is_number_row

_SEARCHED_ROWS = 60  # the header starts within these
_FURTHER_ROWS = 40  # these show how wide the table is, even under a late header
_MOST_HEADER_ROWS = 4
_COMPARED_ROWS = 10  # under a header; they show which columns hold numbers
_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*")
_YEAR = re.compile(r"(19|20)\d\d")
_COLUMN_LETTER = re.compile(r" \([A-Z]{1,3}\)$")  # it ends a name that several columns have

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

    main_rows = _header_by_layout(rows)
    suggested = _with_further_rows(grid, main_rows, rows)
    if count_wanted(suggested) == len(wanted):
        return suggested
    return max([suggested, main_rows, *_possible_headers(rows, wanted)], key=count_wanted)


def _possible_headers(rows: Rows, wanted: Sequence[str]) -> list[tuple[int, ...]]:
    """Naming the columns of a wide table is slow, so a header is tried only if it has a part of a wanted name."""
    parts = {part for name in wanted for part in _parts_of_name(name)}
    useful_rows = {number for number, row in enumerate(rows, start=1) if not parts.isdisjoint(map(folded, set(row)))}
    tops = [number for number, row in enumerate(rows[:_SEARCHED_ROWS], start=1) if any(row)]
    headers = []
    for depth in range(1, _MOST_HEADER_ROWS + 1):
        headers += [tuple(range(top, top + depth)) for top in tops if top + depth <= len(rows)]
    return [header for header in headers if useful_rows.intersection(header)]


def _parts_of_name(name: str) -> set[str]:
    """What the cells of a header may hold, if they are joined to this name."""
    parts = set()
    for spelling in (name, _COLUMN_LETTER.sub("", name.upper())):
        pieces = folded(spelling).split(" / ")
        for start, end in combinations(range(len(pieces) + 1), 2):
            parts.add(" / ".join(pieces[start:end]))
    return parts


def _width(row: list[str]) -> int:
    """The number of filled cells."""
    return sum(map(bool, row))


def _has_number(row: list[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) for cell in row)


def _is_label_row(rows: Rows, index: int) -> bool:
    return is_hxl_row(rows[index]) or is_number_row(rows[index], rows[index + 1 : index + 1 + _COMPARED_ROWS])


def _header_by_layout(rows: Rows) -> tuple[int, ...]:
    if not any(map(any, rows)):
        return (1,)
    index = _main_header_index(rows)
    number = index + 1
    has_two_more_rows = index + 2 < len(rows)
    has_names_below = has_two_more_rows and not _has_number(rows[index + 1]) and not _is_label_row(rows, index + 1)
    if has_names_below and _has_group_heading(rows[index], rows[index + 1]):
        return (number, number + 1)
    if index > 0 and _has_group_heading(rows[index - 1], rows[index]):
        return (number - 1, number)
    return (number,)


def _with_further_rows(grid: Grid, header: tuple[int, ...], rows: Rows) -> tuple[int, ...]:
    """The header takes in the rows below and above it for as long as they are needed to tell its columns apart."""
    while len(header) < _MOST_HEADER_ROWS and header[-1] < len(rows):
        if not _count_unclear_names(grid, header, rows) or not _is_lower_header_row(rows, header):
            break
        header = (*header, header[-1] + 1)
    candidates = [header]
    while len(header) < _MOST_HEADER_ROWS and header[0] > 1:
        if not _is_upper_header_row(rows[header[0] - 2], rows[header[0] - 1 : header[-1] + _COMPARED_ROWS]):
            break
        header = (header[0] - 1, *header)
        if len(header) > 2:  # a second row has been judged already
            candidates.append(header)
    if len(candidates) == 1:
        return candidates[0]
    return min(candidates, key=lambda candidate: _count_unclear_names(grid, candidate, rows))


def _count_unclear_names(grid: Grid, header: Sequence[int], rows: Rows) -> int:
    """The columns in use that have no name, or the name of another column."""
    below = rows[header[-1] : header[-1] + _COMPARED_ROWS]
    names = _joined_names(grid, header, rows)
    counts = Counter(name for name, *cells in zip(names, *below, strict=True) if any(cells))
    return sum(count for name, count in counts.items() if count > 1 or not name)


def _is_lower_header_row(rows: Rows, header: Sequence[int]) -> bool:
    """Whether the row under the header has names, or years, where the rows below it have numbers."""
    row = rows[header[-1]]
    below = rows[header[-1] + 1 : header[-1] + 1 + _COMPARED_ROWS]
    if not any(map(any, below)) or _is_label_row(rows, header[-1]):
        return False
    columns = [[cell for cell in column if cell] for column in zip(*below, strict=True)]
    first = next(index for index, column in enumerate(columns) if column)
    first_names = {rows[number - 1][first] for number in header} - {""}
    if row[first] and first_names and row[first] not in first_names:
        return False  # it has a value in the first column, as a row of data does
    over_numbers = [cell for cell, column in zip(row, columns, strict=True) if cell and _are_numbers(column)]
    names = [cell for cell in over_numbers if not _NUMBER.fullmatch(cell) or _YEAR.fullmatch(cell)]
    return len(set(names)) > 1 and len(names) >= 0.7 * len(over_numbers)


def _are_numbers(cells: list[str]) -> bool:
    return sum(_NUMBER.fullmatch(cell) is not None for cell in cells) > len(cells) / 2


def _is_upper_header_row(row: list[str], rows_below: Rows) -> bool:
    """Unlike a title, it has something to the right of the first column. Unlike a note, it has no "Date:"."""
    if any(cell.endswith(":") or (_NUMBER.fullmatch(cell) and not _YEAR.fullmatch(cell)) for cell in row):
        return False
    first_column = next(index for index, column in enumerate(zip(*rows_below, strict=True)) if any(column))
    return _width(row) > 1 or any(row[first_column + 1 :])


def _main_header_index(rows: Rows) -> int:
    """The first wide row, unless a wider row of text follows before the data. A note can have several cells too."""
    widths = sorted(_width(row) for row in rows if any(row))
    usual_width = widths[len(widths) * 3 // 4]  # the upper quartile
    wide_rows = [index for index, row in enumerate(rows) if _width(row) > usual_width / 2]
    best = wide_rows[0]
    for index in wide_rows:
        row = rows[index]
        if index > best and _is_label_row(rows, index):
            break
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
    names = _joined_names(grid, header, top_rows or grid.top_rows(max(header)))
    counts = Counter(names)
    for index, name in enumerate(names):
        if not name:
            names[index] = unnamed(index)
        elif counts[name] > 1:
            names[index] = f"{name} ({column_letter(index)})"
    return names


def _joined_names(grid: Grid, header: Sequence[int], top_rows: Rows) -> list[str]:
    rows = [list(top_rows[number - 1]) for number in header]
    for level, number in enumerate(header[:-1]):
        merges = [span for span in grid.merges if span.top == number - 1 and span.right > span.left]
        _extend_group_headings(rows, level, merges)
    return [_joined_name(cells) for cells in zip(*rows, strict=True)]


def _extend_group_headings(rows: Rows, level: int, merges: list[Span]) -> None:
    """Copy each heading in one row of the header to all the columns that it stands over."""
    upper = rows[level]
    if merges:
        for span in merges:
            for index in range(span.left + 1, min(span.right + 1, len(upper))):
                upper[index] = upper[span.left]
        return
    # Without merged cells, a heading extends to the right for as long as a lower row is filled.
    # It ends with the heading above it.
    is_filled_below = [any(cells) for cells in zip(*rows[level + 1 :], strict=True)]
    for index in range(1, len(upper)):
        starts_group = any(higher[index] != higher[index - 1] for higher in rows[:level])
        if not upper[index] and is_filled_below[index] and is_filled_below[index - 1] and not starts_group:
            upper[index] = upper[index - 1]


def _joined_name(cells: Sequence[str]) -> str:
    distinct = dict.fromkeys(tidy(cell) for cell in cells if cell)
    return " / ".join(distinct)


def unnamed(index: int) -> str:
    """The name of a column that has no header. It is not translated, because plans use it."""
    return f"Column {column_letter(index)}"
