"""Rows under a header that label the columns once more: their numbers, or their HXL tags."""

import re
from collections.abc import Sequence
from itertools import pairwise

# The Humanitarian Exchange Language gives a column a hashtag and attributes, as in "#population +f".
_HXL_TAG = re.compile(r"#[A-Za-z]\w*(\s*[+-]\s*[A-Za-z]\w*)*")
# Such as 3, (3), [3], "Col. 3" or "5=3+4". A spreadsheet reads (3) as -3.
_COLUMN_NUMBER = re.compile(r"(?i)(?:col\.? ?)?[-(\[]?(\d{1,4})(?:\.0?)?[)\]]?(?: ?\(?=.+)?")
_COLUMN_LETTER = re.compile(r"\(?[^\W\d]\)?")  # some offices give letters to the first columns, which hold names
_MOST_LETTERS = 3
_FEWEST_COMPARED_ROWS = 3


def is_hxl_row(row: Sequence[str]) -> bool:
    tags = [cell for cell in row if cell]
    if not tags or not all(_HXL_TAG.fullmatch(tag) for tag in tags):
        return False
    return len(tags) > 1 or "+" in tags[0]


def is_number_row(row: Sequence[str], rows_below: Sequence[Sequence[str]]) -> bool:
    """Whether the row numbers the columns. Data can run 1, 2, 3 too, so it must also differ from the rows below."""
    numbers = _column_numbers(row)
    if len(numbers) < 2 or not _are_consecutive(list(numbers.values())):
        return False
    is_bracketed = all(row[index][0] in "([" for index in numbers)
    if is_bracketed:
        return True
    if min(numbers.values()) != 1:
        return False
    other_rows = [below for below in rows_below if below != row]  # it may be repeated on each page
    columns = {index: [below[index] for below in other_rows if below[index]] for index in numbers}
    if any(_holds_names(cells) for cells in columns.values()):
        return len(numbers) > 2 or _is_far_from(2, columns[max(columns)])
    unlike_columns = sum(_is_far_from(numbers[index], cells) for index, cells in columns.items())
    return len(numbers) > 2 and unlike_columns >= max(2, len(numbers) / 4)


def _column_numbers(row: Sequence[str]) -> dict[int, int]:
    """The number in each filled cell, by its column. There are none if some cell holds anything else."""
    numbers: dict[int, int] = {}
    for index, cell in enumerate(row):
        if match := _COLUMN_NUMBER.fullmatch(cell):
            numbers[index] = int(match[1])
        elif cell and (numbers or index >= _MOST_LETTERS or not _COLUMN_LETTER.fullmatch(cell)):
            return {}
    first_number = min(numbers, default=0)
    has_letters = any(row[:first_number])
    return {} if has_letters and len(numbers) < 3 else numbers


def _are_consecutive(numbers: list[int]) -> bool:
    """A few may be missing, where columns were deleted or the table goes on from another sheet."""
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return min(steps) > 0 and steps.count(1) >= 0.75 * len(steps)


def _holds_names(cells: list[str]) -> bool:
    """Marks for a missing value, such as NA, are too short to count as names."""
    names = [cell for cell in cells if sum(map(str.isalpha, cell)) > 2]
    return len(set(names)) > 1 and not any(cell.isdecimal() for cell in cells)


def _is_far_from(number: int, cells: list[str]) -> bool:
    """Whether all other values of the column are much larger, or are not plain whole numbers."""
    values = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20 and not re.match(r"0\d", cell)]
    return len(cells) >= _FEWEST_COMPARED_ROWS and all(value > 3 * number for value in values)
