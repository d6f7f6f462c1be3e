"""The columns that hold the areas in which the units lie."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.frame.roles.profile import ColumnProfile, Profile
from engine.frame.roles.size import is_named_count

_NOT_PLACES = ("coordinate", "extent", "rate", "money", "date", "type", "urban", "row", "status", "sex", "age")
_MOST_CANDIDATES = 20


def guess_geography(profile: Profile, taken: Sequence[ColumnProfile]) -> list[ColumnProfile]:
    """From large areas to small. Codes are used only if the table has no names of places."""
    possible = [column for column in profile.columns if column not in taken and may_be_place(column)]
    named = _areas(profile, [column for column in possible if column.says("place", "village")])
    # A zone or a sector may be a kind of place, such as the highlands, and then it cuts across the areas.
    zones = _areas(profile, [column for column in possible if column.says("zone") and column not in named])
    zones = [zone for zone in zones if all(_are_hierarchical(profile, zone, area) for area in named)]
    areas = [column for column in possible if column in named or column in zones]
    if not areas:
        areas = _areas(profile, [column for column in possible if column.is_text or column.lettered_codes > 0.9])
        areas = [area for area in areas if _is_listed_in_blocks(profile, area)]

    if names := [area for area in areas if area.numeric < 0.5 and not area.says("code", "number")]:
        return _one_for_each_level(profile, sorted(names, key=profile.count))
    by_count = sorted(areas, key=profile.count)
    is_hierarchy = all(profile.is_nested(smaller, larger) for larger, smaller in pairwise(by_count))
    # Where codes restart in each larger area, their number does not show their level. The file's order is kept.
    return _one_for_each_level(profile, by_count if is_hierarchy else areas)


def may_be_place(column: ColumnProfile) -> bool:
    if column.distinct < 2 or column.is_measurement or column.urban_or_rural > 0.5:
        return False
    return not column.says(*_NOT_PLACES) and not is_named_count(column)


def _areas(profile: Profile, columns: Sequence[ColumnProfile]) -> list[ColumnProfile]:
    """Those whose values each have several rows."""
    return [column for column in columns[:_MOST_CANDIDATES] if profile.count(column) < max(3, profile.row_count / 2)]


def _are_hierarchical(profile: Profile, first: ColumnProfile, second: ColumnProfile) -> bool:
    return profile.count(first, second) <= 1.25 * max(profile.count(first), profile.count(second))


def _is_listed_in_blocks(profile: Profile, column: ColumnProfile) -> bool:
    """Frames list the rows of an area together, which they seldom do for the values of other columns."""
    blocks = 1 + int(np.count_nonzero(np.diff(profile.codes(column))))
    return column.filled > 0.95 and profile.count(column) > 2 and blocks <= 1.1 * profile.count(column)


def _one_for_each_level(profile: Profile, areas: Sequence[ColumnProfile]) -> list[ColumnProfile]:
    """A level may have several columns, such as its names in two languages."""
    levels: list[ColumnProfile] = []
    for area in areas:
        if not any(profile.count(area, level) <= 1.02 * min(map(profile.count, (area, level))) for level in levels):
            levels.append(area)
    return levels
