"""A table for quick typing: Enter goes to the next cell, and a last blank line is always there."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemDelegate, QApplication, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from gui import theme

Hint = QAbstractItemDelegate.EndEditHint


class SheetEntry(QTableWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._fixed = 0
        self._grows = False
        self.setObjectName("grid")
        self.verticalHeader().setDefaultSectionSize(26)
        self.verticalHeader().hide()
        self.setTabKeyNavigation(False)
        self.itemChanged.connect(self._changed)

    def start(self, headings: Sequence[str], rows: Sequence[Sequence[str]], fixed: int = 0) -> None:
        """The first `fixed` columns are only shown. With none, lines can be added, and are numbered in the first."""
        self._fixed = fixed
        self._grows = not fixed
        with QSignalBlocker(self):
            self.clear()
            self.setColumnCount(len(headings))
            self.setHorizontalHeaderLabels(list(headings))
            self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
            for column in (0, 1, len(headings) - 1) if fixed else (0,):  # numbers and codes
                self.horizontalHeader().setSectionResizeMode(column, QHeaderView.ResizeMode.Interactive)
                self.setColumnWidth(column, 80)
            self.setRowCount(len(rows) + self._grows)
            for row, cells in enumerate(rows):
                for column, text in enumerate(cells):
                    self.setItem(row, column, item := QTableWidgetItem(text))
                    if column < fixed:
                        item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                        item.setBackground(QColor(theme.current().stripe))
        self.setCurrentCell(len(rows) if self._grows else 0, self._first)

    @property
    def _first(self) -> int:
        return min(self._fixed or 1, self.columnCount() - 1)

    def _cells(self, row: int) -> tuple[str, ...]:
        return tuple(item.text().strip() if (item := self.item(row, n)) else "" for n in range(self.columnCount()))

    def rows(self) -> list[tuple[str, ...]]:
        return [cells for row in range(self.rowCount()) if any(cells := self._cells(row))]

    def _changed(self, item: QTableWidgetItem) -> None:
        row = item.row()
        if self._grows and item.text().strip():
            with QSignalBlocker(self):
                if not self._cells(row)[0]:
                    before = self._cells(row - 1)[0] if row else "0"
                    self.setItem(
                        row, 0, QTableWidgetItem(str(int(before) + 1).zfill(len(before)) if before.isdecimal() else "")
                    )
                self.setRowCount(max(self.rowCount(), row + 2))
        self.edited.emit()

    def _advance(self) -> None:
        row = self.currentRow()
        column = self.currentColumn() + 1
        if column < self.columnCount():
            self.setCurrentCell(row, max(column, self._first))
        elif row + 1 < self.rowCount():
            self.setCurrentCell(row + 1, self._first)

    def commit(self) -> None:
        """Take what is being typed."""
        if editor := self.indexWidget(self.currentIndex()):
            self.commitData(editor)
            self.closeEditor(editor, Hint.NoHint)

    def closeEditor(self, editor: QWidget, hint: Hint) -> None:
        goes_on = hint in (Hint.SubmitModelCache, Hint.EditNextItem)
        super().closeEditor(editor, Hint.NoHint if goes_on else hint)
        if goes_on:
            self._advance()

    def paste(self, text: str) -> None:
        top = max(self.currentRow(), 0)
        left = max(self.currentColumn(), self._fixed)
        for row, line in enumerate(text.splitlines(), top):
            self.setRowCount(max(self.rowCount(), (row + 1) * self._grows))
            for column, cell in zip(range(left, self.columnCount()), line.split("\t"), strict=False):
                if row < self.rowCount():
                    self.setItem(row, column, QTableWidgetItem(cell))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste(QApplication.clipboard().text())
        elif event.key() == Qt.Key.Key_Delete:
            for item in self.selectedItems():
                item.setText("")
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.state() != QTableWidget.State.EditingState:
                self._advance()
        else:
            super().keyPressEvent(event)
