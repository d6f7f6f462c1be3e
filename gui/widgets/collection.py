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
from gui.widgets.entries import Entries
from gui.widgets.form import Form


class Collection(QWidget):
    """`form` makes the form for an item, or for a new one. `read` gives its item, or nothing while it is incomplete."""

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
        self.entries.show_entries(
            [
                (self._describe(item), {tr("Change"): partial(self.ask, n), tr("Remove"): partial(self._set, n)})
                for n, item in enumerate(items)
            ]
        )

    def ask(self, index: int | None = None) -> None:
        form = self._form(None if index is None else self._items[index])
        question = Question(self, self._title if index is None else tr("Change"), [form], tr("OK"))

        def enable() -> None:
            question.yes.setEnabled(self._read(form) is not None)

        form.edited.connect(enable)
        enable()
        if question.answer():
            self._set(len(self._items) if index is None else index, self._read(form))

    def _set(self, index: int, *item: Any) -> None:
        self.add_button.setFocus()  # the button that had it is about to go
        self.put([*self._items[:index], *item, *self._items[index + 1 :]])
        self.edited.emit()
