"""A table's missing codes, and the values that only look missing."""

import re
from functools import partial

from PySide6.QtCore import Signal

from engine.core.names import find_column
from engine.core.table import EVERY_COLUMN
from engine.language import listed, quoted, tr
from engine.plan.base import MissingCodes, Names, TableSettings, codes_by_column
from gui import theme
from gui.widgets.basics import button, panel, row
from gui.widgets.entries import Entries, Entry
from gui.widgets.fields import Choice, TextField
from gui.widgets.form import Form

_SEPARATOR = r"[;,]|(?<=\d)\s+(?=-?\d)"  # a space separates numbers, but not the words of "No answer"


def typed_codes(text: str) -> Names:
    codes = (code.strip() for code in re.split(_SEPARATOR, text))
    return tuple(dict.fromkeys(filter(None, codes)))


class MissingForm(Form):
    """Most tables need no codes, so its fields are hidden until they are asked for."""

    codes_changed = Signal(dict)

    def __init__(self) -> None:
        super().__init__()
        self._columns: list[str] = []
        self._codes: dict[str, dict[str, Names]] = {"missing_codes": {}, "not_missing": {}}
        add_button = button(tr("Add missing codes"), self._open, "quiet", theme.icon("add"))
        self._opener = panel(row(add_button, None))
        self.add_widget(self._opener)
        self.add("column", tr("Missing codes in"), Choice())
        kinds = {"missing_codes": tr("Missing"), "not_missing": tr("Real answers")}
        self.add("key", tr("These values are"), Choice(kinds), beside=True)
        help = tr("Such as 98; 99. Marks such as NA and #N/A count as missing already.")
        self.add("codes", tr("Values"), TextField(), help)
        self.reveal(column=False, key=False, codes=False)
        self.entries = Entries()
        self.add_widget(self.entries)
        self.edited.connect(self._edited)

    def show_codes(self, columns: list[str], settings: TableSettings) -> None:
        if columns != self._columns:
            self._columns = columns
            self.fields["column"].set_options({EVERY_COLUMN: tr("Every column")} | {name: name for name in columns})
        for key in self._codes:
            by_column = codes_by_column(getattr(settings, key))
            self._codes[key] = {find_column(name, columns) or name: codes for name, codes in by_column.items()}
        self._show_entries()

    def _open(self, key: str = "missing_codes", column: str = EVERY_COLUMN) -> None:
        self._opener.hide()
        self.reveal(column=True, key=True, codes=True)
        self.put(key=key, column=column)
        self._show_entries()
        self.fields["codes"].setFocus()

    def _show_entries(self) -> None:
        chosen_codes = self._codes[self.get("key")].get(self.get("column"), ())
        if chosen_codes != typed_codes(self.get("codes")):  # what is being typed stays as it is
            self.put(codes="; ".join(chosen_codes))
        entries: list[Entry] = []
        for key, by_column in self._codes.items():
            for name, codes in by_column.items():
                actions = {
                    tr("Change"): partial(self._open, key, name),
                    tr("Remove"): partial(self._set, key, name, ()),
                }
                entries.append((_phrase(key, name, codes), actions))
        self.entries.show_entries(entries)

    def _edited(self, field: str) -> None:
        if field == "codes":
            self._set(self.get("key"), self.get("column"), typed_codes(self.get("codes")))
        else:
            self._show_entries()

    def _set(self, key: str, column: str, codes: Names) -> None:
        by_column = self._codes[key] | {column: codes}
        self._codes[key] = {name: values for name, values in by_column.items() if values}
        self._show_entries()
        self.codes_changed.emit({key: _as_setting(self._codes[key])})


def _as_setting(by_column: dict[str, Names]) -> MissingCodes:
    if set(by_column) <= {EVERY_COLUMN}:
        return by_column.get(EVERY_COLUMN, ())
    return dict(by_column)


def _phrase(key: str, name: str, codes: Names) -> str:
    column = tr("every column") if name == EVERY_COLUMN else name
    values = listed([quoted(code) for code in codes], 5)
    if key == "missing_codes":
        return tr("Missing in {column}: {values}", column=column, values=values)
    return tr("Real answers in {column}: {values}", column=column, values=values)
