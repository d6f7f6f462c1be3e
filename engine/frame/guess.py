"""Guesses at what the columns of a table hold.

A wizard shows those of `guess_columns` and `guess_survey`, and the user confirms them. Steps use most of the others,
so a change to those can change a stored result.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Flags, Ints, Text, arrow, matches
from engine.core.numbers import looks_numeric
from engine.frame import headers
from engine.frame.headers import says
from engine.frame.roles.geography import guess_geography
from engine.frame.roles.ids import guess_id
from engine.frame.roles.profile import URBAN_OR_RURAL, ColumnProfile, Profile
from engine.frame.roles.size import guess_psu_count, guess_size
from engine.frame.roles.survey import SurveyColumns

_SAMPLED_ROWS = 3000
_COLUMNS_AT_ONCE = 250


@dataclass(frozen=True)
class Guess:
    """The columns of a frame, under the keys of their settings."""

    id: tuple[str, ...]
    size: str | None
    geography: tuple[str, ...]
    units: str | None


def guess_columns(cells: pd.DataFrame) -> Guess:
    """The id, the size and the geography of a frame, and the number of PSUs in a table of totals. Any may be empty."""
    profile = Profile(cells)
    size = guess_size(profile)
    id_columns = guess_id(profile, size)
    taken = [size] if size else []
    if len(id_columns) == 1:
        taken += id_columns
    return Guess(
        id=_names(*id_columns),
        size=_name(size),
        geography=_names(*guess_geography(profile, taken)),
        units=_name(guess_psu_count(profile)),
    )


def guess_survey(cells: pd.DataFrame) -> dict[str, Any]:
    """The design columns of microdata or of a listing, under the keys of their settings."""
    columns = SurveyColumns(Profile(cells))
    return {
        "weight": _name(columns.weight),
        "members": _name(columns.members),
        "strata": _names(columns.stratum),
        "code": _name(columns.result),
        "person": _name(columns.person),
        "age": _name(columns.age),
        "sex": _name(columns.sex),
        "psu": _names(*columns.psu),
        "household": _names(columns.household),
    }


def _name(column: ColumnProfile | None) -> str | None:
    return column.name if column else None


def _names(*columns: ColumnProfile | None) -> tuple[str, ...]:
    return tuple(column.name for column in columns if column)


def quantity_columns(cells: pd.DataFrame, size: str, codes: Sequence[str]) -> tuple[str, ...]:
    """Columns that a workbook may hold as numbers. A doubtful column is treated as a code, and stays text."""

    def is_named_quantity(header: str) -> bool:
        is_named_amount = says(headers.AMOUNTS, header) and not says(headers.CODES, header)
        return header not in codes and (header == size or is_named_amount)

    return tuple(_holding_amounts(cells, is_named_quantity))


def amount_columns(cells: pd.DataFrame) -> list[str]:
    """Columns of numbers that are not called codes. Those whose header names an amount come first."""
    numeric_columns = _holding_amounts(cells, lambda header: not says(headers.CODES, header))
    return sorted(numeric_columns, key=lambda name: not says(headers.AMOUNTS, name))


def code_name_pairs(cells: pd.DataFrame) -> list[tuple[str, str]]:
    """Pairs of columns such as dist_code and dist_name, or District code and District."""
    with_letters = _count_cells(cells.head(200), lambda values: [matches(values, r"\pL")])
    names_of_subject = defaultdict(list)
    codes = []
    for column, (cells_with_letters,) in with_letters.items():
        is_name = cells_with_letters and not says(headers.CODES, column)
        if is_name:
            names_of_subject[headers.subject(column)].append(column)
        if not is_name or says(r"\bno\b", column):
            codes.append(column)
    pairs: list[tuple[str, str]] = []
    for code in codes:
        if subject := headers.subject(code):
            pairs.extend((code, name) for name in names_of_subject[subject] if name != code)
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
    sample = _sample_rows(cells)
    counts = _count_cells(sample, lambda values: [matches(values, URBAN_OR_RURAL)])
    return next((name for name, (count,) in counts.items() if count > len(sample) / 2), None)


def _first_that_says(pattern: str, columns: Sequence[str]) -> str | None:
    return next((name for name in columns if says(pattern, name)), None)


def _sample_rows(cells: pd.DataFrame) -> pd.DataFrame:
    """A systematic sample of the rows, so that a guess is quick on a large table."""
    interval = max(1, len(cells) // _SAMPLED_ROWS)
    return cells.iloc[::interval]


def _holding_amounts(cells: pd.DataFrame, is_wanted: Callable[[str], bool]) -> list[str]:
    """The wanted columns in which most values are numbers, and none has a leading zero, as a code may."""

    def classify(values: Text) -> list[Flags]:
        return [~matches(values, "^$"), looks_numeric(values), matches(values, "^0[0-9]")]

    wanted = np.array([is_wanted(str(name)) for name in cells.columns], dtype=bool)
    counts = _count_cells(_sample_rows(cells.loc[:, wanted]), classify)
    return [
        name for name, (filled, numeric, padded) in counts.items() if filled and numeric / filled > 0.6 and not padded
    ]


def _count_cells(cells: pd.DataFrame, classify: Callable[[Text], list[Flags]]) -> dict[str, Ints]:
    """For each column, how many of its cells are in each class.

    Many columns are classified at once, because compiling a pattern takes longer than matching a short column.
    """
    counts: dict[str, Ints] = {}
    columns = iter(cells.items())
    while batch := {str(name): arrow(column) for name, column in islice(columns, _COLUMNS_AT_ONCE)}:
        encoded = pc.dictionary_encode(pa.concat_arrays(list(batch.values())), null_encoding="encode")
        value_of_cell = encoded.indices.to_numpy().reshape(len(batch), len(cells))
        by_class = [is_in_class[value_of_cell].sum(axis=1) for is_in_class in classify(encoded.dictionary)]
        counts.update(zip(batch, np.transpose(by_class), strict=True))
    return counts
