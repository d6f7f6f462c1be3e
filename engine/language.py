"""The one door through which every text, number and date for the user passes."""

import gettext
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date

from engine import RESOURCES

TRANSLATIONS = RESOURCES / "translations"


@dataclass
class _Locale:
    code: str = "en"
    texts: dict[str, list[str]] = field(default_factory=dict)  # each with its plural forms
    plural: Callable[[int], int] = lambda n: int(n != 1)
    marks: dict[int, str] = field(default_factory=dict)  # for the point and the comma of a number
    dates: str = "yyyy-MM-dd"


_locale = _Locale()


def languages() -> dict[str, str]:
    """Each one's code, and its name for itself."""
    found = {"en": "English"}
    for path in sorted(TRANSLATIONS.glob("*.po")):
        with path.open(encoding="utf-8") as file:
            name = re.search(r"X-Language-Name: (.+?)\\n", file.read(2000))
        found[path.stem] = name[1] if name else path.stem
    return found


def language() -> str:
    return _locale.code


def set_language(code: str) -> None:
    """With that language's usual numbers and dates."""
    global _locale
    _locale = _Locale(code)
    if code != "en":
        import polib

        catalogue = polib.pofile((TRANSLATIONS / f"{code}.po").read_text(encoding="utf-8"))
        for entry in catalogue.translated_entries():
            _locale.texts[entry.msgid] = [text for _, text in sorted(entry.msgstr_plural.items())] or [entry.msgstr]
        about = catalogue.metadata
        _locale.plural = gettext.c2py(about["Plural-Forms"].split("plural=")[1].rstrip("; "))
        set_formats(about["X-Number"][-2], about["X-Number"][1], about["X-Date"])


def set_formats(decimal: str, group: str, dates: str) -> None:
    """`dates` is a pattern of dd, MM and yyyy."""
    _locale.marks = {ord("."): decimal, ord(","): group}
    _locale.dates = dates


def decimal_mark() -> str:
    return _locale.marks.get(ord("."), ".")


def date_pattern() -> str:
    return _locale.dates


def _filled(text: str, values: dict[str, object]) -> str:
    return text.format(
        **{name: significant(each, 10) if isinstance(each, float) else each for name, each in values.items()}
    )


def tr(text: str, /, **values: object) -> str:
    return _filled(_locale.texts.get(text, [text])[0], values)


def trn(one: str, many: str, n: int, /, **values: object) -> str:
    """The singular or the plural; `{n}` is the count."""
    forms = _locale.texts.get(one)
    return _filled(
        forms[min(_locale.plural(int(n)), len(forms) - 1)] if forms else one if n == 1 else many,
        {"n": format_number(n), **values},
    )


def format_number(value: float, decimals: int | None = None) -> str:
    """A number as a sentence shows it: by default whole, or to two decimals."""
    if decimals is None:
        decimals = 0 if float(value).is_integer() else 2
    return f"{value:,.{decimals}f}".translate(_locale.marks)


def significant(value: float, digits: int = 6) -> str:
    """With no more decimals than so many digits need."""
    places = min(digits - 1 - math.floor(math.log10(abs(value))), 12) if value and math.isfinite(value) else 0
    text = f"{value + 0.0:,.{max(places, 0)}f}"
    return (text.rstrip("0").rstrip(".") if places > 0 else text).translate(_locale.marks)


def percent(share: float, decimals: int = 0) -> str:
    return tr("{n}%", n=format_number(100 * share, decimals))


def format_date(when: date | str) -> str:
    """A text is a date as ISO writes it, or blank."""
    year, month, number = str(when)[:10].split("-") if when else ("", "", "")
    return _locale.dates.replace("yyyy", year).replace("MM", month).replace("dd", number) if when else ""


def listed(items: Sequence[str], most: int = 12, total: int | None = None) -> str:
    """The first items, and how many more there are."""
    shown = ", ".join(items[:most])
    more = (len(items) if total is None else total) - min(most, len(items))
    return tr("{items} and {n} more", items=shown, n=format_number(more)) if more else shown


def in_sentence(title: str) -> str:
    """Without its first capital, unless it starts with an abbreviation."""
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]


def quoted(text: str) -> str:
    return tr('"{text}"', text=text) if text else tr("(blank)")
