"""How a number can be written: with either decimal mark, any usual grouping of thousands, and a footnote mark."""

import pyarrow.compute as pc

from engine.core.codes import Flags, Text, matches, may_contain

GROUP_SEPARATORS = " '’\u00a0\u202f\u2009"  # these can group thousands, and are never a decimal mark
OTHER_MARK = {".": ",", ",": "."}
LEADING_ZERO = "^0[0-9]"  # such a value is a code

_FOOTNOTE_NAME = r"([0-9]{1,2}|[A-Za-z]|\*+)"
_IN_BRACKETS = rf"[(\[]{_FOOTNOTE_NAME}(, ?{_FOOTNOTE_NAME})*[)\]]"  # (1), [a], (1, 2)
_SYMBOL = "[*†‡⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾ᵃᵇᶜᵈᵉᶠᵍᵖʳ]"
_BEFORE_SLASH = "( ?[a-z]| [0-9]{1,2})[/)]"  # a/, 1/, 1)
_MARKS_AFTER = rf"(\s*({_IN_BRACKETS}|{_SYMBOL}|{_BEFORE_SLASH}))+$"
_MARKS_BEFORE = rf"^(({_IN_BRACKETS}|[*†‡])\s*)+"


def _number_pattern(mark: str) -> str:
    """The regular expression for a number that has this decimal mark."""
    grouped = []
    # A number has one kind of separator, so the comma of 1 234,567 can only be a decimal mark.
    for separator in (f"[{OTHER_MARK[mark]}]", f"[{GROUP_SEPARATORS}]"):
        grouped.append(f"[1-9][0-9]{{0,2}}({separator}[0-9]{{3}})+")  # 1,234,567
        grouped.append(f"[1-9][0-9]?({separator}[0-9]{{2}})+{separator}[0-9]{{3}}")  # 12,34,567
    decimals = f"([{mark}][0-9]*)?"
    exponent = "([eE][-+]?[0-9]{1,3})?"
    ungrouped = f"([0-9]+{decimals}|[{mark}][0-9]+){exponent}"
    return f"^[-+]?({ungrouped}|({'|'.join(grouped)}){decimals})$"


def standard_spelling(values: Text, mark: str, otherwise: Text | None) -> Text:
    """Numbers get a decimal point and lose their grouping. Other values are taken from `otherwise`."""
    ungrouped = pc.replace_substring_regex(values, f"^[+]|[{OTHER_MARK[mark]}{GROUP_SEPARATORS}]", "")
    with_point = pc.replace_substring(ungrouped, mark, ".")
    return pc.if_else(matches(values, _number_pattern(mark)), with_point, otherwise)


def looks_numeric(values: Text) -> Flags:
    """Whether each value is a number with one decimal mark or the other."""
    return matches(values, _number_pattern(".")) | matches(values, _number_pattern(","))


def evident_marks(values: Text) -> dict[str, int]:
    """The decimal marks that some value needs in order to be a number, each with the first such row."""
    fits_point = matches(values, _number_pattern("."))
    fits_comma = matches(values, _number_pattern(","))
    needs_mark = {".": fits_point & ~fits_comma, ",": fits_comma & ~fits_point}
    return {mark: int(rows.argmax()) for mark, rows in needs_mark.items() if rows.any()}


def without_footnote_marks(values: Text) -> Text:
    """1204* and 1204(1) become 1204. A value that is no number without its mark stays as it is."""
    is_ascii = pc.all(pc.string_is_ascii(values)).as_py()
    if is_ascii and not any(may_contain(values, character) for character in "*)]/"):
        return values
    bare = pc.replace_substring_regex(values, f"{_MARKS_BEFORE}|{_MARKS_AFTER}", "")
    return pc.if_else(looks_numeric(bare), bare, values)
