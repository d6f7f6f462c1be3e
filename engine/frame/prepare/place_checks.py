"""The checks of the codes and names of places."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

from engine.core.codes import Ints, group
from engine.core.spellings import near_pairs
from engine.frame.frame import Frame
from engine.frame.guess import code_name_pairs
from engine.language import format_number, listed, quoted, tr

# One thing that a check has found. Calling it gives its subject and its detail, so it is worded only if it is shown.
CheckLine = Callable[[], tuple[str, str]]

_MAX_SPELLINGS = 3000  # in one area; the work grows with the square of their number


def two_names(frame: Frame) -> Iterator[CheckLine]:
    """Codes with more than one name. If many have, the codes restart in each larger area, and are read with it."""
    earlier_codes: list[str] = []
    for code, name in code_name_pairs(frame.records):
        depths = [frame.geography.index(column) for column in (code, name) if column in frame.geography]
        larger_areas = [*frame.geography[: min(depths, default=0)], *earlier_codes]
        keys = [code]
        codes_restart = len(_inconsistent_groups(frame, keys, name)) > max(1, len(frame.groups(keys)) / 5)
        if larger_areas and codes_restart:
            keys = list(dict.fromkeys([*larger_areas, code]))
        yield from _inconsistencies(frame, keys, name, tr("{column}, with the rows of each", column=name))
        earlier_codes.append(code)


def two_parents(frame: Frame) -> Iterator[CheckLine]:
    """Areas in more than one larger area. If half of a level's areas are, its codes restart, and it is not checked."""
    if len(frame.geography) < 2:
        return
    code_of_name = {name: code for code, name in code_name_pairs(frame.records)}
    for parent, child in pairwise(frame.geography):
        keys = [code_of_name[child], child] if child in code_of_name else [child]
        if len(_inconsistent_groups(frame, keys, parent)) < len(frame.groups(keys)) / 2:
            introduction = tr("It lies in more than one {column}, with the rows in each", column=parent)
            yield from _inconsistencies(frame, keys, parent, introduction)


def _inconsistent_groups(frame: Frame, keys: Sequence[str], column: str) -> Ints:
    """The groups of rows with the same keys that have more than one value in the column."""
    return frame.groups(keys).varying(frame.groups([column]).of_row)


def _inconsistencies(frame: Frame, keys: Sequence[str], column: str, introduction: str) -> Iterator[CheckLine]:
    inconsistent = _inconsistent_groups(frame, keys, column)
    if not len(inconsistent):
        return

    def describe(rows: Ints) -> tuple[str, str]:
        values = group([frame.groups([column]).of_row[rows]], len(rows))
        labels = frame.labels([column], rows[values.first_row])
        counted = [_with_count(label, count) for label, count in zip(labels, values.counts(), strict=True)]
        key = frame.labels(keys, rows[:1])[0]
        return f"{keys[-1]} {key}", f"{introduction}: {listed(counted, 6)}."

    rows_of_group = frame.groups(keys).members()
    for number in inconsistent.tolist():
        yield partial(describe, rows_of_group[number])


def near_spellings(frame: Frame) -> Iterator[CheckLine]:
    """Values that may be misspellings of each other, in the geography and in columns of categories."""
    for column in frame.columns:
        if _holds_names(frame, column):
            yield from _near_spellings_in(frame, column)


def _holds_names(frame: Frame, column: str) -> bool:
    top = frame.records[column].array[:2000]
    values = top.unique().tolist()
    if column not in frame.geography:
        filled = int((top != "").sum())
        is_categorical = len(values) <= max(10, filled / 4) and filled > len(top) / 2
        if not is_categorical:
            return False
    return any(map(_has_three_letters_in_a_row, values))


def _has_three_letters_in_a_row(text: str) -> bool:
    """Arrow would take milliseconds to compile a pattern of all letters, anew for each column."""
    return any(text[start : start + 3].isalpha() for start in range(len(text) - 2))


def _near_spellings_in(frame: Frame, column: str) -> Iterator[CheckLine]:
    """The names of places are compared only within their larger area."""
    parents = frame.geography[: frame.geography.index(column)] if column in frame.geography else ()
    codes = frame.codes(column)
    values = frame.groups([*parents, column])
    spellings = codes.values.take(codes.ranks[values.first_row]).to_pylist()
    row_counts = values.counts()

    def describe(first: int, second: int) -> tuple[str, str]:
        pair = [_with_count(spellings[value], row_counts[value]) for value in (first, second)]
        return column, tr(" beside ").join(pair)

    parent_of_value = frame.groups(parents).of_row[values.first_row]
    for siblings in group([parent_of_value], len(values)).members():
        if 1 < len(siblings) <= _MAX_SPELLINGS:
            for first, second in near_pairs([spellings[value] for value in siblings.tolist()]):
                yield partial(describe, siblings[first], siblings[second])


def _with_count(value: str, row_count: int) -> str:
    return f"{quoted(value)} ({format_number(row_count)})"
