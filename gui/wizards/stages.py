"""The column of a wizard's settings."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QScrollArea, QStackedWidget, QWidget

from ..widgets.basics import column, scrolled

USUAL_WIDTH, MOST_WIDTH = 390, 480


class Stages(QStackedWidget):
    """Widens when a font or a language needs the room. It never narrows again, so the preview does not jump."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(USUAL_WIDTH)
        self._areas: list[QScrollArea] = []

    def add(self, *parts: QWidget) -> int:
        area = scrolled(column(*parts, None, margins=(18, 14, 16, 14), spacing=13))
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        self._areas.append(area)
        for watched in (area.widget(), area.viewport()):
            assert watched
            watched.installEventFilter(self)
        return self.addWidget(area)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            needed = max(map(_width_needed, self._areas))
            self.setFixedWidth(min(max(needed, self.minimumWidth()), MOST_WIDTH))
        return False


def _width_needed(area: QScrollArea) -> int:
    content, bar = area.widget(), area.verticalScrollBar()
    assert content
    return content.minimumSizeHint().width() + 2 * area.frameWidth() + bar.sizeHint().width()
