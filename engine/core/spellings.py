"""Finding values that may be different spellings of one name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from engine.core.codes import arrow, matches
from engine.core.look_alikes import MAY_LOOK_ALIKE
from engine.core.names import folded, without_capitals
from engine.findings import Finding, Level, Remedy
from engine.language import listed, quoted, tr

_COMBINING_ACCENTS = r"[\u0300-\u036f]"
_LEADING_ZEROS = r"(?<!\d)0+(?=\d)"
_LETTER_MARK_OR_NUMBER = "LMN"  # the first letters of these Unicode categories
_SHORTEST_WITH_TYPO = 6  # shorter names that differ in one letter are usually different names
_SHORTEST_WORD_WITH_TYPO = 3  # among the few answers to one question


def case_variants(values: Iterable[str]) -> list[list[str]]:
    """The sets of values that differ only in capitals, spacing, or characters that look alike."""
    spellings_of = defaultdict(list)
    for value in values:
        spellings_of[folded(value)].append(value)
    return [sorted(spellings) for spellings in spellings_of.values() if len(spellings) > 1]


def one_spelling(column: "pd.Series[str]") -> "pd.Series[str]":
    """The column with each value in its most frequent spelling."""
    distinct = pc.unique(arrow(column))
    lowered = pc.replace_substring_regex(pc.utf8_lower(distinct), r"\s+", " ")
    if len(pc.unique(lowered)) == len(distinct) and not matches(lowered, MAY_LOOK_ALIKE).any():
        return column
    variants = case_variants(distinct.to_pylist())
    if not variants:
        return column
    counts = column.value_counts().to_dict()
    replacements: dict[str, str] = {}
    for spellings in variants:
        most_frequent = max(spellings, key=lambda spelling: counts[spelling])
        replacements |= dict.fromkeys(spellings, most_frequent)
    return column.map(replacements).fillna(column).astype("str")


def case_finding(name: str, variants: Sequence[Sequence[str]], where: str, level: Level) -> Finding:
    pairs = [tr(" beside ").join(map(quoted, spellings)) for spellings in variants]
    if all(len(set(map(without_capitals, spellings))) == 1 for spellings in variants):
        message = tr(
            "Column {name} has values that differ only in capitals or spacing: {pairs}.",
            name=quoted(name),
            pairs=listed(pairs, most=4),
        )
    else:
        message = tr(
            "Column {name} has values that look alike, but were typed with different characters: {pairs}.",
            name=quoted(name),
            pairs=listed(pairs, most=4),
        )
    remedies = (
        Remedy(tr("They are the same"), "letter_case", "ignore"),
        Remedy(tr("They are different"), "letter_case", "distinguish"),
    )
    hint = tr("Say in the frame's settings whether they are the same.")
    return Finding("letter_case", message, hint, where, level, remedies=remedies)


def _normalized(text: str) -> str:
    """Without capitals, accents, punctuation, spaces and leading zeros."""
    text = unicodedata.normalize("NFKD", folded(text)).casefold()
    text = re.sub(_COMBINING_ACCENTS, "", text)
    text = re.sub(_LEADING_ZEROS, "", text)
    return "".join(char for char in text if unicodedata.category(char)[0] in _LETTER_MARK_OR_NUMBER)


def _numbering(text: str) -> str:
    """The numbers, Roman numerals and single letters, which tell Ward 1 from Ward 2 and Zone A from Zone B."""
    return " ".join(re.findall(r"[1-9]\d*|\b(?:[ivx]+|[^\W\d])\b", text.casefold()))


def _numbers_in(text: str) -> list[str]:
    return re.findall(r"[1-9]\d*", text)


def near_pairs(texts: Sequence[str]) -> list[tuple[int, int]]:
    """The index pairs of texts that have the same letters, or that differ by one typing error.

    A typing error is one letter added or changed, or two neighbours swapped (optimal string alignment distance 1).
    """
    from rapidfuzz.distance import OSA
    from rapidfuzz.process import cdist

    normalized = [_normalized(text) for text in texts]
    distances = cdist(normalized, normalized, scorer=OSA.distance, score_cutoff=1, dtype=np.int8)
    lengths = np.array([len(text) for text in normalized])
    numbering = np.unique([_numbering(text) for text in texts], return_inverse=True)[1]

    same_letters = (distances == 0) & (lengths > 0)
    same_numbering = numbering == numbering[:, None]
    long_enough = np.maximum(lengths, lengths[:, None]) >= _SHORTEST_WITH_TYPO
    is_typo = (distances == 1) & same_numbering & long_enough
    first, second = np.nonzero(np.triu(same_letters | is_typo, k=1))
    return list(zip(first.tolist(), second.tolist(), strict=True))


def is_misspelling(text: str, word: str) -> bool:
    """Whether the text may be the word with one typing error, without its accents, or cut short."""
    from rapidfuzz.distance import OSA

    typed = _normalized(text)
    meant = _normalized(word)
    if not typed or not any(char.isalpha() for char in meant) or _numbers_in(text) != _numbers_in(word):
        return False
    if meant.startswith(typed) and " " not in word:
        return True
    is_typo = len(meant) >= _SHORTEST_WORD_WITH_TYPO and OSA.distance(typed, meant) == 1
    return typed == meant or (is_typo and _numbering(text) == _numbering(word))


def closest(texts: Sequence[str], known: Sequence[str]) -> dict[str, str]:
    """For each text that has one, the known text that it most likely means.

    The numbers in both must be equal, because a code that is nearly the same is a different code.
    """
    from rapidfuzz import fuzz, process

    normalized_known = [_normalized(text) for text in known]
    best_match = {}
    for text in texts:
        candidates = process.extract(_normalized(text), normalized_known, scorer=fuzz.WRatio, limit=5, score_cutoff=75)
        for _, _, index in candidates:
            if _numbers_in(known[index]) == _numbers_in(text):
                best_match[text] = known[index]
                break
    return best_match
