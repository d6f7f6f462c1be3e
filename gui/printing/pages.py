"""A document cut into pages, and the one painter for preview, printer and PDF."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPageLayout, QPageSize, QPainter, QPen

from engine import progress
from engine.findings import refusal
from engine.language import tr
from engine.reports.document import Document, Section

from .typeface import UNITS_PER_POINT as POINT
from .typeface import Typeface

_MARGIN, _PAD, _ROW_PAD = 42 * POINT, 4 * POINT, 4.5 * POINT
_NARROWEST, _BLANK = 44 * POINT, 70 * POINT

Lines = Sequence[Sequence[str]]  # each cell's lines


@dataclass
class _Page:
    texts: list[tuple[Typeface, float, float, str]] = field(default_factory=list)
    rules: list[tuple[QLineF, float]] = field(default_factory=list)
    shades: list[QRectF] = field(default_factory=list)


def page_layout(document: Document) -> QPageLayout:
    layout = QPageLayout()
    layout.setPageSize(QPageSize(QPageSize.PageSizeId[document.paper]))
    layout.setOrientation(QPageLayout.Orientation.Landscape if document.landscape else QPageLayout.Orientation.Portrait)
    return layout


class Pages:
    def __init__(self, document: Document) -> None:
        self.document = document
        paper = page_layout(document).fullRectPoints()
        self.width, self.height = paper.width() * POINT, paper.height() * POINT
        self._body, self._strong, self._small = Typeface(9), Typeface(9, bold=True), Typeface(8)
        self._heading, self._title = Typeface(15, bold=True), Typeface(10)
        self._room = self.width - 2 * _MARGIN
        self._bottom = self.height - _MARGIN - 2 * self._small.height
        self._widths = self._column_widths()
        self._pages: list[_Page] = []
        self._y = 0.0
        for number, section in enumerate(document.sections):
            progress.report(tr("Laying out the pages"), number / len(document.sections))
            self._add_section(section)

    def __len__(self) -> int:
        return len(self._pages)

    def missing_letters(self) -> str:
        return self._body.missing({text for page in self._pages for *_, text in page.texts})

    def _column_widths(self) -> list[float]:
        """Each column gets what its longest text needs; if that is too much, the widest are cut first."""
        columns = self.document.columns
        rows = [row for section in self.document.sections for block in section.blocks for row in block.rows]
        wanted = [
            _BLANK
            if column.is_blank
            else 2 * _PAD
            + 1
            + max(*map(self._strong.width, column.heading.split() or [""]), *map(self._body.width, set(cells)))
            for column, cells in zip(columns, zip(*rows, strict=True), strict=True)
        ]
        widest, left = max(wanted), float(self._room)
        for count, width in enumerate(sorted(wanted)):
            if width * (len(wanted) - count) > left:
                widest = left / (len(wanted) - count)
                break
            left -= width
        if widest < min(_NARROWEST, max(wanted)):
            hint = tr("Print fewer columns, or turn the paper sideways.")
            raise refusal("too_many_columns", tr("The columns do not fit on the paper."), hint)
        widths = [min(width, widest) for width in wanted]
        spare = self._room - sum(widths)
        return [
            width + spare / 2 / len(widths) + spare / 2 * column.is_blank
            for width, column in zip(widths, columns, strict=True)
        ]

    def _wrapped(self, cells: Sequence[str], face: Typeface) -> Lines:
        return [face.wrapped(cell, width - 2 * _PAD) for cell, width in zip(cells, self._widths, strict=True)]

    def _row_height(self, lines: Lines) -> float:
        return max(map(len, lines)) * self._body.height + 2 * _ROW_PAD

    def _add_section(self, section: Section) -> None:
        self._start_page(section, continued=False)
        caption_height = self._row_height([[""]])
        most_lines = max(1, int((self._bottom - self._y - 3 * caption_height) // self._body.height))
        for block in section.blocks:
            is_first = True
            for row in block.rows:
                whole = self._wrapped(row, self._body)
                # A row taller than a page goes on in another row.
                for start in range(0, max(map(len, whole)), most_lines):
                    lines = [cell[start : start + most_lines] for cell in whole]
                    caption = block.caption if is_first else ""
                    if self._y + self._row_height(lines) + caption_height * bool(caption) > self._bottom:
                        self._start_page(section, continued=True)
                        caption = caption or (block.caption and tr("{caption} (continued)", caption=block.caption))
                    if caption:
                        self._add_caption(caption, caption_height)
                    self._add_row(lines, self._body, 0.3)
                    is_first = False

    def _write(self, face: Typeface, text: str, most_lines: int = 3) -> None:
        lines = face.wrapped(text, self._room) if text else []
        for line in lines[:most_lines]:
            self._pages[-1].texts.append((face, _MARGIN, self._y, line))
            self._y += face.height

    def _rule(self, thickness: float) -> None:
        self._pages[-1].rules.append((QLineF(_MARGIN, self._y, self.width - _MARGIN, self._y), thickness))

    def _start_page(self, section: Section, continued: bool) -> None:
        self._pages.append(_Page())
        self._y = _MARGIN
        self._write(self._title, "  ·  ".join(filter(None, [self.document.title, self.document.kind])))
        self._y += 2 * POINT
        self._write(
            self._heading, tr("{caption} (continued)", caption=section.heading) if continued else section.heading
        )
        self._write(self._body, section.note)
        self._y += 8 * POINT
        self._rule(1)
        self._add_row(
            self._wrapped([column.heading for column in self.document.columns], self._strong), self._strong, 1
        )

    def _add_caption(self, caption: str, height: float) -> None:
        self._pages[-1].shades.append(QRectF(_MARGIN, self._y, self._room, height))
        self._pages[-1].texts.append((self._strong, _MARGIN + _PAD, self._y + _ROW_PAD, caption))
        self._y += height
        self._rule(0.3)

    def _add_row(self, lines: Lines, face: Typeface, rule: float) -> None:
        x, page, height = float(_MARGIN), self._pages[-1], self._row_height(lines)
        for cell, column, width in zip(lines, self.document.columns, self._widths, strict=True):
            for number, line in enumerate(cell):
                left = x + width - _PAD - face.width(line) if column.is_number else x + _PAD
                page.texts.append((face, left, self._y + _ROW_PAD + number * face.height, line))
            if column.is_blank:
                page.rules.append((QLineF(x, self._y, x, self._y + height), 0.3))
            x += width
        self._y += height
        self._rule(rule)

    def paint(self, painter: QPainter, index: int, width: float, height: float) -> None:
        """Page `index`, from 0, as large as fits that width and height of the device."""
        page, scale = self._pages[index], min(width / self.width, height / self.height)
        number, y = (
            tr("Page {n} of {pages}", n=index + 1, pages=len(self)),
            self.height - _MARGIN - self._small.height,
        )
        footer = [
            (self._small, _MARGIN, y, self.document.footer),
            (self._small, self.width - _MARGIN - self._small.width(number), y, number),
        ]
        painter.save()
        painter.scale(scale, scale)
        for shade in page.shades:
            painter.fillRect(shade, QColor(232, 232, 232))
        for line, thickness in page.rules:
            painter.setPen(QPen(Qt.GlobalColor.black, thickness * POINT, c=Qt.PenCapStyle.FlatCap))
            painter.drawLine(line)
        painter.setPen(Qt.GlobalColor.black)
        for face, left, top, text in [*page.texts, *footer]:
            painter.setFont(face.font)
            painter.drawText(QPointF(left, top + face.ascent), text)
        painter.restore()
