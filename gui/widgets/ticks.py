"""A list of values to tick, with a search box."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from engine.language import format_number, tr
from gui.widgets.basics import button, column, label, row

_MOST_SHOWN = 500


class TickList(QWidget):
    edited = Signal()

    def __init__(self, height: int = 190) -> None:
        super().__init__()
        self._options: Mapping[str, str] = {}
        self._found: list[str] = []
        self._ticked: dict[str, None] = {}
        self.search = QLineEdit(placeholderText=tr("Search"), clearButtonEnabled=True)
        self.list = QListWidget()
        self.search.setAccessibleName(tr("Search"))
        self.search.textChanged.connect(self._fill)
        self.list.setFixedHeight(height)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemChanged.connect(
            lambda item: self.tick([self._found[self.list.row(item)]], item.checkState() == Qt.CheckState.Checked)
        )
        self._more = label(role="help", wrap=True)
        every = button(tr("All"), lambda: self._tick_found(True), "quiet")
        none = button(tr("None"), lambda: self._tick_found(False), "quiet")
        self.setLayout(
            column(row(self.search, every, none, spacing=2, grow=self.search), self.list, self._more, spacing=4)
        )
        self.setFocusProxy(self.list)

    @property
    def options(self) -> list[str]:
        return list(self._options)

    def set_options(self, options: Mapping[str, str]) -> None:
        self._options = options
        with QSignalBlocker(self.search):
            self.search.clear()
        self._fill()

    def get(self) -> tuple[str, ...]:
        return tuple(self._ticked)

    def put(self, values: Iterable[str]) -> None:
        self._ticked = dict.fromkeys(values)
        self._mark()

    def tick(self, values: Iterable[str], is_ticked: bool = True) -> None:
        changed = dict.fromkeys(values)
        self._ticked = self._ticked | changed if is_ticked else {v: None for v in self._ticked if v not in changed}
        self._mark()
        self.edited.emit()

    def _tick_found(self, is_ticked: bool) -> None:
        self.tick(self._found if is_ticked or self.search.text() else self.get(), is_ticked)

    def _fill(self) -> None:
        wanted = self.search.text().strip().casefold()
        self._found = [value for value in self._options if wanted in value.casefold()]
        with QSignalBlocker(self.list):
            self.list.clear()
            for value in self._found[:_MOST_SHOWN]:
                QListWidgetItem(self._options[value], self.list)
        self._more.setText(
            tr("The first {n} of {all}: search for others.", n=_MOST_SHOWN, all=format_number(len(self._found)))
        )
        self._more.setVisible(len(self._found) > _MOST_SHOWN)
        self._mark()

    def _mark(self) -> None:
        with QSignalBlocker(self.list):
            for index, value in enumerate(self._found[:_MOST_SHOWN]):
                self.list.item(index).setCheckState(
                    Qt.CheckState.Checked if value in self._ticked else Qt.CheckState.Unchecked
                )
