"""Colours, icons and the style sheet, light or dark as the system is."""

from dataclasses import asdict, dataclass
from functools import lru_cache
from string import Template

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from engine import RESOURCES


@dataclass(frozen=True)
class Theme:
    window: str = "#f1f4f6"
    card: str = "#ffffff"
    stripe: str = "#f8fafb"
    header: str = "#eef2f5"
    hover: str = "#eef2f5"
    line: str = "#dbe2e7"
    edge: str = "#b9c5cd"
    ink: str = "#1c2b33"
    muted: str = "#566872"
    disabled: str = "#94a3ac"
    accent: str = "#0f6e84"
    selection: str = "#d7ecf1"
    action: str = "#0f6e84"
    action_hover: str = "#0c5c6f"
    rail: str = "#14303d"
    rail_active: str = "#244a5b"
    rail_ink: str = "#f0f6f8"
    rail_muted: str = "#9fb9c5"
    note_fill: str = "#e3eef6"
    warning_fill: str = "#fcf0d6"
    error_fill: str = "#fbe3e0"


LIGHT = Theme()
DARK = Theme(
    window="#151c21",
    card="#1e272e",
    stripe="#222c34",
    header="#28343d",
    hover="#2c3943",
    line="#323f49",
    edge="#4c5d69",
    ink="#e5edf1",
    muted="#a0b1bb",
    disabled="#687983",
    accent="#5cc0d6",
    selection="#22505d",
    action="#17788f",
    action_hover="#1d8aa3",
    rail="#0d1a21",
    rail_active="#1d3845",
    note_fill="#1e3444",
    warning_fill="#41361a",
    error_fill="#4a2522",
)

# The colours of icons. Each can be seen well in both themes.
TEAL = "#2493ab"
GREY = "#8aa0ac"
GREEN = "#4cc38a"
AMBER = "#d98e14"
RED = "#dc4b3e"

_current = LIGHT


def current() -> Theme:
    return _current


def system_theme(application: QApplication) -> Theme:
    return DARK if application.styleHints().colorScheme() == Qt.ColorScheme.Dark else LIGHT


def _palette(theme: Theme) -> QPalette:
    palette = QPalette(QColor(theme.card), QColor(theme.window))
    colours = {
        QPalette.ColorRole.Base: theme.card,
        QPalette.ColorRole.AlternateBase: theme.stripe,
        QPalette.ColorRole.Highlight: theme.selection,
        QPalette.ColorRole.HighlightedText: theme.ink,
        QPalette.ColorRole.PlaceholderText: theme.muted,
        QPalette.ColorRole.Link: theme.accent,
    }
    for role, colour in colours.items():
        palette.setColor(role, QColor(colour))
    for role in (QPalette.ColorRole.WindowText, QPalette.ColorRole.Text, QPalette.ColorRole.ButtonText):
        palette.setColor(role, QColor(theme.ink))
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(theme.disabled))
    return palette


def apply(application: QApplication, theme: Theme) -> None:
    global _current
    _current = theme
    font = application.font()
    font.setFamilies(["Segoe UI", "Noto Sans", font.family()])
    font.setPixelSize(13)
    application.setStyle("Fusion")
    application.setFont(font)
    application.setPalette(_palette(theme))
    sheet = Template((RESOURCES / "style.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(asdict(theme), icons=(RESOURCES / "icons").as_posix()))


@lru_cache
def icon(name: str, colour: str = TEAL) -> QIcon:
    drawing = (RESOURCES / "icons" / f"{name}.svg").read_bytes().replace(b"currentColor", colour.encode())
    renderer = QSvgRenderer(QByteArray(drawing))
    result = QIcon()
    for side in (16, 20, 32, 40, 64, 128):
        picture = QPixmap(side, side)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            renderer.render(painter)
        result.addPixmap(picture)
    return result
