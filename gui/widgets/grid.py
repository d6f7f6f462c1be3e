"""A small table of numbers to type in, or to paste from Excel."""

import math
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QLocale, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableWidget, QTableWidgetItem

from gui import theme

RowValues = tuple[float | None, ...]


def read_number(text: str) -> float | None:
    """Read a number as the system writes it. A thousands separator is refused, since it may be a decimal mark."""
    locale = QLocale()
    locale.setNumberOptions(QLocale.NumberOption.RejectGroupSeparator)
    value, is_number = locale.toDouble(text.strip())
    return value if is_number and math.isfinite(value) else None


def write_number(value: float | None) -> str:
    """The shortest text that is read back as the same number."""
    if value is None:
        return ""
    return repr(float(value)).removesuffix(".0").replace(".", QLocale().decimalPoint())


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

    def _row_texts(self, row: int) -> list[str]:
        items = [self.item(row, column) for column in range(self.columnCount())]
        return [item.text().strip() if item else "" for item in items]

    def get(self) -> dict[str, RowValues]:
        """The rows in which something is typed, by their labels. An empty or unreadable cell is None."""
        texts = {label: self._row_texts(row) for row, label in enumerate(self._labels)}
        return {label: tuple(map(read_number, cells)) for label, cells in texts.items() if any(cells)}

    def unreadable(self) -> list[str]:
        """The texts that are not numbers, each with the label of its row."""
        descriptions = []
        for row, label in enumerate(self._labels):
            for text in self._row_texts(row):
                if text and read_number(text) is None:
                    descriptions.append(f"{text} ({label})")
        return descriptions

    def put(self, rows: Mapping[str, RowValues]) -> None:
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
        is_unreadable = item.text().strip() != "" and read_number(item.text()) is None
        with QSignalBlocker(self):
            item.setBackground(QColor(theme.current().error_fill) if is_unreadable else Qt.GlobalColor.transparent)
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
