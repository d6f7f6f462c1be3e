"""The list that drops down from a picker. It has a search box, and shows variable labels beside the names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QCoreApplication, QEvent, QModelIndex, QObject, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTableView, QWidget

from engine.language import tr
from gui import theme
from gui.widgets.basics import column, label, panel
from gui.widgets.table_model import Index

_ROOT = QModelIndex()
_ROW_HEIGHT = 25
_MOST_ROWS = 12
_MEASURED_TEXTS = 20
_WIDTHS = (240, 640)  # the least and the most
_LONGEST_UNSEARCHED = 10
_MOVING_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


def needs_search(values: Sequence[Any], texts: Sequence[str]) -> bool:
    """The list is long, or it is one of the user's names. Those are shown as they are, and fixed choices are worded."""
    if len(values) > _LONGEST_UNSEARCHED:
        return True
    names = sum(value == text for value, text in zip(values, texts, strict=True))
    return len(values) > 2 and names >= len(values) / 2


def labels_for(picker: QWidget, values: Sequence[Any]) -> Mapping[str, str]:
    """The variable labels of the columns that a picker offers. The nearest ancestor that knows of files gives them."""
    names = {value for value in values if isinstance(value, str)}
    ancestor: QObject | None = picker
    while ancestor and names:
        for owner in (ancestor, getattr(ancestor, "workspace", None)):
            if column_labels := getattr(owner, "column_labels", None):
                return dict(column_labels(names))
        ancestor = ancestor.parent()
    return {}


def _searchable(text: str) -> str:
    """Without capitals and accents, so that "menage" finds "Ménage"."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))


class _Matches(QAbstractTableModel):
    """The options that match the search. A row has an option's text and its label."""

    def __init__(self, parent: QObject, texts: Sequence[str], labels: Sequence[str]) -> None:
        super().__init__(parent)
        self._columns = [texts, labels] if any(labels) else [texts]
        self.positions = list(range(len(texts)))

    @cached_property
    def _searched(self) -> list[str]:
        return [_searchable(" ".join(cells)) for cells in zip(*self._columns, strict=True)]

    def search(self, typed: str) -> None:
        """Every word must occur. An option that is just what was typed comes first."""
        words = _searchable(typed).split()
        positions = [index for index, text in enumerate(self._searched) if all(word in text for word in words)]
        whole_text = typed.strip().casefold()
        self.beginResetModel()
        self.positions = sorted(positions, key=lambda index: self._columns[0][index].casefold() != whole_text)
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.positions)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._columns)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self._columns[index.column()][self.positions[index.row()]]
        if role == Qt.ItemDataRole.ForegroundRole and index.column() == 1:
            return QColor(theme.current().muted)
        return None


class SearchPopup(QWidget):
    """It is made for one choice, and is deleted when it closes."""

    picked = Signal(int)  # the position of the option among all

    def __init__(self, picker: QWidget, values: Sequence[Any], texts: Sequence[str], has_search: bool = True) -> None:
        super().__init__(picker, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMouseReplay)  # a click on the picker must not open it again
        label_of_name = labels_for(picker, values)
        labels = [label_of_name.get(value, "") if isinstance(value, str) else "" for value in values]
        self.matches = _Matches(self, texts, labels)
        self.search = QLineEdit(placeholderText=tr("Search"), clearButtonEnabled=True)
        self.search.setAccessibleName(tr("Search"))
        self.search.addAction(theme.icon("search", theme.GREY), QLineEdit.ActionPosition.LeadingPosition)
        self.search.textChanged.connect(self._search)
        self.list = self._build_list()
        self.list.setAccessibleName(picker.accessibleName())
        self._nothing = label(tr("Nothing matches."), "help")
        parts = column(self.search, self._nothing, self.list, margins=5, spacing=4, grow=self.list)
        self.setLayout(column(panel(parts, name="popup")))
        self.search.setVisible(has_search)
        self._nothing.setVisible(not texts)
        self._typed_in = self.search if has_search else self.list
        self._typed_in.installEventFilter(self)

        text_width = min(self._widest(texts), _WIDTHS[1] // 2 if any(labels) else _WIDTHS[1])
        self.list.setColumnWidth(0, text_width)
        self._natural_width = text_width + self._widest(labels) + 24

    def _build_list(self) -> QTableView:
        view = QTableView(showGrid=False, wordWrap=False)
        view.setModel(self.matches)
        view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        view.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        view.horizontalHeader().hide()
        view.horizontalHeader().setStretchLastSection(True)
        view.verticalHeader().hide()
        view.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        view.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        view.setMouseTracking(True)
        view.entered.connect(self._highlight)
        view.clicked.connect(self._pick)
        return view

    def _widest(self, texts: Sequence[str]) -> int:
        longest = sorted(texts, key=len)[-_MEASURED_TEXTS:]
        return max((self.fontMetrics().horizontalAdvance(text) + 24 for text in longest if text), default=0)

    def show_under(self, anchor: QWidget, current: int = 0) -> None:
        """Open below the anchor, or above it if the screen has no room there."""
        room = anchor.screen().availableGeometry()
        rows = min(max(self.matches.rowCount(), 1), _MOST_ROWS)
        self.list.setMinimumHeight(_ROW_HEIGHT)
        other_height = 0 if self.search.isHidden() else self.search.sizeHint().height() + 4
        width = max(_WIDTHS[0], anchor.width(), min(self._natural_width, _WIDTHS[1]))
        self.resize(min(width, room.width()), rows * _ROW_HEIGHT + other_height + 14)
        corner = anchor.mapToGlobal(anchor.rect().bottomLeft())
        top = corner.y() + 2
        if top + self.height() > room.bottom():
            top = max(room.top(), corner.y() - anchor.height() - self.height())
        self.move(max(room.left(), min(corner.x(), room.right() - self.width())), top)
        self.show()
        self._highlight(self.matches.index(current, 0))
        self._typed_in.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The arrow keys and Enter work the list, while the search box keeps the focus."""
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._pick(self.list.currentIndex())
            return True
        if event.key() in _MOVING_KEYS and watched is self.search:
            QCoreApplication.sendEvent(self.list, event)
            return True
        return False

    def _search(self, typed: str) -> None:
        self.matches.search(typed)
        self._nothing.setVisible(not self.matches.positions)
        self._highlight(self.matches.index(0, 0))

    def _highlight(self, index: QModelIndex) -> None:
        self.list.setCurrentIndex(index.siblingAtColumn(0))

    def _pick(self, index: QModelIndex) -> None:
        if index.isValid():
            position = self.matches.positions[index.row()]
            self.close()
            self.picked.emit(position)
