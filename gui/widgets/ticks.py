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
        self._unoffered: list[str] = []  # values that were put, and are listed so that they can be unticked
        self._matches: list[str] = []
        self._ticked: dict[str, None] = {}  # a set that keeps its order
        self.search = QLineEdit(placeholderText=tr("Search"), clearButtonEnabled=True)
        self.list = QListWidget()
        self.search.setAccessibleName(tr("Search"))
        self.search.textChanged.connect(self._fill)
        self.list.setFixedHeight(height)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemChanged.connect(self._item_changed)
        self._more = label(role="help", wrap=True)
        tick_all = button(tr("All"), lambda: self._tick_matches(is_ticked=True), "quiet")
        tick_none = button(tr("None"), lambda: self._tick_matches(is_ticked=False), "quiet")
        tools = row(self.search, tick_all, tick_none, spacing=2, grow=self.search)
        self.setLayout(column(tools, self.list, self._more, spacing=4))
        self.setFocusProxy(self.list)

    @property
    def options(self) -> list[str]:
        return list(self._options)

    def set_options(self, options: Mapping[str, str]) -> None:
        self._options = options
        self._unoffered = [value for value in self._ticked if value not in options]
        with QSignalBlocker(self.search):
            self.search.clear()
        self._fill()

    def get(self) -> tuple[str, ...]:
        return tuple(self._ticked)

    def put(self, values: Iterable[str]) -> None:
        self._ticked = dict.fromkeys(values)
        unoffered = [value for value in self._ticked if value not in self._options]
        if unoffered != self._unoffered:
            self._unoffered = unoffered
            self._fill()
        self._show_ticks()

    def tick(self, values: Iterable[str], is_ticked: bool = True) -> None:
        for value in values:
            if is_ticked:
                self._ticked[value] = None
            else:
                self._ticked.pop(value, None)
        self._show_ticks()
        self.edited.emit()

    def _item_changed(self, item: QListWidgetItem) -> None:
        value = self._matches[self.list.row(item)]
        self.tick([value], is_ticked=item.checkState() == Qt.CheckState.Checked)

    def _tick_matches(self, is_ticked: bool) -> None:
        if is_ticked or self.search.text():
            self.tick(self._matches, is_ticked)
        else:
            self.tick(self.get(), is_ticked=False)  # this includes values that are no longer offered

    def _fill(self) -> None:
        wanted = self.search.text().strip().casefold()
        options = {value: value or tr("(blank)") for value in self._unoffered} | dict(self._options)
        self._matches = [value for value in options if value and wanted in value.casefold()]
        if "" in options and wanted in tr("(blank)").casefold():
            self._matches.insert(0, "")  # it sorts after all numbers, where a long list would hide it
        with QSignalBlocker(self.list):
            self.list.clear()
            for value in self._matches[:_MOST_SHOWN]:
                QListWidgetItem(options[value], self.list)
        self._more.setText(
            tr("The first {n} of {all}: search for others.", n=_MOST_SHOWN, all=format_number(len(self._matches)))
        )
        self._more.setVisible(len(self._matches) > _MOST_SHOWN)
        self._show_ticks()

    def _show_ticks(self) -> None:
        with QSignalBlocker(self.list):
            for index, value in enumerate(self._matches[:_MOST_SHOWN]):
                state = Qt.CheckState.Checked if value in self._ticked else Qt.CheckState.Unchecked
                self.list.item(index).setCheckState(state)
