"""A table for quick typing: Enter goes to the next cell, and there is always a blank line at the end."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemDelegate, QApplication, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from gui import theme

Hint = QAbstractItemDelegate.EndEditHint

_NARROW_COLUMN_WIDTH = 80  # for serial numbers and result codes


class SheetEntry(QTableWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._read_only_columns = 0
        self._can_add_rows = False
        self.setObjectName("grid")
        self.verticalHeader().setDefaultSectionSize(26)
        self.verticalHeader().hide()
        self.setTabKeyNavigation(False)
        self.itemChanged.connect(self._changed)

    def start(self, headings: Sequence[str], rows: Sequence[Sequence[str]], read_only_columns: int = 0) -> None:
        """If no column is read-only, rows can be added, and the first column numbers them."""
        self._read_only_columns = read_only_columns
        self._can_add_rows = not read_only_columns
        with QSignalBlocker(self):
            self.clear()
            self._set_headings(headings)
            self.setRowCount(len(rows) + 1 if self._can_add_rows else len(rows))
            for row, cells in enumerate(rows):
                for column, text in enumerate(cells):
                    self.setItem(row, column, self._make_item(text, column))
        self.setCurrentCell(len(rows) if self._can_add_rows else 0, self._first_typed_column)

    def rows(self) -> list[tuple[str, ...]]:
        """The rows that are not blank."""
        rows = [self._row_texts(row) for row in range(self.rowCount())]
        return [texts for texts in rows if any(texts)]

    def _set_headings(self, headings: Sequence[str]) -> None:
        self.setColumnCount(len(headings))
        self.setHorizontalHeaderLabels(list(headings))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        narrow_columns = [0] if self._can_add_rows else [0, 1, len(headings) - 1]
        for column in narrow_columns:
            self.horizontalHeader().setSectionResizeMode(column, QHeaderView.ResizeMode.Interactive)
            self.setColumnWidth(column, _NARROW_COLUMN_WIDTH)

    def _make_item(self, text: str, column: int) -> QTableWidgetItem:
        item = QTableWidgetItem(text)
        if column < self._read_only_columns:
            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            item.setBackground(QColor(theme.current().stripe))
        return item

    @property
    def _first_typed_column(self) -> int:
        """The column after the read-only ones, or after the serial number."""
        return min(self._read_only_columns or 1, self.columnCount() - 1)

    def _text(self, row: int, column: int) -> str:
        item = self.item(row, column)
        return item.text().strip() if item else ""

    def _row_texts(self, row: int) -> tuple[str, ...]:
        return tuple(self._text(row, column) for column in range(self.columnCount()))

    def _changed(self, item: QTableWidgetItem) -> None:
        row = item.row()
        if self._can_add_rows and item.text().strip():
            with QSignalBlocker(self):
                if not self._text(row, 0):
                    self.setItem(row, 0, QTableWidgetItem(self._next_serial(row)))
                self.setRowCount(max(self.rowCount(), row + 2))
        self.edited.emit()

    def _next_serial(self, row: int) -> str:
        """One more than the serial number of the row before, with the same leading zeros."""
        previous = self._text(row - 1, 0) if row else "0"
        if not previous.isdecimal():
            return ""
        return str(int(previous) + 1).zfill(len(previous))

    def _advance(self) -> None:
        row = self.currentRow()
        column = self.currentColumn() + 1
        if column < self.columnCount():
            self.setCurrentCell(row, max(column, self._first_typed_column))
        elif row + 1 < self.rowCount():
            self.setCurrentCell(row + 1, self._first_typed_column)

    def commit(self) -> None:
        """Store the text of the cell that is being edited."""
        if editor := self.indexWidget(self.currentIndex()):
            self.commitData(editor)
            self.closeEditor(editor, Hint.NoHint)

    def closeEditor(self, editor: QWidget, hint: Hint) -> None:
        if hint in (Hint.SubmitModelCache, Hint.EditNextItem):  # Enter or Tab
            super().closeEditor(editor, Hint.NoHint)
            self._advance()
        else:
            super().closeEditor(editor, hint)

    def paste(self, text: str) -> None:
        """Paste lines of tab-separated cells at the current cell. What does not fit is left out."""
        top = max(self.currentRow(), 0)
        left = max(self.currentColumn(), self._read_only_columns)
        for row, line in enumerate(text.splitlines(), start=top):
            if row >= self.rowCount():
                if not self._can_add_rows:
                    break
                self.setRowCount(row + 1)
            for column, cell in zip(range(left, self.columnCount()), line.split("\t"), strict=False):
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
