"""Values that differ only in capitals or spacing: one thing, or two?"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import pandas as pd
import pyarrow.compute as pc

from ..findings import Finding, Level, Remedy
from ..language import listed, quoted, tr
from .codes import arrow
from .names import folded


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
