"""What a header or a category says about sex and age, in English, French, Spanish and Portuguese."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

Ages = tuple[float, float]  # the first and the last completed year; an open class ends at infinity
ALL_AGES: Ages = (0, math.inf)
MALE = "male"
FEMALE = "female"
ADULT = "adult"
ELDERLY = "elderly"

_SEXES = {
    MALE: r"m|h|v|males?|m[ae]n|boys?|hommes?|garcons?|masc(ulin[eo]?s?)?|hombres?|varon(es)?|home(m|ns)",
    FEMALE: r"f|females?|wom[ae]n|girls?|femmes?|filles?|fem([ie]nin[eo]?s?)?|mujer(es)?|mulher(es)?",
}
_STAGES = {
    ADULT: r"adult[eoa]?s?",
    ELDERLY: r"elderly|elders?|old|seniors?|agees?|vieux|mayor(es)?|ancian[oa]s?|idos[oa]s?",
}
_SUMS = r"t|tl|tt|tot|(sub)?tota(l|ls|les|le|ux|is)|sum|both|all|ensemble|ens|tous|deux|ambos|tod[oa]s|b"
_FILLERS = r"ages?|aged|years?|yrs?|y|ans?|anos?|edad(es)?|idade|de|of|sex(es?|os?)?|group[e]?|grupo|personnes?"
_AGE = r"(?<!\d)(\d{1,3})(?!\d)"
_YEARS = r"(?: (?:years?|yrs?|ans?|anos?))?"
_AND_OVER = r"(?:(?:and|or|et|ou|y|o|e) )?(?:\+|plus|over|above|older|more|up|ymas|mas|mais)(?!\S)"
_RANGE = re.compile(rf"{_AGE} (?:(?:to|a|al|ate) )?{_AGE}")
_FROM = re.compile(rf"{_AGE}{_YEARS} {_AND_OVER}|≥ {_AGE}")
_ABOVE = re.compile(rf"(?:>|\bover|\babove|\b(?:plus|mas|mais) de) {_AGE}")
_UNDER = re.compile(rf"(?:<|\bunder|\bu|\bless than|\b(?:moins|menos|menor|menores) de) {_AGE}")
_UP_TO = re.compile(rf"≤ {_AGE}")
_SINGLE = re.compile(_AGE)


@dataclass(frozen=True)
class Meaning:
    sex: str | None
    ages: Ages | None
    stage: str | None  # of life, where a word stands in place of the ages
    is_sum: bool
    other_words: tuple[str, ...]


def words_of(text: str) -> list[str]:
    """In lower case and without accents: "M_80Plus" gives m, 80, plus."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace(">=", "≥").replace("<=", "≤")
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    return re.findall(r"\d+|[^\W\d_]+|[+<>≥≤]", text)


def meanings(texts: Iterable[str]) -> dict[str, Meaning]:
    """The texts are read together, because M is male beside F, but mujer or mulher beside H or V."""
    words = {text: words_of(text) for text in texts}
    all_words = {word for text_words in words.values() for word in text_words}
    if "f" not in all_words and all_words & {"h", "v"}:
        words = {text: ["mujer" if word == "m" else word for word in words[text]] for text in words}
    return {text: _meaning(text_words) for text, text_words in words.items()}


def _meaning(words: list[str]) -> Meaning:
    ages, rest = _take_ages(" ".join(words))
    meaning = Meaning(sex=None, ages=ages, stage=None, is_sum=False, other_words=())
    for word in rest.split():
        if sex := _kind_of(word, _SEXES):
            is_both = meaning.sex not in (None, sex)
            meaning = replace(meaning, sex=sex, is_sum=meaning.is_sum or is_both)
        elif stage := _kind_of(word, _STAGES):
            if meaning.stage != ELDERLY:  # as in "adultos mayores"
                meaning = replace(meaning, stage=stage)
        elif re.fullmatch(_SUMS, word):
            meaning = replace(meaning, is_sum=True)
        elif not re.fullmatch(_FILLERS, word):
            meaning = replace(meaning, other_words=(*meaning.other_words, word))
    return meaning


def _kind_of(word: str, patterns: dict[str, str]) -> str | None:
    return next((kind for kind, pattern in patterns.items() if re.fullmatch(pattern, word)), None)


def _take_ages(text: str) -> tuple[Ages | None, str]:
    """The ages that the text names, and the rest of the text."""
    ages: Ages
    if found := _RANGE.search(text):
        ages = (int(found[1]), int(found[2]))
    elif found := _FROM.search(text):
        ages = (int(found[1] or found[2]), math.inf)
    elif found := _ABOVE.search(text):
        ages = (int(found[1]) + 1, math.inf)
    elif found := _UNDER.search(text):
        ages = (0, int(found[1]) - 1)
    elif found := _UP_TO.search(text):
        ages = (0, int(found[1]))
    elif found := _SINGLE.search(text):
        ages = (int(found[1]), int(found[1]))
    else:
        return None, text
    if ages[0] > ages[1]:
        return None, text
    return ages, f"{text[: found.start()]} {text[found.end() :]}"
