"""A list of settings that a small form adds to."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.language import quoted, tr
from gui import theme
from gui.dialogs import Question
from gui.widgets.basics import button, column, label, row
from gui.widgets.entries import Entries, Entry
from gui.widgets.form import Form


class Collection(QWidget):
    """A list of items, each with buttons to change and to remove it.

    `form` makes the form for an item, or for a new item if it is given None. `read` returns the form's item, or None
    while the form is incomplete. `describe` gives an item's line in the list. With `key`, two items cannot have the
    same key, as in a setting that is a dictionary.
    """

    edited = Signal()

    def __init__(
        self,
        add: str,
        form: Callable[[Any], Form],
        read: Callable[[Form], Any],
        describe: Callable[[Any], str],
        key: Callable[[Any], Hashable] | None = None,
    ) -> None:
        super().__init__()
        self._title = add
        self._form = form
        self._read = read
        self._describe = describe
        self._key = key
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
        clash = label(role="help", wrap=True)
        question = Question(self, title, [form, clash], tr("OK"))
        first_values = form.values()

        def is_unchanged() -> bool:
            return index is not None and form.values() == first_values

        def enable_ok() -> None:
            item = self._read(form)
            clash.setText(self._clash_sentence(item, index))
            clash.setVisible(bool(clash.text()))
            question.resize(question.width(), max(question.height(), question.heightForWidth(question.width())))
            question.yes.setEnabled(is_unchanged() or (item is not None and not clash.text()))

        form.edited.connect(enable_ok)
        enable_ok()
        if not question.answer() or is_unchanged():
            return
        items = list(self._items)
        if index is None:
            items.append(self._read(form))
        else:
            items[index] = self._read(form)
        self._replace_items(items)

    def _clash_sentence(self, item: Any, index: int | None) -> str:
        if item is None or self._key is None:
            return ""
        if index is not None and self._key(self._items[index]) == self._key(item):
            return ""
        for other in self._items:
            if self._key(other) == self._key(item):
                entry = quoted(self._describe(other))
                return tr("The list already has {entry}. Change that entry instead.", entry=entry)
        return ""

    def _remove_item(self, index: int) -> None:
        self._replace_items(self._items[:index] + self._items[index + 1 :])

    def _replace_items(self, items: Sequence[Any]) -> None:
        self.add_button.setFocus()  # the button that has the focus is about to be deleted
        self.put(items)
        self.edited.emit()
