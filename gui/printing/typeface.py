"""Measuring and wrapping text in units that no device's resolution affects."""

import unicodedata
from collections.abc import Iterable

from PySide6.QtGui import QFont, QFontMetricsF, QTextLayout, QTextOption

UNITS_PER_POINT = 4


class Typeface:
    def __init__(self, points: float, bold: bool = False) -> None:
        self.font = QFont(["Noto Sans", "Segoe UI", "Arial", "DejaVu Sans"])
        self.font.setPixelSize(round(points * UNITS_PER_POINT))
        self.font.setBold(bold)
        self.font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        self._metrics = QFontMetricsF(self.font)
        self.height = 1.38 * self.font.pixelSize()
        self.ascent = 1.04 * self.font.pixelSize()
        self._widths: dict[str, float] = {}

    def width(self, text: str) -> float:
        if text not in self._widths:
            self._widths[text] = self._metrics.horizontalAdvance(text)
        return self._widths[text]

    def wrapped(self, text: str, width: float) -> list[str]:
        text = " ".join(text.split())
        if self.width(text) <= width:
            return [text]
        layout = QTextLayout(text, self.font)
        option = QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.beginLayout()
        lines = []
        units = text.encode("utf-16-le")  # Qt counts UTF-16 units
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            start = 2 * line.textStart()
            lines.append(units[start : start + 2 * line.textLength()].decode("utf-16-le").strip())
        layout.endLayout()
        return lines

    def missing(self, texts: Iterable[str]) -> str:
        """The letters that no installed font has: they would print as boxes, with no error."""
        letters = {char for text in texts for char in text if unicodedata.category(char) not in ("Cc", "Cf", "Zs")}
        return "".join(char for char in sorted(letters) if not self._has(char))

    def _has(self, char: str) -> bool:
        layout = QTextLayout(char, self.font)
        layout.beginLayout()
        layout.createLine()
        layout.endLayout()
        return all(0 not in run.glyphIndexes() for run in layout.glyphRuns())
