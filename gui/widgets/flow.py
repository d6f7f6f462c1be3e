"""A layout that wraps its widgets like words."""

from PySide6.QtCore import QPoint, QRect, QSize
from PySide6.QtWidgets import QLayout, QLayoutItem

_GAP = 5


class FlowLayout(QLayout):
    def __init__(self) -> None:
        super().__init__()
        self._items: list[QLayoutItem] = []
        self.setContentsMargins(0, 0, 0, 0)

    def addItem(self, item: QLayoutItem) -> None:
        self._items.append(item)

    def count(self) -> int:
        return len(self._items)

    def itemAt(self, index: int) -> QLayoutItem | None:
        return self._items[index] if 0 <= index < len(self._items) else None

    def takeAt(self, index: int) -> QLayoutItem | None:
        return self._items.pop(index) if 0 <= index < len(self._items) else None

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width: int) -> int:
        return max((rectangle.bottom() + 1 for rectangle in self._rectangles(width)), default=0)

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    def minimumSize(self) -> QSize:
        return QSize(60, max((item.sizeHint().height() for item in self._items), default=0))

    def setGeometry(self, area: QRect) -> None:
        super().setGeometry(area)
        for item, rectangle in zip(self._items, self._rectangles(area.width()), strict=True):
            item.setGeometry(rectangle.translated(area.topLeft()))

    def _rectangles(self, width: int) -> list[QRect]:
        rectangles: list[QRect] = []
        x = 0
        y = 0
        for item in self._items:
            size = item.sizeHint().boundedTo(QSize(width, 1000))
            needs_new_line = x > 0 and x + size.width() > width
            if needs_new_line:
                x = 0
                y = max(rectangle.bottom() for rectangle in rectangles) + 1 + _GAP
            rectangles.append(QRect(QPoint(x, y), size))
            x += size.width() + _GAP
        return rectangles
