"""Names of columns and files: matching those that the user typed, and making new ones that do not clash."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches

import pandas as pd

from engine.core.look_alikes import in_plain_characters
from engine.findings import refusal
from engine.language import listed, quoted, tr

_FORBIDDEN_IN_FILE_NAMES = r'\s*[<>:"/\\|?*\x00-\x1f]+\s*'
_WINDOWS_DEVICE_NAME = r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?"
_LONGEST_STEM = 40  # a whole path on Windows may have only 259 characters


def tidy(name: str) -> str:
    """With single spaces, and with one Unicode spelling of each accented letter."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def without_capitals(name: str) -> str:
    return tidy(name).casefold()


def folded(name: str) -> str:
    """The form in which names are compared when capitals do not matter, nor characters that look alike."""
    lowered = without_capitals(name)
    return lowered if lowered.isascii() else in_plain_characters(lowered)


def likeliest(name: str, known: Iterable[str]) -> str | None:
    """The known name that a misspelt name most likely means, if any is similar."""
    from rapidfuzz.distance import OSA

    typed = folded(name)
    known_by_folded = {folded(known_name): known_name for known_name in known}
    candidates = get_close_matches(typed, known_by_folded, n=3, cutoff=0.5)
    if not candidates:
        return None
    best = min(candidates, key=lambda candidate: OSA.distance(typed, candidate))
    return known_by_folded[best]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or nothing."""
    suggestion = likeliest(name, known)
    return tr("Did you mean {name}? ", name=quoted(suggestion)) if suggestion else ""


def offer_known(word: str, known: list[str]) -> str:
    """The hint for an unknown word in a plan: the closest known word, and then all of them."""
    suggestion = likeliest(word, known)
    question = tr("Did you mean {word}? ", word=suggestion) if suggestion else ""
    return question + tr("Known here: {words}.", words=", ".join(known))


def find_column(name: str, columns: Collection[str]) -> str | None:
    """The column with this name, or else the only one that differs from it in capitals or spacing."""
    if tidy(name) in columns:
        return tidy(name)
    matching = [column for column in columns if folded(column) == folded(name)]
    return matching[0] if len(matching) == 1 else None


def require_column(name: str, columns: Sequence[str], where: str) -> str:
    if column := find_column(name, columns):
        return column
    message = tr("There is no column {name}.", name=quoted(name))
    hint = did_you_mean(name, columns) + tr("The columns are: {names}.", names=listed(columns, most=30))
    raise refusal("unknown_column", message, hint, where)


def output_names(user_names: Sequence[str], fixed: Collection[str]) -> dict[str, str]:
    """The name of each of the user's columns in an output. One that clashes with a fixed column gets `_input`."""
    reserved = {name.casefold() for name in fixed}
    taken = reserved | {name.casefold() for name in user_names}
    names = {}
    for name in user_names:
        output_name = name
        if name.casefold() in reserved:
            while output_name.casefold() in taken:
                output_name += "_input"
            taken.add(output_name.casefold())
        names[name] = output_name
    return names


def with_user_columns(fixed: pd.DataFrame, user_columns: pd.DataFrame, reserved: Collection[str] = ()) -> pd.DataFrame:
    """The program's fixed columns, followed by the user's columns under names that do not clash."""
    names = output_names(list(user_columns.columns), [*fixed.columns, *reserved])
    renamed = user_columns.rename(columns=names)
    return pd.concat([fixed.reset_index(drop=True), renamed.reset_index(drop=True)], axis=1)


def file_stem(text: str) -> str:
    """The text as a file name without a suffix. The name is valid on Windows too."""
    stem = re.sub(_FORBIDDEN_IN_FILE_NAMES, "-", text)[:_LONGEST_STEM].strip(" .-")
    if not stem:
        stem = tr("Survey")
    if re.fullmatch(_WINDOWS_DEVICE_NAME, stem):
        return f"{stem}_"
    return stem


def file_stems(texts: Sequence[str]) -> dict[str, str]:
    """A different file name for each text, even on a disk that ignores capitals."""
    stems = {}
    taken = set()
    for text in texts:
        stem = file_stem(text)
        number = 1
        while stem.casefold() in taken:
            number += 1
            stem = f"{file_stem(text)} ({number})"
        stems[text] = stem
        taken.add(stem.casefold())
    return stems
