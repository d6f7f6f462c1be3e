"""Guesses at what the columns are, for a wizard to show and the user to confirm."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.codes import PLAIN_NUMBER, Ints, arrow, group, matches
from engine.core.numbers import looks_numeric

# Words in headers, in English, French, Spanish and Portuguese.
_HOUSEHOLDS = r"\b(hh|hhs|hhds?|hhlds?|households?|menages?|hogares|viviendas?|domicilios?|dwellings?|mos|size)\b"
_PEOPLE = r"\b(pop|population|poblacion|populacao|persons?|people|habitants?)\b"
_AMOUNTS = rf"{_HOUSEHOLDS}|{_PEOPLE}|\b(total|count|pct|percent|share|male|female|eas|units|psus)\b"
_CODES = r"\b(id|cod|code|codigo|geocode|pcode|psgc|serial|serno)\b|code$"
_UNITS = r"\b(ea|eb|psu|cluster|zd|upm|setor|segment|block|village|gn|psgc|id|geocode)\b"
_DISTRICTS = r"\b(dist|district|distrito|zila|departement|departamento|county)\b"
_PLACES = (
    rf"{_DISTRICTS}|\b(reg|region|regiao|province|provincia|state|zone|division|upazila|union|mauza|ta|"
    r"subcounty|parish|ward|commune|municipio|municipality|subdistrito|bairro|block|village|town)\b"
)
_SAMPLED_ROWS = 3000


@dataclass(frozen=True)
class Guess:
    id: tuple[str, ...]
    size: str | None
    geography: tuple[str, ...]
    units: str | None


def _words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    plain = unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[\W_]+", " ", plain)


def _says(pattern: str, header: str) -> bool:
    return re.search(pattern, _words(header)) is not None


def _thinned(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.iloc[:: max(1, len(cells) // _SAMPLED_ROWS)]


def _is_amount(column: "pd.Series[str]") -> bool:
    values = arrow(column[column != ""])
    return len(values) > 0 and looks_numeric(values).mean() > 0.6 and not matches(values, "^0[0-9]").any()


def quantity_columns(cells: pd.DataFrame, size: str, codes: Sequence[str]) -> tuple[str, ...]:
    """Columns that a workbook may hold as numbers. In doubt a column is a code, and stays text."""
    found = []
    for name, column in _thinned(cells).items():
        header = str(name)
        if header in codes or (header != size and _says(_CODES, header)) or not _is_amount(column):
            continue
        if header == size or _says(_AMOUNTS, header):
            found.append(header)
    return tuple(found)


def amount_columns(cells: pd.DataFrame) -> list[str]:
    """Columns of numbers that are not called codes, those called amounts first."""
    names = [
        str(name) for name, column in _thinned(cells).items() if not _says(_CODES, str(name)) and _is_amount(column)
    ]
    return sorted(names, key=lambda name: not _says(_AMOUNTS, name))


def people_column(columns: Sequence[str]) -> str | None:
    return next((name for name in columns if _says(_PEOPLE, name)), None)


def guess_columns(cells: pd.DataFrame) -> Guess:
    thin = _thinned(cells)
    names = [str(name) for name in cells.columns]
    ranks = {name: pd.factorize(cells[name])[0].astype(np.int64) for name in names}
    distinct = {name: int(ranks[name].max()) + 1 for name in names}
    amounts = [
        name
        for name in names
        if _is_amount(thin[name]) and not _says(_CODES, name) and thin[name].str.len().median() < 11
    ]
    counted = [name for name in amounts if _says(_AMOUNTS, name)]
    size = _guess_size(thin, amounts, distinct)
    identifiers = [name for name in names if name != size and name not in counted]
    ids = _guess_id(cells, identifiers, ranks, distinct)
    places = [name for name in identifiers if ids != (name,) and 1 < distinct[name] < max(3, len(cells) / 2)]
    units = next((name for name in amounts if name != size and _says(r"\b(eas|units|psus|clusters)\b", name)), None)
    return Guess(ids, size, _guess_geography(thin, places, ranks, distinct), units)


def _guess_size(thin: pd.DataFrame, amounts: list[str], distinct: dict[str, int]) -> str | None:
    def merit(name: str) -> tuple[object, ...]:
        year = re.search(r"\b(19|20)\d\d\b", name)
        is_whole = thin[name].str.fullmatch(r"\d*").mean() > 0.9
        return (
            _says(_HOUSEHOLDS, name) and not _says(_PEOPLE, name),
            _says(_PEOPLE, name),
            _says(r"\btotal\b", name),
            not _says(f"{_UNITS}|{_PLACES}", name),
            int(year[0]) if year else 0,
            is_whole,
            distinct[name] > min(10, len(thin) / 3),
        )

    return max(amounts, key=merit, default=None)


def _guess_id(
    cells: pd.DataFrame, names: list[str], ranks: dict[str, Ints], distinct: dict[str, int]
) -> tuple[str, ...]:
    """A nearly unique code; else the fewest codes that are unique together."""
    codes = [name for name in names if _says(f"{_CODES}|{_UNITS}", name) and not _says(r"\bname\b", name)]
    nearly_unique = [name for name in codes or names if distinct[name] >= 0.75 * len(cells)]
    best = max(nearly_unique, key=lambda name: (_says(_UNITS, name), distinct[name]), default=None)
    if best and distinct[best] >= 0.98 * len(cells):
        return (best,)

    def count(columns: Sequence[str]) -> int:
        return len(group([ranks[name] for name in columns], len(cells)))

    for pool in ([name for name in codes if _says(_CODES, name)], codes, names):
        chosen = pool[:10]
        if chosen and (most := count(chosen)) >= 0.98 * len(cells):
            for name in list(chosen):
                if len(chosen) > 1 and count([other for other in chosen if other != name]) == most:
                    chosen.remove(name)
            return tuple(chosen)
        if best:
            break
    return (best,) if best else tuple(names[:1])


def _guess_geography(
    thin: pd.DataFrame, names: list[str], ranks: dict[str, Ints], distinct: dict[str, int]
) -> tuple[str, ...]:
    """Place columns from large to small; of a level's name and code, the name."""
    places = [name for name in names if _says(_PLACES, name) and not _says(r"\b(number|no)\b", name)]
    is_code = {name: matches(arrow(thin[name]), PLAIN_NUMBER).mean() > 0.5 for name in places}
    chosen: list[str] = []
    for name in sorted(places, key=lambda name: is_code[name]):
        pairs = {other: len(group([ranks[name], ranks[other]], len(ranks[name]))) for other in chosen}
        twin = any(n <= 1.25 * min(distinct[name], distinct[other]) for other, n in pairs.items())
        if not (is_code[name] and (twin or not all(map(is_code.get, chosen)))):
            chosen.append(name)
    if any(is_code[name] for name in chosen):  # codes restart in each parent, so counts mislead
        return tuple(name for name in names if name in chosen)
    return tuple(sorted(chosen, key=distinct.__getitem__))


def code_name_pairs(cells: pd.DataFrame) -> list[tuple[str, str]]:
    """Columns such as dist_code and dist_name, or District code and District."""

    def stem(header: str) -> str:
        return " ".join(re.sub(rf"{_CODES}|\b(name|nom|nome|nombre|no|d[aeou])\b", "", _words(header)).split())

    names = [str(name) for name in cells.columns]
    texts = [name for name in names if not _says(_CODES, name) and cells[name].head(200).str.contains(r"\pL").any()]
    codes = [name for name in names if _says(rf"{_CODES}|\bno\b", name) or name not in texts]
    return [
        (code, name) for code in codes for name in texts if stem(code) and stem(code) == stem(name) and code != name
    ]


def place_columns(columns: Sequence[str]) -> list[str]:
    return [name for name in columns if _says(_PLACES, name) and not _says(f"{_CODES}|{_AMOUNTS}", name)]


def district_column(columns: Sequence[str]) -> str | None:
    return next((name for name in columns if _says(_DISTRICTS, name)), None)


def class_column(cells: pd.DataFrame) -> str | None:
    """The column that says urban or rural."""
    thin = _thinned(cells)
    return next(
        (
            str(name)
            for name, column in thin.items()
            if column.str.fullmatch(r"(?i)urban[eo]?|urbain|rural|u|r").mean() > 0.5
        ),
        None,
    )


def guess_survey(cells: pd.DataFrame) -> dict[str, Any]:
    """The design columns of microdata or of a listing, by their names."""
    names = [str(name) for name in cells.columns]
    amounts = amount_columns(cells)

    def first(pattern: str, among: Sequence[str]) -> tuple[str, ...]:
        """Earlier words of the pattern are preferred."""
        return tuple(name for word in pattern.split("|") for name in among if _says(rf"\b({word})\b", name))[:1]

    weights = first(r"finalwgt|hhweight|hhwt|pweight|wgt|wt|weights?|poids|factor|peso|pond\w*", amounts)
    members = first(r"members|hhsize|hh size|household size|hsize|famsize|taille|miembros", amounts)
    return {
        "weight": next(iter(weights), None),
        "members": next(iter(members), None),
        "strata": first(r"strat\w*|estrato", names),
        "code": next(iter(first(r"result\w*|status|outcome", names)), None),
        "person": next(iter(first(r"person|pid|line|member|indiv\w*", names)), None),
        "age": next(iter(first(r"age|edad|idade", names)), None),
        "sex": next(iter(first(r"sex[eo]?|gender", names)), None),
        "psu": first(r"psu\w*|cluster\w*|grappe|upm|ea|eacode|zd|villid|village", names),
        "household": first(
            r"serial|hhid|hh no|hhno|household|hh|nh|menage|hogar", [name for name in names if name not in members]
        ),
    }
