"""The names that Stata and SPSS allow for variables."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class _NameRules:
    reserved: str  # a pattern for the whole name
    inner_signs: str  # allowed beside letters and digits
    first_signs: str  # allowed at the start, beside letters
    most_characters: int
    most_bytes: int
    ignores_capitals: bool


_RULES = {
    "dta": _NameRules(
        reserved=r"byte|double|float|if|in|int|long|strL|str\d+|using|with|_(all|b|coef|cons|n|N|pi|pred|rc|se|skip)",
        inner_signs="_",
        first_signs="_",
        most_characters=32,
        most_bytes=128,
        ignores_capitals=False,
    ),
    "sav": _NameRules(
        reserved=r"(?i)all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with",
        inner_signs="_.$#@",
        first_signs="@",
        most_characters=64,
        most_bytes=64,
        ignores_capitals=True,
    ),
}


def within_bytes(text: str, most: int) -> str:
    """The start of the text, cut between two characters, that fits into so many bytes of UTF-8."""
    return text.encode()[:most].decode(errors="ignore")


def variable_names(headers: Sequence[str], kind: str, native: Collection[str] = ()) -> list[str]:
    """For each header, a different name that the format allows. A header that is such a name already keeps it.

    The words that the other program reserves are avoided too, except in the `native` headers, which come from a file
    of this format.
    """
    rules = _RULES[kind]
    stems = []
    for header in headers:
        programs = [rules] if header in native else list(_RULES.values())
        stems.append(_stem(header, rules, reserved=[program.reserved for program in programs]))

    def compared(name: str) -> str:
        return name.casefold() if rules.ignores_capitals else name

    names = list(stems)
    taken = set()
    unchanged_first = sorted(range(len(headers)), key=lambda index: stems[index] != headers[index])
    for index in unchanged_first:
        number = 1
        while compared(names[index]) in taken:
            number += 1
            names[index] = _shortened(stems[index], rules, suffix=f"_{number}")
        taken.add(compared(names[index]))
    return names


def _stem(header: str, rules: _NameRules, reserved: Sequence[str]) -> str:
    allowed = "".join(character if _is_allowed(character, rules) else " " for character in header)
    stem = "_".join(allowed.split())
    starts_well = bool(stem) and (stem[0].isalpha() or stem[0] in rules.first_signs)
    if not starts_well or any(re.fullmatch(pattern, stem) for pattern in reserved):
        stem = "v" + stem
    stem = _shortened(stem, rules)
    return re.sub(r"\.$", "_", stem)  # a full stop would end a command in SPSS


def _is_allowed(character: str, rules: _NameRules) -> bool:
    """Marks count as letters, because they are the vowels of Bengali, Hindi and Thai."""
    category = unicodedata.category(character)
    return category[0] in "LM" or category == "Nd" or character in rules.inner_signs


def _shortened(stem: str, rules: _NameRules, suffix: str = "") -> str:
    return within_bytes(stem[: rules.most_characters - len(suffix)], rules.most_bytes - len(suffix)) + suffix
