"""The column of a wizard's settings."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QScrollArea, QStackedWidget, QWidget

from gui.widgets.basics import column, scrolled

USUAL_WIDTH = 390
MOST_WIDTH = 480


class Stages(QStackedWidget):
    """The column widens when the stage on show needs more room, as it may in another font or language."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(USUAL_WIDTH)

    def add(self, *parts: QWidget) -> int:
        area = scrolled(column(*parts, None, margins=(18, 14, 16, 14), spacing=13))
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        content = area.widget()
        assert content
        content.installEventFilter(self)
        return self.addWidget(area)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.LayoutRequest):
            self._fit_current_stage()
        return False

    def _fit_current_stage(self) -> None:
        area = self.currentWidget()
        if not isinstance(area, QScrollArea):
            return
        content = area.widget()
        if content is None:
            return
        scroll_bar_width = area.verticalScrollBar().sizeHint().width()
        needed = content.minimumSizeHint().width() + scroll_bar_width + 2 * area.frameWidth()
        self.setFixedWidth(min(max(needed, USUAL_WIDTH), MOST_WIDTH))
