"""The column that holds the measure of size: a count that is rarely blank, and is no part of another count."""

from collections.abc import Sequence

import numpy as np

from engine.core.codes import Floats
from engine.frame.roles.profile import ColumnProfile, Profile

# From the best measure of size to the worst.
_COUNTED = ("household", "size", "dwelling", "population", "total")
_NEUTRAL = (*_COUNTED, "count", "number", "name", "census", "occupied", "sex", "members", "psu", "unit")
_NOT_COUNTS = ("code", "row", "type", "rate", "coordinate", "extent", "money", "weight", "factor", "stratum", "psus")
_LABELS = ("psu", "village", "place", "zone", "number", "date")  # unless the header also says what is counted
_PARTS = ("part", "urban", "age", "years")
_LONGEST_COUNT = 11  # characters; a longer number is a code
_LARGEST_HOUSEHOLD = 15  # as a median
_MOST_PARTS = 100
_COMPARED_ROWS = 100


def guess_size(profile: Profile) -> ColumnProfile | None:
    counts = [column for column in profile.columns if _may_be_count(column)]
    wholes = [column for column in counts if not _is_part(column)]
    named = [column for column in wholes if _counted(column)]
    if plainly_named := [column for column in named if not column.other_words(*_NEUTRAL)]:
        best = max(plainly_named, key=_merit)
        return None if _is_contradicted(best, counts) else best

    varied = [column for column in counts if _is_varied_count(column)]
    for counted in _COUNTED:
        # With other words in its header, a column is the whole only if no other count of the same thing exceeds it.
        alike = varied if counted == "total" else [column for column in varied if _counted(column) == counted]
        largest = max(alike, key=_total, default=None)
        if largest in named and _counted(largest) == counted:
            return largest
    return _size_by_values(varied)


def guess_psu_count(profile: Profile) -> ColumnProfile | None:
    """The number of PSUs in each stratum of a table of totals."""
    for column in profile.columns:
        is_named = column.says("psus") or (column.says("psu") and column.says("count", "total"))
        if is_named and column.whole > 0.9 and not column.says("code", "household", "dwelling", "population", "rate"):
            return column
    return None


def is_named_count(column: ColumnProfile) -> bool:
    return column.numeric > 0.5 and not column.says("code") and column.says(*_COUNTED, "count", "psus", *_PARTS)


def _counted(column: ColumnProfile | None) -> str | None:
    """What the header says is counted. "Household population" counts people."""
    if column is None:
        return None
    if column.says("population", "members"):
        return "population"
    return next((word for word in _COUNTED if column.says(word)), None)


def _may_be_count(column: ColumnProfile) -> bool:
    if column.filled * column.numeric < 0.5 or column.zero_padded or column.length >= _LONGEST_COUNT:
        return False
    if column.says(*_NOT_COUNTS):
        return False
    counted = _counted(column)
    if column.says(*_LABELS) and (counted is None or (counted == "total" and column.says("zone"))):
        return False
    if column.says("household") and column.says("size", "members"):
        return column.median > _LARGEST_HOUSEHOLD
    if column.says("household") and column.says("number") and column.words[-1] == "number" and _is_serial(column):
        return False
    if column.whole < 0.9 * column.numeric:  # only a projection has fractions of people
        return counted not in (None, "total") and column.median > _LARGEST_HOUSEHOLD
    return True


def _is_serial(column: ColumnProfile) -> bool:
    return bool(np.nanmin(column.numbers, initial=np.inf) == 1 and np.mean(np.diff(column.numbers) == 1) > 0.5)


def _is_part(column: ColumnProfile) -> bool:
    """The header names a sex, an age group or another part of the population, as F_TL and Pop 0-4 do."""
    short_numbers = [word for word in column.words if word.isdigit() and len(word) <= 2]
    # One number at the end may be a year, as in POP18.
    may_be_year = len(short_numbers) == 1 and column.words[-1].isdigit() and not column.name.endswith("+")
    has_ages = bool(short_numbers) and not may_be_year and _counted(column) is not None
    return has_ages or column.says(*_PARTS, "f", "m", "h")


def _merit(column: ColumnProfile) -> tuple[float, ...]:
    """A sort key. Each criterion counts only where the earlier ones are equal."""
    is_rarely_blank = column.filled * column.numeric > 0.85
    rank = _COUNTED.index(_counted(column) or "total")
    numbers = [int(word) for word in column.words if word.isdigit() and len(word) <= 4]
    year = max((number for number in numbers if 1900 < number < 2100), default=0)
    return (is_rarely_blank, -rank, year, column.says("occupied"), column.whole > 0.9, _total(column))


def _total(column: ColumnProfile) -> float:
    return float(np.nansum(column.numbers))


def _is_contradicted(whole: ColumnProfile, counts: Sequence[ColumnProfile]) -> bool:
    """What should be a part of it is often far larger, so the header does not mean what it seems to."""
    parts = [column for column in counts if _counted(column) == _counted(whole) and column.says("part")]
    return any(np.mean(part.numbers > 2 * whole.numbers) > 0.2 for part in parts)


def _is_varied_count(column: ColumnProfile) -> bool:
    """By its values: it is complete, and is neither a classification nor a code."""
    rows = len(column.numbers)
    if column.filled * column.numeric < 0.85 or column.distinct <= min(10, rows / 3):
        return False
    if rows < 10:
        return not _is_serial(column)
    is_ascending = np.mean(np.diff(column.numbers) >= 0) > 0.9
    return not is_ascending and not (column.has_one_length and column.length > 3)


def _size_by_values(counts: Sequence[ColumnProfile]) -> ColumnProfile | None:
    """For headers that say nothing: the only count, or the one that is the sum of others."""
    largest = max(counts, key=_total, default=None)
    if largest is None or _is_part(largest):
        return None
    if len(counts) == 1 or _is_sum_of_others(largest, counts):
        return largest
    if len(counts) == 2 and not any(column.other_words("column") for column in counts):
        # Two counts in the ratio of a household's size are households and people.
        smallest = min(counts, key=_total)
        has_usual_ratio = (largest.numbers >= 2 * smallest.numbers) & (largest.numbers <= 8 * smallest.numbers)
        if np.mean(has_usual_ratio) > 0.9:
            return smallest
    return None


def _is_sum_of_others(whole: ColumnProfile, counts: Sequence[ColumnProfile]) -> bool:
    """It is the sum of two of the columns, or of several adjacent ones, in nearly all rows."""
    others = [column for column in counts if column is not whole][:_MOST_PARTS]
    rows = np.flatnonzero(whole.numbers > 0)[:_COMPARED_ROWS]
    if len(others) < 2 or not len(rows):
        return False
    parts = np.nan_to_num([column.numbers[rows] for column in others])
    running_sums = np.vstack([np.zeros(len(rows)), parts.cumsum(axis=0)])

    def is_met(sums: Floats) -> bool:
        is_equal = np.isclose(sums, whole.numbers[rows], rtol=0.002, atol=0.5)  # the parts may have been rounded
        return bool((is_equal.mean(axis=1) > 0.9).any())

    return any(
        is_met(parts[first] + parts[first + 1 :]) or is_met(running_sums[first + 2 :] - running_sums[first])
        for first in range(len(parts) - 1)
    )
