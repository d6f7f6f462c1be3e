"""A list of recorded settings, each with its buttons."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtWidgets import QWidget

from gui.widgets.basics import button, clear, column, label, panel, row

Entry = tuple[str, Mapping[str, Callable[[], object]]]  # its text, and the action of each button by its name


class Entries(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []
        self._column = column(spacing=4)
        self.setLayout(self._column)

    def show_entries(self, entries: Sequence[Entry]) -> None:
        self.texts = [text for text, _ in entries]
        clear(self._column)
        for text, actions in entries:
            description = label(text, wrap=True)
            buttons = [button(name, action, "quiet") for name, action in actions.items()]
            entry = row(description, *buttons, margins=(10, 4, 4, 4), spacing=2, grow=description)
            self._column.addWidget(panel(entry, "note"))
