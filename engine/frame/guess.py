"""Guesses at what the columns of a table hold. A wizard shows them, and the user confirms them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.codes import PLAIN_NUMBER, arrow, group, matches
from engine.core.numbers import looks_numeric
from engine.frame import headers
from engine.frame.headers import says

_SAMPLED_ROWS = 3000
_CODE_LENGTH = 11  # a number with this many characters is a code, not an amount
_MAX_ID_COLUMNS = 10
# Distinct values as a share of the rows. The first allows for a few duplicate ids.
_UNIQUE = 0.98
_MOSTLY_UNIQUE = 0.75


@dataclass(frozen=True)
class Guess:
    """The columns of a frame, under the keys of their settings."""

    id: tuple[str, ...]
    size: str | None
    geography: tuple[str, ...]
    units: str | None


class _DistinctValues:
    """Counts the distinct values of a table's columns, alone or in combination."""

    def __init__(self, cells: pd.DataFrame) -> None:
        self.row_count = len(cells)
        self._codes = {str(name): pd.factorize(column)[0].astype(np.int64) for name, column in cells.items()}
        self._counts = {name: int(codes.max()) + 1 for name, codes in self._codes.items()}

    def count(self, column: str) -> int:
        return self._counts[column]

    def count_combinations(self, columns: Sequence[str]) -> int:
        return len(group([self._codes[name] for name in columns], self.row_count))


def guess_columns(cells: pd.DataFrame) -> Guess:
    """The id, the size and the geography of a frame, and the number of PSUs in a table of totals."""
    sample = _sample_rows(cells)
    distinct = _DistinctValues(cells)
    names = [str(name) for name in cells.columns]

    amounts = [name for name in _numeric_columns(cells) if _has_short_values(sample[name])]
    size = max(amounts, key=lambda name: _merit_as_size(name, sample, distinct), default=None)
    units = _first_that_says(headers.PSU_COUNTS, [name for name in amounts if name != size])

    named_amounts = [name for name in amounts if says(headers.AMOUNTS, name)]
    identifiers = [name for name in names if name != size and name not in named_amounts]
    id_columns = _guess_id(identifiers, distinct)

    area_limit = max(3, len(cells) / 2)
    areas = [name for name in identifiers if (name,) != id_columns and 1 < distinct.count(name) < area_limit]
    return Guess(id=id_columns, size=size, geography=_guess_geography(areas, sample, distinct), units=units)


def _merit_as_size(name: str, sample: pd.DataFrame, distinct: _DistinctValues) -> tuple[int, ...]:
    """A sort key. Each criterion counts only where the earlier ones are equal."""
    counts_people = says(headers.PEOPLE, name)
    counts_households = says(headers.HOUSEHOLDS, name) and not counts_people
    is_total = says(r"\btotal\b", name)
    may_be_place_code = says(f"{headers.UNITS}|{headers.PLACES}", name)
    year_match = re.search(r"\b(19|20)\d\d\b", name)
    year = int(year_match[0]) if year_match else 0
    has_whole_numbers = bool(sample[name].str.fullmatch(r"\d*").mean() > 0.9)
    has_many_values = distinct.count(name) > min(10, len(sample) / 3)
    return (counts_households, counts_people, is_total, not may_be_place_code, year, has_whole_numbers, has_many_values)


def _guess_id(names: list[str], distinct: _DistinctValues) -> tuple[str, ...]:
    """One code that is unique, or else the fewest codes that are unique together."""
    code_or_unit = f"{headers.CODES}|{headers.UNITS}"
    codes = [name for name in names if says(code_or_unit, name) and not says(r"\bname\b", name)]
    mostly_unique = [name for name in codes or names if distinct.count(name) >= _MOSTLY_UNIQUE * distinct.row_count]
    best_single = max(mostly_unique, key=lambda name: (says(headers.UNITS, name), distinct.count(name)), default=None)
    if best_single and distinct.count(best_single) >= _UNIQUE * distinct.row_count:
        return (best_single,)

    explicit_codes = [name for name in codes if says(headers.CODES, name)]
    if best_single:
        return _unique_combination(explicit_codes, distinct) or (best_single,)
    for candidates in (explicit_codes, codes, names):
        if combination := _unique_combination(candidates, distinct):
            return combination
    return tuple(names[:1])


def _unique_combination(candidates: list[str], distinct: _DistinctValues) -> tuple[str, ...]:
    """The candidates that are needed to tell the rows apart. It is empty if even all of them cannot."""
    needed = candidates[:_MAX_ID_COLUMNS]
    if not needed:
        return ()
    combinations = distinct.count_combinations(needed)
    if combinations < _UNIQUE * distinct.row_count:
        return ()
    for name in candidates[:_MAX_ID_COLUMNS]:
        others = [other for other in needed if other != name]
        if others and distinct.count_combinations(others) == combinations:
            needed = others
    return tuple(needed)


def _guess_geography(names: list[str], sample: pd.DataFrame, distinct: _DistinctValues) -> tuple[str, ...]:
    """The columns of places, from large to small. Codes are used only if the table has no names of places."""
    places = [name for name in names if says(headers.PLACES, name) and not says(r"\b(number|no)\b", name)]
    codes = [name for name in places if matches(arrow(sample[name]), PLAIN_NUMBER).mean() > 0.5]
    if place_names := [name for name in places if name not in codes]:
        return tuple(sorted(place_names, key=distinct.count))
    # Codes restart in each larger area, so their number does not show their level. The file's order is kept.
    levels: list[str] = []
    for code in codes:
        if not any(_are_the_same_level(code, level, distinct) for level in levels):
            levels.append(code)
    return tuple(levels)


def _are_the_same_level(first: str, second: str, distinct: _DistinctValues) -> bool:
    """Each of the two columns nearly determines the other."""
    return distinct.count_combinations([first, second]) <= 1.25 * min(distinct.count(first), distinct.count(second))


def quantity_columns(cells: pd.DataFrame, size: str, codes: Sequence[str]) -> tuple[str, ...]:
    """Columns that a workbook may hold as numbers. A doubtful column is treated as a code, and stays text."""
    quantities = []
    for name, column in _sample_rows(cells).items():
        header = str(name)
        if header in codes:
            continue
        is_named_amount = says(headers.AMOUNTS, header) and not says(headers.CODES, header)
        if (header == size or is_named_amount) and _holds_amounts(column):
            quantities.append(header)
    return tuple(quantities)


def amount_columns(cells: pd.DataFrame) -> list[str]:
    """Columns of numbers that are not called codes. Those whose header names an amount come first."""
    return sorted(_numeric_columns(cells), key=lambda name: not says(headers.AMOUNTS, name))


def _numeric_columns(cells: pd.DataFrame) -> list[str]:
    sample = _sample_rows(cells)
    return [
        str(name) for name, column in sample.items() if not says(headers.CODES, str(name)) and _holds_amounts(column)
    ]


def code_name_pairs(cells: pd.DataFrame) -> list[tuple[str, str]]:
    """Pairs of columns such as dist_code and dist_name, or District code and District."""
    columns = [str(name) for name in cells.columns]
    names = [column for column in columns if not says(headers.CODES, column) and _has_letters(cells[column])]
    codes = [column for column in columns if says(rf"{headers.CODES}|\bno\b", column) or column not in names]
    pairs: list[tuple[str, str]] = []
    for code in codes:
        if subject := headers.subject(code):
            pairs.extend((code, name) for name in names if name != code and headers.subject(name) == subject)
    return pairs


def place_columns(columns: Sequence[str]) -> list[str]:
    code_or_amount = f"{headers.CODES}|{headers.AMOUNTS}"
    return [name for name in columns if says(headers.PLACES, name) and not says(code_or_amount, name)]


def people_column(columns: Sequence[str]) -> str | None:
    return _first_that_says(headers.PEOPLE, columns)


def district_column(columns: Sequence[str]) -> str | None:
    return _first_that_says(headers.DISTRICTS, columns)


def urban_rural_column(cells: pd.DataFrame) -> str | None:
    """The column that says urban or rural."""
    for name, column in _sample_rows(cells).items():
        if column.str.fullmatch(r"(?i)urban[eo]?|urbain|rural|u|r").mean() > 0.5:
            return str(name)
    return None


def guess_survey(cells: pd.DataFrame) -> dict[str, Any]:
    """The design columns of microdata or of a listing, by their headers, under the keys of their settings."""
    names = [str(name) for name in cells.columns]
    amounts = amount_columns(cells)
    members = _best_match(r"members|hhsize|hh size|household size|hsize|famsize|taille|miembros", amounts)
    stratum = _best_match(r"strat\w*|estrato", names)
    psu = _best_match(r"psu\w*|cluster\w*|grappe|upm|ea|eacode|zd|villid|village", names)
    other_names = [name for name in names if name != members]
    household = _best_match(r"serial|hhid|hh no|hhno|household|hh|nh|menage|hogar", other_names)
    return {
        "weight": _best_match(r"finalwgt|hhweight|hhwt|pweight|wgt|wt|weights?|poids|factor|peso|pond\w*", amounts),
        "members": members,
        "strata": (stratum,) if stratum else (),
        "code": _best_match(r"result\w*|status|outcome", names),
        "person": _best_match(r"person|pid|line|member|indiv\w*", names),
        "age": _best_match(r"age|edad|idade", names),
        "sex": _best_match(r"sex[eo]?|gender", names),
        "psu": (psu,) if psu else (),
        "household": (household,) if household else (),
    }


def _best_match(words: str, columns: Sequence[str]) -> str | None:
    """The column whose header has one of the words, which are separated by |. An earlier word is preferred."""
    for word in words.split("|"):
        if column := _first_that_says(rf"\b({word})\b", columns):
            return column
    return None


def _first_that_says(pattern: str, columns: Sequence[str]) -> str | None:
    return next((name for name in columns if says(pattern, name)), None)


def _sample_rows(cells: pd.DataFrame) -> pd.DataFrame:
    """A systematic sample of the rows, so that a guess is quick on a large table."""
    interval = max(1, len(cells) // _SAMPLED_ROWS)
    return cells.iloc[::interval]


def _holds_amounts(column: "pd.Series[str]") -> bool:
    """Most of its values are numbers, and none has a leading zero, as a code may."""
    values = arrow(column[column != ""])
    return len(values) > 0 and looks_numeric(values).mean() > 0.6 and not matches(values, "^0[0-9]").any()


def _has_short_values(column: "pd.Series[str]") -> bool:
    return bool(column.str.len().median() < _CODE_LENGTH)


def _has_letters(column: "pd.Series[str]") -> bool:
    return bool(column.head(200).str.contains(r"\pL").any())
