"""The design columns of microdata, and the columns of a listing, of results or of a roster.

A header must name the role and nothing else, since "marital status" is no result. Then the values must fit it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.frame.roles.geography import may_be_place
from engine.frame.roles.profile import ColumnProfile, Profile
from engine.frame.roles.words import meanings

_NUMBERING = "code number row"
_MOST_RESULT_CODES = 20
_MOST_ROWS_OF_HOUSEHOLD = 20  # on average, in a file of persons
_MOST_PLACES = 8


@dataclass(frozen=True)
class _Role:
    headers: tuple[str, ...]  # the meanings that a header must have, from the best header to the worst
    also: str  # the meanings that it may have besides
    fits: Callable[[ColumnProfile], bool]
    standard_names: str = ""  # as in the recode files of DHS and MICS, and other usual abbreviations


def _is_code(column: ColumnProfile) -> bool:
    """It may be mostly blank, as in a listing form with unused lines."""
    return column.filled > 0 and not column.is_measurement


def _is_weight(column: ColumnProfile) -> bool:
    return column.filled > 0.5 and column.numeric > 0.9 and not column.zero_padded and column.median > 0


def _is_household_size(column: ColumnProfile) -> bool:
    return column.whole > 0.8 and 1 <= column.median <= 15 and np.mean(column.numbers == 0) < 0.2


def _is_age(column: ColumnProfile) -> bool:
    return column.numeric > 0.6 and column.median < 100


_WEIGHT = _Role(
    ("household weight", "final weight", "household factor", "weight", "factor"),
    "final factor weight household person population rate",
    _is_weight,
    "hv005 v005",
)
_MEMBERS = _Role(
    ("members", "household size", "household population", "count population", "number population", "size"),
    "household count number total size population",
    _is_household_size,
    "hv009 hsize numper tot_per",
)
_STRATUM = _Role(("stratum",), f"{_NUMBERING} name final rate", _is_code, "hv022 v022 sdmvstra")
_PSU = _Role(
    ("psu code", "psu", "village code", "village"),
    f"{_NUMBERING} zone final rate name unit",
    _is_code,
    "hv021 hv001 v021 v001 hh1 varunit sdmvpsu",
)
_HOUSEHOLD = _Role(
    ("household row", "household number", "household code", "household", "row", "dwelling number", "dwelling code"),
    f"{_NUMBERING} dwelling",
    _is_code,
    "hv002 v002 hh2 nh folio",
)
_RESULT = _Role(
    ("result", "interview status", "status"),
    "code final household interview status",
    lambda column: _is_code(column) and column.distinct <= _MOST_RESULT_CODES,
    "hv015 hh46",
)
_PERSON = _Role(("person",), f"{_NUMBERING} household", _is_code, "hvidx hl1")
_AGE = _Role(("age",), "years person", _is_age, "hv105 hl6")
_SEX = _Role(("sex",), "code person", lambda column: column.filled > 0.5 and column.distinct <= 6, "hv104 hl4")


class SurveyColumns:
    """Each column gets one role at most."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._free = list(profile.columns)
        if any(column.says("height") or _is_french_height(column) for column in profile.columns):
            self._free = [column for column in self._free if not _may_be_body_weight(column)]
        self.weight = self._take(_WEIGHT)
        self.members = self._take(_MEMBERS)
        self.stratum = self._take(_STRATUM)
        self.result = self._take(_RESULT)
        self.age = self._take(_AGE)
        self.sex = self._take(_SEX)
        self.person = self._take(_PERSON)
        self.psu = self._with_larger_areas(self._take(_PSU))
        self.household = self._take(_HOUSEHOLD, self._tells_households_apart)

    def _take(
        self, role: _Role, fits_others: Callable[[ColumnProfile], bool] = lambda column: True
    ) -> ColumnProfile | None:
        for column in _named_for(role, self._free):
            if role.fits(column) and fits_others(column):
                self._free.remove(column)
                return column
        return None

    def _with_larger_areas(self, psu: ColumnProfile | None) -> list[ColumnProfile]:
        """PSUs whose numbers restart in each area need the area's column too. The strata already tell theirs apart."""
        if psu is None:
            return []
        profile = self._profile
        if self.stratum and not profile.is_nested(psu, self.stratum):
            return [psu]
        places = [column for column in self._free if _is_area(column)][:_MOST_PLACES]
        crossing = [place for place in places if profile.count(place, psu) > 1.5 * profile.count(psu)]
        codes = [place for place in crossing if not place.is_text]
        areas = codes or crossing
        return [*profile.fewest_needed(areas), psu] if areas else [psu]

    def _tells_households_apart(self, column: ColumnProfile) -> bool:
        if not self.psu:
            return True
        filled_rows = column.filled * self._profile.row_count
        return filled_rows <= _MOST_ROWS_OF_HOUSEHOLD * self._profile.count(*self.psu, column)


def _named_for(role: _Role, columns: list[ColumnProfile]) -> list[ColumnProfile]:
    """The columns whose headers name the role, from the best to the worst."""
    named = []
    for header in role.headers:
        needed = header.split()
        allowed = (*needed, *role.also.split())
        fitting = [
            column for column in columns if set(needed) <= set(column.words) and not column.other_words(*allowed)
        ]
        # Of weight, weight1 and weight2, the first is the weight, and the others are replicates.
        named += sorted(fitting, key=lambda column: (column.says("name"), len(column.words)))
    for name in role.standard_names.split():
        named += [column for column in columns if column.name.lower() == name]
    return named


def _is_area(column: ColumnProfile) -> bool:
    """It names an area and nothing more, unlike "region of birth" or the dummy variable region2."""
    is_plain = column.says("place") and not column.other_words("place", "code", "number", "name")
    is_dummy = column.distinct == 2 and bool((column.numbers == 0).any())
    return is_plain and not is_dummy and column.filled > 0.95 and may_be_place(column)


def _is_french_height(column: ColumnProfile) -> bool:
    """Taille is both a height and a size."""
    return column.words == meanings("taille") and column.median > 40


def _may_be_body_weight(column: ColumnProfile) -> bool:
    is_called_weight = column.name.lower().startswith(("weight", "peso", "poids")) and not column.other_words("weight")
    return is_called_weight and 2 < column.median < 200
