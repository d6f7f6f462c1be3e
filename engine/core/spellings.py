"""Values that differ only in capitals or spacing: one thing, or two?"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from engine.core.codes import arrow
from engine.core.names import folded
from engine.findings import Finding, Level, Remedy
from engine.language import listed, quoted, tr


def case_variants(values: Iterable[str]) -> list[list[str]]:
    alike = defaultdict(list)
    for value in values:
        alike[folded(value)].append(value)
    return [sorted(spellings) for spellings in alike.values() if len(spellings) > 1]


def one_spelling(column: "pd.Series[str]") -> "pd.Series[str]":
    """Each value in its commonest spelling."""
    distinct = pc.unique(arrow(column))
    lowered = pc.replace_substring_regex(pc.utf8_lower(distinct), r"\s+", " ")
    if len(pc.unique(lowered)) == len(distinct):
        return column
    counts = column.value_counts().to_dict()
    chosen: dict[str, str] = {}
    for spellings in case_variants(distinct.to_pylist()):
        chosen |= dict.fromkeys(spellings, max(spellings, key=counts.__getitem__))
    return column.map(chosen).fillna(column).astype("str")


def case_finding(name: str, variants: Sequence[Sequence[str]], where: str, level: Level) -> Finding:
    pairs = [tr(" beside ").join(map(quoted, spellings)) for spellings in variants]
    message = tr(
        "Column {name} has values that differ only in capitals or spacing: {pairs}.",
        name=quoted(name),
        pairs=listed(pairs, 4),
    )
    remedies = (
        Remedy(tr("They are the same"), "letter_case", "ignore"),
        Remedy(tr("They are different"), "letter_case", "distinguish"),
    )
    hint = tr("Say in the frame's settings whether they are the same.")
    return Finding("letter_case", message, hint, where, level, remedies=remedies)


def _skeleton(text: str) -> str:
    """Without capitals, accents, punctuation, spaces and leading zeros."""
    bare = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    return "".join(char for char in re.sub(r"(?<!\d)0+(?=\d)", "", bare) if unicodedata.category(char)[0] in "LMN")


def _numbering(text: str) -> list[str]:
    """What tells Ward 1 from Ward 2, and Zone A from Zone B."""
    return re.findall(r"[1-9]\d*|\b(?:[ivx]+|[^\W\d])\b", text.casefold())


def near_pairs(texts: Sequence[str]) -> list[tuple[int, int]]:
    """Texts with the same letters, or, from six letters on, with one added, changed or swapped."""
    from rapidfuzz.distance import OSA
    from rapidfuzz.process import cdist

    skeletons = [_skeleton(text) for text in texts]
    distances = cdist(skeletons, skeletons, scorer=OSA.distance, score_cutoff=1, dtype=np.int8)
    numbers = np.unique([" ".join(_numbering(text)) for text in texts], return_inverse=True)[1]
    lengths = np.array([len(skeleton) for skeleton in skeletons])
    is_slip = (distances == 1) & (numbers == numbers[:, None]) & (np.maximum(lengths, lengths[:, None]) >= 6)
    ones, others = np.nonzero(np.triu(((distances == 0) & (lengths > 0)) | is_slip, 1))
    return list(zip(ones.tolist(), others.tolist(), strict=True))


def closest(texts: Sequence[str], known: Sequence[str]) -> dict[str, str]:
    """For each text that has one, the known text that it most likely means. A code has no near miss."""
    from rapidfuzz import fuzz, process

    skeletons = [_skeleton(text) for text in known]
    found = {}
    for text in texts:
        near = process.extract(_skeleton(text), skeletons, scorer=fuzz.WRatio, limit=5, score_cutoff=75)
        for _, _, index in near:
            if re.findall(r"[1-9]\d*", known[index]) == re.findall(r"[1-9]\d*", text):
                found[text] = known[index]
                break
    return found
