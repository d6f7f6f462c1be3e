"""Texts, numbers and dates in the user's language. Everything that the user reads is made here."""

import gettext
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date

from engine import RESOURCES

TRANSLATIONS = RESOURCES / "translations"

_MOST_DECIMALS = 12


@dataclass
class _Locale:
    code: str = "en"
    translations: dict[str, list[str]] = field(default_factory=dict)  # by the English text, each plural form
    plural_form: Callable[[int], int] = lambda n: int(n != 1)  # the index of the form for a count
    number_marks: dict[int, str] = field(default_factory=dict)  # for `str.translate`: the point and the comma
    date_pattern: str = "yyyy-MM-dd"


_locale = _Locale()


def languages() -> dict[str, str]:
    """By its code, the name of each language in that language."""
    names = {"en": "English"}
    for path in sorted(TRANSLATIONS.glob("*.po")):
        with path.open(encoding="utf-8") as file:
            header = file.read(2000)
        name = re.search(r"X-Language-Name: (.+?)\\n", header)
        names[path.stem] = name[1] if name else path.stem
    return names


def language() -> str:
    return _locale.code


def set_language(code: str) -> None:
    """Use this language from now on, with its usual formats of numbers and dates."""
    global _locale
    _locale = _Locale(code)
    if code == "en":
        return
    import polib

    catalogue = polib.pofile((TRANSLATIONS / f"{code}.po").read_text(encoding="utf-8"))
    for entry in catalogue.translated_entries():
        plural_forms = [text for _, text in sorted(entry.msgstr_plural.items())]
        _locale.translations[entry.msgid] = plural_forms or [entry.msgstr]
    header = catalogue.metadata
    plural_rule = header["Plural-Forms"].split("plural=")[1].rstrip("; ")
    _locale.plural_form = gettext.c2py(plural_rule)
    example_number = header["X-Number"]  # such as 1.234,5
    set_formats(decimal=example_number[-2], group=example_number[1], dates=header["X-Date"])


def set_formats(decimal: str, group: str, dates: str) -> None:
    """`dates` is a pattern of dd, MM and yyyy."""
    _locale.number_marks = {ord("."): decimal, ord(","): group}
    _locale.date_pattern = dates


def decimal_mark() -> str:
    return _locale.number_marks.get(ord("."), ".")


def date_pattern() -> str:
    return _locale.date_pattern


def _fill_placeholders(text: str, values: dict[str, object]) -> str:
    floats = {name: significant(value, digits=10) for name, value in values.items() if isinstance(value, float)}
    return text.format_map(values | floats)


def tr(text: str, /, **values: object) -> str:
    """The translation of an English text, with the values in its `{placeholders}`."""
    forms = _locale.translations.get(text, [text])
    return _fill_placeholders(forms[0], values)


def trn(one: str, many: str, n: int, /, **values: object) -> str:
    """Like `tr`, in the singular or the plural. The placeholder `{n}` is the count."""
    if forms := _locale.translations.get(one):
        index = _locale.plural_form(int(n))
        text = forms[min(index, len(forms) - 1)]
    else:
        text = one if n == 1 else many
    return _fill_placeholders(text, {"n": format_number(n), **values})


def format_number(value: float, decimals: int | None = None) -> str:
    """A number for a sentence. By default a whole number has no decimals, and any other has two."""
    if decimals is None:
        decimals = 0 if float(value).is_integer() else 2
    return f"{value:,.{decimals}f}".translate(_locale.number_marks)


def significant(value: float, digits: int = 6) -> str:
    """A number with the decimals that so many significant digits need, and without trailing zeros."""
    decimals = 0
    if value and math.isfinite(value):
        magnitude = math.floor(math.log10(abs(value)))
        decimals = min(max(digits - 1 - magnitude, 0), _MOST_DECIMALS)
    text = f"{value + 0.0:,.{decimals}f}"  # adding zero turns -0.0 into 0.0
    if decimals > 0:
        text = text.rstrip("0").rstrip(".")
    return text.translate(_locale.number_marks)


def percent(share: float, decimals: int = 0) -> str:
    return tr("{n}%", n=format_number(100 * share, decimals))


def format_date(when: date | str) -> str:
    """A date in the user's format. A text must be an ISO date, or blank."""
    if not when:
        return ""
    year, month, day = str(when)[:10].split("-")
    return _locale.date_pattern.replace("yyyy", year).replace("MM", month).replace("dd", day)


def listed(items: Sequence[str], most: int = 12, total: int | None = None) -> str:
    """The first items, and how many more there are. Give `total` if `items` is only the start of the list."""
    if total is None:
        total = len(items)
    text = ", ".join(items[:most])
    left_out = total - min(most, len(items))
    if not left_out:
        return text
    return tr("{items} and {n} more", items=text, n=format_number(left_out))


def in_sentence(title: str) -> str:
    """Without its first capital, unless it starts with an abbreviation."""
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]


def quoted(text: str) -> str:
    return tr('"{text}"', text=text) if text else tr("(blank)")
