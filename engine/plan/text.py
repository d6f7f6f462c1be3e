"""A plan before it is parsed: Windows paths with single backslashes, and extremes that break the parser."""

import re
import tomllib
from collections.abc import Collection, Iterator

from engine.findings import refusal
from engine.language import tr

# A comment, or a string of any of TOML's four kinds. The closing quotes are optional, so that no text is read twice.
_COMMENT_OR_STRING = re.compile(
    r"""
      \#[^\n]*
    | \"{3} (?P<long> (?: [^"\\] | \\[\s\S] | "(?!"") )*+ ) (?:\"{3,5})?
    | '{3} (?: [^'] | '(?!'') )*+ (?:'{3,5})?
    | " (?P<short> (?: [^"\\\n] | \\. )*+ ) "?
    | ' [^'\n]*+ '?
    """,
    re.VERBOSE,
)
_DEEPEST = 50  # the deepest key of a valid plan is at level 6
_LONG_DOTTED_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{_DEEPEST}}}")
_LONG_NUMBER = re.compile(r"\b(?:0x\w{3500}|[0-9_]{4301})")  # Python converts no integer of over 4,300 digits


def refuse_extremes(text: str, where: str) -> None:
    """Refuse what would exhaust the parser's stack or memory."""
    bare = _COMMENT_OR_STRING.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)

    def line_of(position: int) -> int:
        return bare.count("\n", 0, position) + 1

    if too_deep := _LONG_DOTTED_KEY.search(bare) or _too_deep_bracket(bare):
        message = tr("In line {line}, the plan is nested too deeply.", line=line_of(too_deep.start()))
        raise refusal("plan_too_deep", message, tr("Remove the extra brackets or points."), where)
    if number := _LONG_NUMBER.search(bare):
        message = tr("In line {line}, the plan has a number with thousands of digits.", line=line_of(number.start()))
        raise refusal("plan_value", message, tr("Use a shorter number. For a seed, eight digits are enough."), where)


def _too_deep_bracket(bare: str) -> re.Match[str] | None:
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > _DEEPEST:
            return bracket
    return None


def with_backslashes_doubled(text: str, only: Collection[str] | None = None) -> str:
    r"""The text in which each string that TOML rejects, such as "C:\data", stands for exactly what was typed.

    `only` limits this to the given strings.
    """

    def mended(found: re.Match[str]) -> str:
        typed = _with_backslash(found)
        if not typed or _unescaped(found) is not None or (only is not None and typed not in only):
            return found[0]
        return found[0].replace("\\", "\\\\")

    return _COMMENT_OR_STRING.sub(mended, text)


def escaped_strings(text: str) -> Iterator[tuple[str, str]]:
    r"""Each string in which TOML finds an escape, as in "data\frame.csv": as TOML reads it, and as it was typed."""
    for found in _COMMENT_OR_STRING.finditer(text):
        typed = _with_backslash(found)
        has_single_backslash = "\\" in typed.replace("\\\\", "")
        if has_single_backslash and (value := _unescaped(found)):
            yield value, typed


def _with_backslash(found: re.Match[str]) -> str:
    """The text between double quotes, if it has a backslash."""
    typed = found["short"] or found["long"] or ""
    return typed if "\\" in typed else ""


def _unescaped(found: re.Match[str]) -> str | None:
    """The string as TOML reads it, or None if TOML rejects it."""
    try:
        return str(tomllib.loads(f"value = {found[0]}")["value"])
    except tomllib.TOMLDecodeError:
        return None
