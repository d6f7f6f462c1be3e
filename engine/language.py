"""The one door through which every text for the user passes."""

import gettext
from collections.abc import Sequence

from . import RESOURCES

_catalogue = gettext.translation("samplewright", RESOURCES / "translations", fallback=True)


def tr(text: str, /, **values: object) -> str:
    return _catalogue.gettext(text).format(**values)


def trn(one: str, many: str, n: int, /, **values: object) -> str:
    """The singular or the plural; `{n}` is the count."""
    return _catalogue.ngettext(one, many, n).format(n=figure(n), **values)


def figure(value: float, decimals: int | None = None) -> str:
    """A number as a sentence shows it: by default whole, or to two decimals."""
    if decimals is None:
        decimals = 0 if float(value).is_integer() else 2
    return f"{value:,.{decimals}f}"


def listed(items: Sequence[str], most: int = 12, total: int | None = None) -> str:
    """The first items, and how many more there are."""
    shown = ", ".join(items[:most])
    more = (len(items) if total is None else total) - min(most, len(items))
    return tr("{items} and {n} more", items=shown, n=figure(more)) if more else shown


def quoted(text: str) -> str:
    return f'"{text}"' if text else tr("(blank)")
