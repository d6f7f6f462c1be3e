"""A document cut into pages, and the one painter for preview, printer and PDF."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPageLayout, QPageSize, QPainter, QPen

from engine import progress
from engine.findings import refusal
from engine.language import tr
from engine.reports.document import Document, Section
from gui.printing.typeface import UNITS_PER_POINT as POINT
from gui.printing.typeface import Typeface

_MARGIN = 42 * POINT
_PAD = 4 * POINT
_ROW_PAD = 4.5 * POINT
_NARROWEST = 38 * POINT
_HANDWRITING = 23 * POINT
_LOGO = QSizeF(110 * POINT, 44 * POINT)

Lines = Sequence[Sequence[str]]  # each cell's lines


@dataclass
class _Page:
    texts: list[tuple[Typeface, float, float, str]] = field(default_factory=list)
    rules: dict[float, list[QLineF]] = field(default_factory=lambda: defaultdict(list))  # by thickness
    shades: list[QRectF] = field(default_factory=list)


def page_layout(document: Document) -> QPageLayout:
    layout = QPageLayout()
    layout.setPageSize(QPageSize(QPageSize.PageSizeId[document.paper]))
    layout.setOrientation(QPageLayout.Orientation.Landscape if document.landscape else QPageLayout.Orientation.Portrait)
    return layout


def _logo(content: bytes) -> QImage:
    image = QImage.fromData(content) if content else QImage()
    if content and image.isNull():
        raise refusal("bad_logo", tr("The logo is not a picture that can be read."), tr("Use a PNG or JPEG file."))
    return image if image.height() <= 300 else image.scaledToHeight(300, Qt.TransformationMode.SmoothTransformation)


class Pages:
    def __init__(self, document: Document) -> None:
        self.document = document
        paper = page_layout(document).fullRectPoints()
        self.width = paper.width() * POINT
        self.height = paper.height() * POINT
        self._body = Typeface(9)
        self._strong = Typeface(9, bold=True)
        self._small = Typeface(8)
        self._heading = Typeface(15, bold=True)
        self._title = Typeface(10)
        self._room = self.width - 2 * _MARGIN
        self._bottom = self.height - _MARGIN - 2 * self._small.height
        self._widths = self._column_widths()
        self._logo = _logo(document.logo)
        self._least_row = _HANDWRITING if document.is_form else 0
        self._headings = self._wrapped([column.heading for column in document.columns], self._strong)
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
            max(
                max(column.blank, column.least) * POINT,
                2 * _PAD
                + 1
                + max(*map(self._strong.width, column.heading.split() or [""]), *map(self._body.width, set(cells))),
            )
            for column, cells in zip(columns, zip(*rows, strict=True), strict=True)
        ]
        widest = max(wanted)
        left = float(self._room)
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
            width + spare / 2 / len(widths) + spare / 2 * column.blank / sum(each.blank for each in columns)
            for width, column in zip(widths, columns, strict=True)
        ]

    def _wrapped(self, cells: Sequence[str], face: Typeface) -> Lines:
        return [face.wrapped(cell, width - 2 * _PAD) for cell, width in zip(cells, self._widths, strict=True)]

    def _row_height(self, lines: Lines) -> float:
        return max(max(map(len, lines)) * self._body.height + 2 * _ROW_PAD, self._least_row)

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
        self._add_closing(section)

    def _add_closing(self, section: Section) -> None:
        legend = self._small.wrapped(section.closing, self._room) if section.closing else []
        height = 6 * POINT + len(legend) * self._small.height + 44 * POINT * bool(section.signatures)
        if (legend or section.signatures) and self._y + height > self._bottom:
            self._start_page(section, continued=True, with_headings=False)
        self._y += 6 * POINT
        self._write(self._small, section.closing, 30)
        self._y += 30 * POINT
        for number, text in enumerate(section.signatures):
            left = _MARGIN + number * self._room / 2
            width = self._room / 2 - 24 * POINT
            self._pages[-1].rules[0.5].append(QLineF(left, self._y, left + width, self._y))
            for row, line in enumerate(self._small.wrapped(text, width)[:2]):
                self._pages[-1].texts.append((self._small, left, self._y + POINT + row * self._small.height, line))

    def _add_facts(self, facts: Sequence[tuple[str, str]]) -> None:
        """Down one column and then the other, each name beside its value."""
        half = self._room / 2
        top = self._y
        bottom = self._y
        for side, own in enumerate((facts[: (len(facts) + 1) // 2], facts[(len(facts) + 1) // 2 :])):
            y = top
            left = _MARGIN + side * half
            indent = min(max((self._body.width(name) for name, _ in own), default=0) + 2 * _PAD + 1, 0.42 * half)
            for name, value in own:
                names = self._body.wrapped(name, indent - _PAD)[:3]
                values = self._strong.wrapped(value, half - indent - 2 * _PAD)[:8]
                for face, x, lines in ((self._body, left, names), (self._strong, left + indent, values)):
                    self._pages[-1].texts += [(face, x, y + row * face.height, line) for row, line in enumerate(lines)]
                y += max(len(names), len(values)) * self._body.height
            bottom = max(bottom, y)
        self._y = bottom

    def _write(self, face: Typeface, text: str, most_lines: int = 3) -> None:
        beside_logo = not self._logo.isNull() and self._y < _MARGIN + _LOGO.height()
        lines = face.wrapped(text, self._room - beside_logo * (_LOGO.width() + _PAD)) if text else []
        for line in lines[:most_lines]:
            self._pages[-1].texts.append((face, _MARGIN, self._y, line))
            self._y += face.height

    def _rule(self, thickness: float) -> None:
        self._pages[-1].rules[thickness].append(QLineF(_MARGIN, self._y, self.width - _MARGIN, self._y))

    def _start_page(self, section: Section, continued: bool, with_headings: bool = True) -> None:
        self._pages.append(_Page())
        self._y = _MARGIN
        self._write(self._strong, self.document.bureau, 2)
        self._write(self._title, "  ·  ".join(filter(None, [self.document.title, self.document.kind])))
        self._y += 2 * POINT
        self._write(
            self._heading, tr("{caption} (continued)", caption=section.heading) if continued else section.heading
        )
        self._write(self._body, section.note)
        self._y = max(self._y, _MARGIN + _LOGO.height() * (not self._logo.isNull()))
        self._add_facts(() if continued else section.facts)
        self._y += 8 * POINT
        self._rule(1)
        if with_headings:
            self._add_row(self._headings, self._strong, 1)

    def _add_caption(self, caption: str, height: float) -> None:
        self._pages[-1].shades.append(QRectF(_MARGIN, self._y, self._room, height))
        self._pages[-1].texts.append((self._strong, _MARGIN + _PAD, self._y + _ROW_PAD, caption))
        self._y += height
        self._rule(0.3)

    def _add_row(self, lines: Lines, face: Typeface, rule: float) -> None:
        x = float(_MARGIN)
        page = self._pages[-1]
        height = self._row_height(lines)
        for cell, column, width in zip(lines, self.document.columns, self._widths, strict=True):
            for number, line in enumerate(filter(None, cell)):
                left = x + width - _PAD - face.width(line) if column.is_number else x + _PAD
                page.texts.append((face, left, self._y + _ROW_PAD + number * face.height, line))
            if column.blank or column.least:
                page.rules[0.3].append(QLineF(x, self._y, x, self._y + height))
            x += width
        self._y += height
        self._rule(rule)

    def paint(self, painter: QPainter, index: int, width: float, height: float) -> None:
        """Page `index`, from 0, as large as fits that width and height of the device."""
        page = self._pages[index]
        scale = min(width / self.width, height / self.height)
        number = tr("Page {n} of {pages}", n=index + 1, pages=len(self))
        y = self.height - _MARGIN - self._small.height
        footer = [
            (self._small, _MARGIN, y, self.document.footer),
            (self._small, self.width - _MARGIN - self._small.width(number), y, number),
        ]
        painter.save()
        painter.scale(scale, scale)
        for shade in page.shades:
            painter.fillRect(shade, QColor(232, 232, 232))
        for thickness, lines in page.rules.items():
            painter.setPen(QPen(Qt.GlobalColor.black, thickness * POINT, c=Qt.PenCapStyle.FlatCap))
            painter.drawLines(lines)
        if not self._logo.isNull():
            size = QSizeF(self._logo.size()).scaled(_LOGO, Qt.AspectRatioMode.KeepAspectRatio)
            painter.drawImage(QRectF(QPointF(self.width - _MARGIN - size.width(), _MARGIN), size), self._logo)
        painter.setPen(Qt.GlobalColor.black)
        current = None
        for face, left, top, text in [*page.texts, *footer]:
            if face is not current:
                painter.setFont((current := face).font)
            painter.drawText(QPointF(left, top + face.ascent), text)
        painter.restore()
