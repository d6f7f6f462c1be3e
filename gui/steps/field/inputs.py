"""Form fields that several of the field's dialogs use."""

from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter

from PySide6.QtWidgets import QWidget

from engine.field.fieldwork import Fieldwork
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, TextField
from gui.widgets.form import Form

KeyAndValue = tuple[str, str | int]


def choice_of(names: Iterable[str]) -> Choice:
    return Choice({name: name for name in names})


def psu_choice(fieldwork: Fieldwork, psus: Sequence[str]) -> Choice:
    """Each PSU is shown with the last three of its places."""
    places = dict(zip(fieldwork.psus["psu"], fieldwork.place_rows(), strict=True))
    return Choice({psu: f"{psu}   {', '.join(places[psu][-3:])}" for psu in psus})


def pair_list(
    add_text: str,
    *,
    key_title: str,
    value_title: str,
    key_field: Callable[[], QWidget] = TextField,
    value_field: Callable[[], QWidget] = TextField,
) -> Collection:
    """A list of keys with a value each, for a setting that is a dictionary."""

    def make_form(pair: KeyAndValue | None) -> Form:
        form = Form()
        form.add("key", key_title, key_field())
        form.add("value", value_title, value_field(), beside=True)
        if pair:
            key, value = pair
            form.put(key=key, value=value)
        return form

    def read(form: Form) -> KeyAndValue | None:
        key = form.get("key")
        value = form.get("value")
        return (key, value) if key and value else None

    def describe(pair: KeyAndValue) -> str:
        key, value = pair
        return f"{key}: {value}"

    return Collection(add_text, make_form, read, describe, key=itemgetter(0))
