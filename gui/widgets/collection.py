"""A list of settings that a small form adds to."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.language import tr
from gui import theme
from gui.dialogs import Question
from gui.widgets.basics import button, column, row
from gui.widgets.entries import Entries, Entry
from gui.widgets.form import Form


class Collection(QWidget):
    """A list of items, each with buttons to change and to remove it.

    `form` makes the form for an item, or for a new item if it is given None. `read` returns the form's item, or None
    while the form is incomplete. `describe` gives an item's line in the list.
    """

    edited = Signal()

    def __init__(
        self, add: str, form: Callable[[Any], Form], read: Callable[[Form], Any], describe: Callable[[Any], str]
    ) -> None:
        super().__init__()
        self._title = add
        self._form = form
        self._read = read
        self._describe = describe
        self._items: tuple[Any, ...] = ()
        self.entries = Entries()
        self.add_button = button(add + "…", self.ask, icon=theme.icon("add"))
        self.setLayout(column(self.entries, row(self.add_button, None), spacing=5))
        self.setFocusProxy(self.add_button)

    def get(self) -> tuple[Any, ...]:
        return self._items

    def put(self, items: Sequence[Any]) -> None:
        self._items = tuple(items)
        entries: list[Entry] = []
        for index, item in enumerate(items):
            actions = {tr("Change"): partial(self.ask, index), tr("Remove"): partial(self._remove_item, index)}
            entries.append((self._describe(item), actions))
        self.entries.show_entries(entries)

    def ask(self, index: int | None = None) -> None:
        """Show the form for the item at this index, or for a new item."""
        form = self._form(None if index is None else self._items[index])
        title = self._title if index is None else tr("Change")
        question = Question(self, title, [form], tr("OK"))

        def enable_ok() -> None:
            question.yes.setEnabled(self._read(form) is not None)

        form.edited.connect(enable_ok)
        enable_ok()
        if not question.answer():
            return
        items = list(self._items)
        if index is None:
            items.append(self._read(form))
        else:
            items[index] = self._read(form)
        self._replace_items(items)

    def _remove_item(self, index: int) -> None:
        self._replace_items(self._items[:index] + self._items[index + 1 :])

    def _replace_items(self, items: Sequence[Any]) -> None:
        self.add_button.setFocus()  # the button that has the focus is about to be deleted
        self.put(items)
        self.edited.emit()
