"""Proposes the cell that each column of a wide table of totals holds. The user still has to confirm it.

Columns are proposed for a class of the survey only if their ages fill it exactly, so nobody is counted twice or missed.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from engine.core.table import Table
from engine.editing.wide_headers import ADULT, ALL_AGES, ELDERLY, Ages, Meaning, meanings, words_of

Cells = dict[str, dict[str, str]]  # for a column of the table, its category in each of the survey's variables

MOST_CATEGORIES = 130  # single years of age still fit
_ROWS_FOR_QUICK_TEST = 500
_SEX_NAMES = r"sex[eo]?|gender|genre|genero"
_AGE_NAMES = r"age|age(gr|cat|cl)\w*|edad|idade|etaria"


@dataclass(frozen=True)
class CellVariable:
    """A column of the survey whose categories may head the columns of a table."""

    name: str
    categories: dict[str, Meaning]
    kind: Literal["sex", "age", "other"]

    @classmethod
    def of(cls, survey: Table, name: str) -> "CellVariable":
        values = survey.cells[name].iloc[survey.groups([name]).first_row[:MOST_CATEGORIES]]
        categories = meanings(value for value in values if value)
        sexes = {meaning.sex for meaning in categories.values() if not (meaning.other_words or meaning.ages)}
        classes = [meaning for meaning in categories.values() if meaning.ages and meaning.ages[0] < meaning.ages[1]]
        if len(sexes - {None}) == 2 or _is_named(name, _SEX_NAMES):
            return cls(name, categories, "sex")
        if len(classes) > 1 or _is_named(name, _AGE_NAMES):
            return cls(name, categories, "age")
        return cls(name, categories, "other")


def _is_named(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(name))


def likely_variables(survey: Table, headers: Sequence[str]) -> list[CellVariable]:
    """The survey's variables that the headers are by: at most one of sex, one of age, and one other."""
    header_meanings = meanings(headers).values()
    header_words = {word for meaning in header_meanings for word in meaning.other_words}
    top = survey.cells.head(_ROWS_FOR_QUICK_TEST)
    variables = [CellVariable.of(survey, name) for name in survey.columns if _may_head(name, top[name], header_words)]

    chosen = []
    others = [variable for variable in variables if variable.kind == "other"]
    chosen += [variable for variable in others if len(_named_categories(variable, headers)) > 1][:1]
    if len({meaning.sex for meaning in header_meanings} - {None}) == 2:
        chosen += [variable for variable in variables if variable.kind == "sex"][:1]
    ages = [variable for variable in variables if variable.kind == "age"]
    if ages and len({meaning.ages for meaning in header_meanings} - {None}) > 1:

        def share_found(age: CellVariable) -> float:
            found = {cell.get(age.name) for cell in propose_cells(headers, [*chosen, age]).values()} - {None}
            return len(found) / max(len(age.categories), 1)

        chosen.append(max(ages, key=lambda age: (share_found(age), -len(age.categories))))
    return chosen


def _may_head(name: str, top: "pd.Series[str]", header_words: set[str]) -> bool:
    """A quick test, which spares most of a survey's columns the full one."""
    if _is_named(name, f"{_SEX_NAMES}|{_AGE_NAMES}"):
        return True
    values = top.unique()
    if len(values) > MOST_CATEGORIES:
        return False
    texts = [value for value in values if not re.fullmatch(r"-?[\d.,]*", value)]
    return any(
        meaning.sex or meaning.ages or header_words.intersection(meaning.other_words)
        for meaning in meanings(texts).values()
    )


def _named_categories(variable: CellVariable, headers: Sequence[str]) -> set[str]:
    return {_take_category(meaning, variable)[0] for meaning in meanings(headers).values()} - {""}


def _take_category(header: Meaning, variable: CellVariable) -> tuple[str, Meaning]:
    """The category whose words the header has, and the header without them. The longest such category wins."""
    by_length = sorted(variable.categories.items(), key=lambda item: -len(item[1].other_words))
    for category, meaning in by_length:
        words = set(meaning.other_words)
        if words and words <= set(header.other_words) and meaning.ages in (None, header.ages):
            rest = tuple(word for word in header.other_words if word not in words)
            return category, replace(header, other_words=rest, ages=None if meaning.ages else header.ages)
    return "", header


def propose_cells(headers: Sequence[str], variables: Sequence[CellVariable]) -> Cells:
    """A cell lacks a variable whose categories say nothing, such as the codes 1 and 2. Sums are never proposed."""
    sex = next((variable for variable in variables if variable.kind == "sex"), None)
    age = next((variable for variable in variables if variable.kind == "age"), None)
    header_meanings = meanings(headers)
    cells: Cells = {header: {} for header in headers}
    for variable in variables:
        for header, meaning in header_meanings.items():
            category, header_meanings[header] = _take_category(meaning, variable)
            if category:
                cells[header][variable.name] = category

    named = {name for cell in cells.values() for name in cell if not age or name != age.name}
    candidates = _one_series(
        {
            header: meaning
            for header, meaning in header_meanings.items()
            if named <= set(cells[header]) and (cells[header] or meaning.sex or meaning.ages or meaning.stage)
        }
    )
    if sex or len({meaning.sex for meaning in candidates.values()} - {None}) == 2:
        # A column that names no sex is the sum of both.
        candidates = {header: meaning for header, meaning in candidates.items() if meaning.sex}

    populations: dict[object, dict[str, Meaning]] = defaultdict(dict)  # such as urban women
    for header, meaning in candidates.items():
        if age and age.name in cells[header]:
            continue
        populations[meaning.sex, *cells[header].values()][header] = meaning
    taken = {header for header in candidates if age and age.name in cells[header]}
    for columns in populations.values():
        for header, age_class in _age_classes(columns, age).items():
            taken.add(header)
            if age and age_class:
                cells[header][age.name] = age_class
    for header in taken:
        if sex and (category := _only([c for c, m in sex.categories.items() if m.sex == candidates[header].sex])):
            cells[header][sex.name] = category
    return {header: cells[header] for header in headers if header in taken and cells[header]}


def _only(categories: Sequence[str]) -> str:
    return categories[0] if len(categories) == 1 else ""


def _one_series(headers: Mapping[str, Meaning]) -> dict[str, Meaning]:
    """The columns with the fewest other words: Male rather than Literate male. Between 2020 and 2025, neither."""
    series: dict[tuple[str, ...], dict[str, Meaning]] = defaultdict(dict)
    for header, meaning in headers.items():
        series[meaning.other_words][header] = meaning
    words_of_series = [words for words, columns in series.items() if len(columns) > 1]
    fewest = min(map(len, words_of_series), default=0)
    plainest = [words for words in words_of_series if len(words) == fewest]
    if len(plainest) != 1:
        return {}
    return {header: meaning for header, meaning in series[plainest[0]].items() if not meaning.is_sum}


def _age_classes(columns: Mapping[str, Meaning], age: CellVariable | None) -> dict[str, str]:
    """The columns of one population that are taken, each with its class in the survey. A class may be unknown."""
    categories = age.categories if age else {}
    ages_of_class = {category: meaning.ages for category, meaning in categories.items() if meaning.ages}
    ages_of_column = _ages_of_columns(columns, list(ages_of_class.values()))
    classes: dict[str, str] = {}
    for category, ages in ages_of_class.items():
        classes |= dict.fromkeys(_filling(ages, ages_of_column), category)
    for header, meaning in columns.items():
        if meaning.stage and not meaning.ages:
            same_stage = [name for name, other in categories.items() if other.stage == meaning.stage and not other.ages]
            if category := _only(same_stage):
                classes[header] = category
    if age and classes:
        return classes
    return dict.fromkeys(_filling(ALL_AGES, ages_of_column), "")


def _ages_of_columns(columns: Mapping[str, Meaning], survey_classes: Sequence[Ages]) -> dict[str, Ages]:
    """Adults and the elderly follow the last numbered class. Only the survey can tell at what age they part."""
    ages = {
        header: meaning.ages or ALL_AGES for header, meaning in columns.items() if meaning.ages or not meaning.stage
    }
    stages = {meaning.stage: header for header, meaning in columns.items() if header not in ages}
    last_numbered = max((last for _, last in ages.values() if last < math.inf), default=None)
    if set(stages) != {ADULT, ELDERLY} or last_numbered is None:
        return ages
    later_classes = sorted(bounds for bounds in survey_classes if bounds[1] > last_numbered)
    if len(later_classes) > 2:
        return ages
    # With one class for both, any age will do to part them.
    last_adult = later_classes[0][1] if len(later_classes) == 2 else last_numbered + 1
    return ages | {stages[ADULT]: (last_numbered + 1, last_adult), stages[ELDERLY]: (last_adult + 1, math.inf)}


def _filling(ages: Ages, ages_of_column: Mapping[str, Ages]) -> list[str]:
    """The most columns that follow each other from the first of these ages to the last. A wider one is their sum."""
    first, last = ages
    columns_before: dict[float, list[str]] = {first: []}  # by the age that they reach
    for header, (start, end) in sorted(ages_of_column.items(), key=lambda item: item[1]):
        if start in columns_before and len(columns_before[start]) >= len(columns_before.get(end + 1, [])):
            columns_before[end + 1] = [*columns_before[start], header]
    return columns_before.get(last + 1, [])


def columns_alike(header: str, headers: Sequence[str], variable: CellVariable) -> list[str]:
    """The columns that must have the same category as this one: those of its sex, or those of its ages."""
    header_meanings = meanings(headers)

    def part(name: str) -> object:
        meaning = header_meanings[name]
        value = meaning.sex if variable.kind == "sex" else meaning.ages or meaning.stage
        return value and not meaning.is_sum and (value, meaning.other_words)

    if variable.kind == "other" or not part(header):
        return []
    return [name for name in headers if name != header and part(name) == part(header)]
