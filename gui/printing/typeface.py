"""Measuring and wrapping text, in units that do not depend on a device's resolution."""

import unicodedata
from collections.abc import Iterable

from PySide6.QtGui import QFont, QFontMetricsF, QTextLayout, QTextOption

UNITS_PER_POINT = 4
_INVISIBLE_CATEGORIES = ("Cc", "Cf", "Zs")  # in Unicode: control characters, format characters and spaces
_MISSING_GLYPH = 0


class Typeface:
    def __init__(self, points: float, bold: bool = False) -> None:
        self.font = QFont(["Noto Sans", "Segoe UI", "Arial", "DejaVu Sans"])
        self.font.setPixelSize(round(points * UNITS_PER_POINT))
        self.font.setBold(bold)
        self.font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        self._metrics = QFontMetricsF(self.font)
        # These are fixed ratios, so that lines have the same height whichever font is installed.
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
        utf16 = text.encode("utf-16-le")  # Qt counts in UTF-16 units, of two bytes each
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            start = 2 * line.textStart()
            end = start + 2 * line.textLength()
            lines.append(utf16[start:end].decode("utf-16-le").strip())
        layout.endLayout()
        return lines

    def missing(self, texts: Iterable[str]) -> str:
        """The letters that no installed font has. They would print as boxes, with no error."""
        characters = {character for text in texts for character in text}
        letters = [
            character for character in characters if unicodedata.category(character) not in _INVISIBLE_CATEGORIES
        ]
        return "".join(letter for letter in sorted(letters) if not self._has_glyph(letter))

    def _has_glyph(self, letter: str) -> bool:
        layout = QTextLayout(letter, self.font)
        layout.beginLayout()
        layout.createLine()
        layout.endLayout()
        return all(_MISSING_GLYPH not in run.glyphIndexes() for run in layout.glyphRuns())
