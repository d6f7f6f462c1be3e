"""A sheet as a Qt model. Cells are read only as they are painted."""

import math
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QFont

from engine.language import format_date, format_number, tr
from engine.tables.sheet import Sheet
from engine.tables.view import RowView
from gui import theme

Index = QModelIndex | QPersistentModelIndex

_ROOT = QModelIndex()
_DISPLAY = Qt.ItemDataRole.DisplayRole
_ALIGN = Qt.ItemDataRole.TextAlignmentRole
_FONT = Qt.ItemDataRole.FontRole
_FILL = Qt.ItemDataRole.BackgroundRole
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def bold() -> QFont:
    font = QFont()
    font.setWeight(QFont.Weight.DemiBold)
    return font


class SheetModel(QAbstractTableModel):
    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self.sheet = sheet
        self.view = RowView(sheet.table)
        self.names: list[str] = list(sheet.table.columns)
        self._values = [sheet.table[name].array for name in self.names]
        # The decimal places of each column of numbers, and None for each column of text.
        self._places = [sheet.places(name) if sheet.is_number(name) else None for name in self.names]

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.view.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.names)

    def text(self, row: int, column: int) -> str:
        """The text of a cell. The row is counted in the sorted and filtered table."""
        return self.sheet_text(self.view.rows[row], column)

    def sheet_text(self, sheet_row: int, column: int) -> str:
        name = self.names[column]
        value = self._values[column][sheet_row]
        places = self._places[column]
        if places is None:
            text = value.replace("\n", " ") if isinstance(value, str) else ""
            return format_date(text) if name in self.sheet.dates else text
        if math.isnan(value):
            return ""
        return format_number(value, self.sheet.decimals_of_value(name, value, places))

    def total(self, column: int) -> str:
        name = self.names[column]
        if name in self.sheet.summed:
            return format_number(self.view.total(name), self._places[column])
        return tr("Total") if column == 0 else ""

    def alignment(self, column: int) -> Qt.AlignmentFlag:
        return _LEFT if self._places[column] is None else _RIGHT

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self.text(index.row(), index.column())
        if role == _ALIGN:
            return self.alignment(index.column())
        if role in (_FONT, _FILL) and self.view.rows[index.row()] in self.sheet.strong_rows:
            return bold() if role == _FONT else QColor(theme.current().header)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return section + 1 if role == _DISPLAY else None
        if section >= len(self.names):
            return None
        if role == _DISPLAY:
            return self.sheet.heading(self.names[section])
        if role == Qt.ItemDataRole.ToolTipRole:
            return self.sheet.explanations.get(self.names[section])
        return self.heading_style(section, role)

    def heading_style(self, column: int, role: int) -> Qt.AlignmentFlag | QFont | None:
        """Headings and totals are bold, and are aligned like their column."""
        if role == _ALIGN:
            return self.alignment(column)
        if role == _FONT:
            return bold()
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        name = self.names[column] if column >= 0 else None  # without one, the rows return to the sheet's order
        self.view.sort(name, order == Qt.SortOrder.DescendingOrder)
        self.endResetModel()

    def filter(self, text: str, column: str | None) -> None:
        self.beginResetModel()
        self.view.filter(text, column)
        self.endResetModel()


class TotalsModel(QAbstractTableModel):
    """One row: the totals of the rows that the filter shows."""

    def __init__(self, source: SheetModel) -> None:
        super().__init__()
        self._source = source
        self._texts: list[str] = []
        self._add_up()
        self.unfiltered = self._texts  # a new model has no filter yet
        source.modelReset.connect(self._add_up)

    def _add_up(self) -> None:
        self._texts = [self._source.total(column) for column in range(self._source.columnCount())]
        last_column = len(self._texts) - 1
        self.dataChanged.emit(self.index(0, 0), self.index(0, last_column))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else 1

    def columnCount(self, parent: Index = _ROOT) -> int:
        return self._source.columnCount(parent)

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self._texts[index.column()]
        return self._source.heading_style(index.column(), role)
