"""The columns that identify the units of a frame."""

from collections.abc import Sequence

import numpy as np

from engine.frame.roles.profile import ColumnProfile, Profile
from engine.frame.roles.size import is_named_count

PLACE_WORDS = ("psu", "village", "place", "zone")
_NOT_IDS = ("coordinate", "extent", "rate", "money", "date", "weight", "factor", "type", "urban", "sex", "age")
_MOST_CANDIDATES = 12
_LONGEST_ID = 50  # characters
# Distinct values as a share of the rows. The first allows for a few duplicates, and the second for rows of totals.
_UNIQUE = 0.98
_MOSTLY_UNIQUE = 0.75


def guess_id(profile: Profile, size: ColumnProfile | None) -> list[ColumnProfile]:
    """Codes are preferred to names, and names to row numbers, which change when the file is sorted."""
    possible = [column for column in profile.columns if column is not size and _may_identify(column)]
    row_numbers = [column for column in possible if column.says("row") and not column.says("psu", "village")]
    codes = [column for column in possible if column not in row_numbers and _is_code(column)]
    if id_columns := _id_from_codes(profile, codes):
        return id_columns

    names = [column for column in possible if column.is_text and column.says(*PLACE_WORDS, "name")]
    codes_and_names = [column for column in possible if column in codes or column in names]
    for candidates in (names, codes_and_names):
        if id_columns := _unique_together(profile, candidates, share=1):
            return id_columns
    leading = [column for column in profile.columns[:3] if column in possible and _may_be_unnamed_id(column)]
    for column in (*row_numbers[:_MOST_CANDIDATES], *leading):
        if profile.count(column) == profile.row_count:
            return [column]
    return _unique_together(profile, names, _UNIQUE)


def _may_identify(column: ColumnProfile) -> bool:
    if not column.filled or column.is_measurement or column.length > _LONGEST_ID:
        return False
    return not column.says(*_NOT_IDS) and not is_named_count(column)


def _is_code(column: ColumnProfile) -> bool:
    if column.says("code") and not column.says("name"):
        return True
    if column.is_text:
        return column.says("psu", "number") and not column.says("name")
    if column.says(*PLACE_WORDS):
        return column.says("psu", "village", "place", "number") or column.has_one_length
    # The header says nothing, so the values must look like codes and must not be a mere classification.
    looks_like_code = column.zero_padded or column.lettered_codes > 0.9 or (column.has_one_length and column.length > 5)
    return bool(looks_like_code) and column.distinct > len(column.numbers) / 2


def _may_be_unnamed_id(column: ColumnProfile) -> bool:
    """It holds names, or numbers in ascending order."""
    return column.is_text or bool((np.diff(column.numbers) > 0).all())


def _id_from_codes(profile: Profile, codes: Sequence[ColumnProfile]) -> list[ColumnProfile]:
    """One code that is unique, or else the fewest codes that are unique together."""

    def uniqueness(column: ColumnProfile) -> float:
        return profile.count(column) / profile.row_count

    def merit(column: ColumnProfile) -> tuple[float, ...]:
        is_unique = uniqueness(column) >= _UNIQUE
        return (is_unique, column.says("psu"), column.says(*PLACE_WORDS), column.says("code"), uniqueness(column))

    varied = [column for column in codes if column.distinct > len(column.numbers) / 2][:_MOST_CANDIDATES]
    best = max((column for column in varied if uniqueness(column) >= _MOSTLY_UNIQUE), key=merit, default=None)
    if best and uniqueness(best) >= _UNIQUE:
        return [best]

    of_places = [column for column in codes if column.says(*PLACE_WORDS)]
    called_codes = [column for column in of_places if column.says("code")]
    for candidates in (called_codes, of_places, codes):
        if combination := _unique_together(profile, candidates, _UNIQUE):
            return combination
    # An area's code may be mostly unique by chance, but a code of the units themselves is meant to be.
    if best and (best.says("psu", "village") or not best.other_words("code")):
        return [best]
    return []


def _unique_together(profile: Profile, candidates: Sequence[ColumnProfile], share: float) -> list[ColumnProfile]:
    """The candidates that are needed to tell this share of the rows apart. It is empty if even all of them cannot."""
    candidates = [column for column in candidates if column.filled > 0.5][:_MOST_CANDIDATES]
    if not candidates or profile.count(*candidates) < share * profile.row_count:
        return []
    return profile.fewest_needed(candidates)
