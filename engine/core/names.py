"""How a name in a plan finds its column, and how fixed columns sit beside the user's."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from itertools import count

import pandas as pd

from engine.findings import refusal
from engine.language import listed, quoted, tr


def tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def folded(name: str) -> str:
    return tidy(name).casefold()


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or nothing."""
    close = likeliest(name, known)
    return tr("Did you mean {name}? ", name=quoted(close)) if close else ""


def likeliest(name: str, known: Iterable[str]) -> str | None:
    from rapidfuzz.distance import OSA

    by_fold = {folded(other): other for other in known}
    close = get_close_matches(folded(name), by_fold, 3, 0.5)
    return by_fold[min(close, key=lambda other: OSA.distance(folded(name), other))] if close else None


def find_column(name: str, columns: Collection[str]) -> str | None:
    if tidy(name) in columns:
        return tidy(name)
    found = [column for column in columns if folded(column) == folded(name)]
    return found[0] if len(found) == 1 else None


def require_column(name: str, columns: Sequence[str], where: str) -> str:
    if found := find_column(name, columns):
        return found
    raise refusal(
        "unknown_column",
        tr("There is no column {name}.", name=quoted(name)),
        nearest(name, columns) + tr("The columns are: {names}.", names=listed(columns, 30)),
        where,
    )


def output_names(own: Sequence[str], fixed: Collection[str]) -> dict[str, str]:
    """The user's column gives way to a fixed one of its name, by the suffix `_input`."""
    reserved = {name.casefold() for name in fixed}
    taken = reserved | {name.casefold() for name in own}
    names = {}
    for name in own:
        names[name] = name
        if name.casefold() in reserved:
            while names[name].casefold() in taken:
                names[name] += "_input"
            taken.add(names[name].casefold())
    return names


def beside(fixed: pd.DataFrame, own: pd.DataFrame, reserved: Collection[str] = ()) -> pd.DataFrame:
    renamed = own.rename(columns=output_names(list(own.columns), [*fixed.columns, *reserved]))
    return pd.concat([fixed.reset_index(drop=True), renamed.reset_index(drop=True)], axis=1)


def file_stem(text: str) -> str:
    """Fit for a file's name on Windows too, where a whole path may have only 259 characters."""
    stem = re.sub(r'\s*[<>:"/\\|?*\x00-\x1f]+\s*', "-", text)[:40].strip(" .-") or tr("Survey")
    return f"{stem}_" if re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", stem) else stem


def file_stems(texts: Sequence[str]) -> dict[str, str]:
    """One each, also where capitals do not count."""
    stems = {}
    taken = set()
    for text in texts:
        stems[text] = next(
            stem for n in count(1) if (stem := file_stem(text) + f" ({n})" * (n > 1)).casefold() not in taken
        )
        taken.add(stems[text].casefold())
    return stems


def offer_known(word: str, known: list[str]) -> str:
    close = likeliest(word, known)
    start = tr("Did you mean {word}? ", word=close) if close else ""
    return start + tr("Known here: {words}.", words=", ".join(known))
