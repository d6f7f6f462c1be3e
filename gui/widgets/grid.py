"""A small table of numbers to type in, or to paste from Excel."""

import math
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QLocale, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableWidget, QTableWidgetItem

from gui import theme

Numbers = tuple[float | None, ...]


def read_number(text: str) -> float | None:
    """In the system's own way of writing. A separator of thousands is refused, for it may be a decimal mark."""
    locale = QLocale()
    locale.setNumberOptions(QLocale.NumberOption.RejectGroupSeparator)
    value, is_number = locale.toDouble(text.strip())
    return value if is_number and math.isfinite(value) else None


def write_number(value: float | None) -> str:
    return "" if value is None else f"{value:.15g}".replace(".", QLocale().decimalPoint())


class NumberGrid(QTableWidget):
    edited = Signal()

    def __init__(self, headings: Sequence[str], height: int = 200) -> None:
        super().__init__(0, len(headings))
        self._labels: list[str] = []
        self.setObjectName("grid")
        self.setHorizontalHeaderLabels(list(headings))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(25)
        self.verticalHeader().setMaximumWidth(150)
        self.verticalHeader().setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setFixedHeight(height)
        self.setTabKeyNavigation(False)
        self.itemChanged.connect(self._changed)

    def set_rows(self, labels: Sequence[str]) -> None:
        self._labels = list(labels)
        self.clearContents()
        self.setRowCount(len(labels))
        self.setVerticalHeaderLabels(self._labels)

    def _text(self, row: int, column: int) -> str:
        return item.text().strip() if (item := self.item(row, column)) else ""

    def get(self) -> dict[str, Numbers]:
        """The rows in which something is typed."""
        texts = {
            label: [self._text(row, n) for n in range(self.columnCount())] for row, label in enumerate(self._labels)
        }
        return {label: tuple(map(read_number, cells)) for label, cells in texts.items() if any(cells)}

    def unreadable(self) -> list[str]:
        cells = (
            (label, self._text(row, n)) for row, label in enumerate(self._labels) for n in range(self.columnCount())
        )
        return [f"{text} ({label})" for label, text in cells if text and read_number(text) is None]

    def put(self, rows: Mapping[str, Numbers]) -> None:
        with QSignalBlocker(self):
            self.clearContents()
            for row, label in enumerate(self._labels):
                for column, value in enumerate(rows.get(label, ())):
                    self.setItem(row, column, QTableWidgetItem(write_number(value)))

    def paste(self, text: str) -> None:
        top = max(self.currentRow(), 0)
        left = max(self.currentColumn(), 0)
        for row, line in zip(range(top, self.rowCount()), text.splitlines(), strict=False):
            for column, cell in zip(range(left, self.columnCount()), line.split("\t"), strict=False):
                self.setItem(row, column, QTableWidgetItem(cell))

    def _changed(self, item: QTableWidgetItem) -> None:
        is_bad = item.text().strip() and read_number(item.text()) is None
        with QSignalBlocker(self):
            item.setBackground(QColor(theme.current().error_fill) if is_bad else Qt.GlobalColor.transparent)
        self.edited.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste(QApplication.clipboard().text())
        elif event.key() == Qt.Key.Key_Delete:
            for item in self.selectedItems():
                item.setText("")
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentRow() + 1 < self.rowCount():
            self.setCurrentCell(self.currentRow() + 1, self.currentColumn())
        else:
            super().keyPressEvent(event)
