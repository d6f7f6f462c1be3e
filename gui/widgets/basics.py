"""Short ways to make the common widgets and layouts."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

Part = QWidget | QLayout | None  # None is a stretch
Margins = int | tuple[int, int, int, int]  # all alike, or left, top, right and bottom
Box = TypeVar("Box", bound=QBoxLayout)


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """The role selects its look in resources/style.qss. The text is never read as markup."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    if wrap:
        widget.setMinimumWidth(60)  # otherwise one long word would widen the window
    return widget


class OneLine(QLabel):
    """A label that shortens its text to the room it gets."""

    def __init__(self, text: str = "", role: str = "", cut: Qt.TextElideMode = Qt.TextElideMode.ElideRight) -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self._cut = cut
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        one_line = " ".join(self.text().split())
        text = self.fontMetrics().elidedText(one_line, self._cut, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


def unmarked(text: str) -> str:
    """Escape the text for a button, tab or menu, where & would mark a shortcut."""
    return text.replace("&", "&&")


def button(text: str, action: Callable[[], object] | None, role: str = "", icon: QIcon | None = None) -> QPushButton:
    widget = QPushButton(text, autoDefault=False)
    widget.setProperty("role", role)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if icon:
        widget.setIcon(icon)
    if action:
        widget.clicked.connect(lambda: action())  # without the argument that Qt would pass
    return widget


def picture(icon: QIcon, side: int) -> QLabel:
    widget = QLabel(pixmap=icon.pixmap(QSize(side, side)))
    widget.setFixedSize(side, side)
    return widget


def _filled(box: Box, parts: tuple[Part, ...], margins: Margins, spacing: int, grow: Part) -> Box:
    if isinstance(margins, int):
        margins = (margins, margins, margins, margins)
    box.setContentsMargins(*margins)
    box.setSpacing(spacing)
    for part in parts:
        stretch = 1 if part is grow else 0
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, stretch)
        else:
            box.addWidget(part, stretch)
    return box


def row(*parts: Part, margins: Margins = 0, spacing: int = 8, grow: Part = None) -> QHBoxLayout:
    """The parts side by side. `grow` is the one that takes the spare room."""
    return _filled(QHBoxLayout(), parts, margins, spacing, grow)


def column(*parts: Part, margins: Margins = 0, spacing: int = 8, grow: Part = None) -> QVBoxLayout:
    """The parts from top to bottom. `grow` is the one that takes the spare room."""
    return _filled(QVBoxLayout(), parts, margins, spacing, grow)


def panel(layout: QLayout, role: str = "", name: str = "") -> QFrame:
    widget = QFrame()
    widget.setObjectName(name)
    widget.setProperty("role", role)
    widget.setLayout(layout)
    return widget


def rule(upright: bool = False) -> QFrame:
    """A thin dividing line."""
    widget = QFrame()
    widget.setProperty("role", "rule")
    if upright:
        widget.setFixedWidth(1)
    else:
        widget.setFixedHeight(1)
    return widget


def scrolled(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(panel(layout, name="scrolled"))
    return area


def clear(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


def fit_screen(window: QWidget, width: int, height: int) -> None:
    """Give the window this size, or as much of it as the screen allows."""
    room = window.screen().availableGeometry()
    window.resize(min(width, room.width() - 16), min(height, room.height() - 48))
