"""A document cut into pages, and the one painter for preview, printer and PDF."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPageLayout, QPageSize, QPainter, QPen

from engine import progress
from engine.findings import refusal
from engine.language import tr
from engine.reports.document import Block, Document, Section
from gui.printing.columns import CELL_PADDING, column_widths
from gui.printing.typeface import UNITS_PER_POINT as POINT
from gui.printing.typeface import Typeface

_MARGIN = 42 * POINT
_ROW_PADDING = 4.5 * POINT  # at the top and at the bottom
_HANDWRITING_HEIGHT = 23 * POINT
_SIGNATURES_HEIGHT = 44 * POINT
_LOGO_SIZE = QSizeF(110 * POINT, 44 * POINT)
_MOST_LOGO_PIXELS = 300  # in height
_CAPTION_SHADE = QColor(232, 232, 232)

# The thickness of ruled lines, in points.
_ROW_RULE = 0.3
_SIGNATURE_RULE = 0.5
_HEADING_RULE = 1

WrappedRow = Sequence[Sequence[str]]  # the lines of each cell


class _TextLine(NamedTuple):
    face: Typeface
    left: float
    top: float
    text: str


@dataclass
class _Page:
    texts: list[_TextLine] = field(default_factory=list)
    rules: dict[float, list[QLineF]] = field(default_factory=lambda: defaultdict(list))  # by thickness
    shades: list[QRectF] = field(default_factory=list)

    def add_lines(self, face: Typeface, left: float, top: float, lines: Sequence[str]) -> None:
        for number, line in enumerate(lines):
            self.texts.append(_TextLine(face, left, top + number * face.height, line))


def page_layout(document: Document) -> QPageLayout:
    layout = QPageLayout()
    layout.setPageSize(QPageSize(QPageSize.PageSizeId[document.paper]))
    layout.setOrientation(QPageLayout.Orientation.Landscape if document.landscape else QPageLayout.Orientation.Portrait)
    return layout


def _read_logo(content: bytes) -> QImage | None:
    if not content:
        return None
    image = QImage.fromData(content)
    if image.isNull():
        raise refusal("bad_logo", tr("The logo is not a picture that can be read."), tr("Use a PNG or JPEG file."))
    if image.height() > _MOST_LOGO_PIXELS:
        return image.scaledToHeight(_MOST_LOGO_PIXELS, Qt.TransformationMode.SmoothTransformation)
    return image


def _continued(title: str) -> str:
    return tr("{caption} (continued)", caption=title)


class Pages:
    """The layout is made once, from top to bottom. Then any page can be painted on any device."""

    def __init__(self, document: Document) -> None:
        self.document = document
        paper = page_layout(document).fullRectPoints()
        self.width = paper.width() * POINT
        self.height = paper.height() * POINT
        self._body = Typeface(9)
        self._bold = Typeface(9, bold=True)
        self._small = Typeface(8)
        self._heading = Typeface(15, bold=True)
        self._title = Typeface(10)
        self._text_width = self.width - 2 * _MARGIN
        self._bottom = self.height - _MARGIN - 2 * self._small.height
        self._widths = column_widths(document, self._text_width, heading_face=self._bold, cell_face=self._body)
        self._logo = _read_logo(document.logo)
        self._least_row_height = _HANDWRITING_HEIGHT if document.is_form else 0
        self._caption_height = self._row_height([[""]])
        self._column_headings = self._wrapped([column.heading for column in document.columns], self._bold)
        self._pages: list[_Page] = []
        self._y = 0.0  # how far down the last page is filled
        for number, section in enumerate(document.sections):
            progress.report(tr("Laying out the pages"), number / len(document.sections))
            self._add_section(section)

    def __len__(self) -> int:
        return len(self._pages)

    def missing_letters(self) -> str:
        return self._body.missing({line.text for page in self._pages for line in page.texts})

    def _wrapped(self, cells: Sequence[str], face: Typeface) -> WrappedRow:
        return [face.wrapped(cell, width - 2 * CELL_PADDING) for cell, width in zip(cells, self._widths, strict=True)]

    def _row_height(self, row: WrappedRow) -> float:
        line_count = max(map(len, row))
        return max(line_count * self._body.height + 2 * _ROW_PADDING, self._least_row_height)

    def _add_section(self, section: Section) -> None:
        self._start_page(section, continued=False)
        free_height = self._bottom - self._y - 3 * self._caption_height
        most_lines = max(1, int(free_height // self._body.height))
        for block in section.blocks:
            self._add_block(section, block, most_lines)
        self._add_closing(section)

    def _add_block(self, section: Section, block: Block, most_lines: int) -> None:
        """The block's caption stands over its first row, and again at the top of each further page."""
        for number, row in enumerate(self._wrapped_rows(block, most_lines)):
            caption = block.caption if number == 0 else ""
            caption_height = self._caption_height if caption else 0
            if self._y + self._row_height(row) + caption_height > self._bottom:
                self._start_page(section, continued=True)
                if number > 0 and block.caption:
                    caption = _continued(block.caption)
            if caption:
                self._add_caption(caption)
            self._add_row(row, self._body, rule=_ROW_RULE)

    def _wrapped_rows(self, block: Block, most_lines: int) -> Iterator[WrappedRow]:
        """A row that is taller than a page is cut into several rows."""
        for cells in block.rows:
            row = self._wrapped(cells, self._body)
            for start in range(0, max(map(len, row)), most_lines):
                yield [lines[start : start + most_lines] for lines in row]

    def _add_closing(self, section: Section) -> None:
        """The closing text and the lines for signatures stay together on one page."""
        lines = self._small.wrapped(section.closing, self._text_width) if section.closing else []
        height = 6 * POINT + len(lines) * self._small.height
        if section.signatures:
            height += _SIGNATURES_HEIGHT
        if (lines or section.signatures) and self._y + height > self._bottom:
            self._start_page(section, continued=True, with_headings=False)
        self._y += 6 * POINT
        self._add_paragraph(self._small, section.closing, most_lines=30)
        self._y += 30 * POINT
        page = self._pages[-1]
        width = self._text_width / 2 - 24 * POINT
        for number, signer in enumerate(section.signatures):
            left = _MARGIN + number * self._text_width / 2
            page.rules[_SIGNATURE_RULE].append(QLineF(left, self._y, left + width, self._y))
            page.add_lines(self._small, left, self._y + POINT, self._small.wrapped(signer, width)[:2])

    def _add_facts(self, facts: Sequence[tuple[str, str]]) -> None:
        """The facts fill the left half of the page, and then the right half."""
        middle = (len(facts) + 1) // 2
        left_bottom = self._add_fact_column(facts[:middle], left=_MARGIN)
        right_bottom = self._add_fact_column(facts[middle:], left=_MARGIN + self._text_width / 2)
        self._y = max(left_bottom, right_bottom)

    def _add_fact_column(self, facts: Sequence[tuple[str, str]], left: float) -> float:
        """Each name stands beside its value. The result is how far down the page they reach."""
        page = self._pages[-1]
        width = self._text_width / 2
        longest_name = max((self._body.width(name) for name, _ in facts), default=0)
        indent = min(longest_name + 2 * CELL_PADDING + 1, 0.42 * width)
        top = self._y
        for name, value in facts:
            name_lines = self._body.wrapped(name, indent - CELL_PADDING)[:3]
            value_lines = self._bold.wrapped(value, width - indent - 2 * CELL_PADDING)[:8]
            page.add_lines(self._body, left, top, name_lines)
            page.add_lines(self._bold, left + indent, top, value_lines)
            top += max(len(name_lines), len(value_lines)) * self._body.height
        return top

    def _add_paragraph(self, face: Typeface, text: str, most_lines: int = 3) -> None:
        if not text:
            return
        width: float = self._text_width
        if self._logo is not None and self._y < _MARGIN + _LOGO_SIZE.height():
            width -= _LOGO_SIZE.width() + CELL_PADDING
        for line in face.wrapped(text, width)[:most_lines]:
            self._pages[-1].texts.append(_TextLine(face, _MARGIN, self._y, line))
            self._y += face.height

    def _add_rule(self, thickness: float) -> None:
        self._pages[-1].rules[thickness].append(QLineF(_MARGIN, self._y, self.width - _MARGIN, self._y))

    def _start_page(self, section: Section, continued: bool, with_headings: bool = True) -> None:
        self._pages.append(_Page())
        self._y = _MARGIN
        self._add_paragraph(self._bold, self.document.bureau, most_lines=2)
        titles = [title for title in (self.document.title, self.document.kind) if title]
        self._add_paragraph(self._title, "  ·  ".join(titles))
        self._y += 2 * POINT
        self._add_paragraph(self._heading, _continued(section.heading) if continued else section.heading)
        self._add_paragraph(self._body, section.note)
        if self._logo is not None:
            self._y = max(self._y, _MARGIN + _LOGO_SIZE.height())
        if not continued:
            self._add_facts(section.facts)
        self._y += 8 * POINT
        self._add_rule(_HEADING_RULE)
        if with_headings:
            self._add_row(self._column_headings, self._bold, rule=_HEADING_RULE)

    def _add_caption(self, caption: str) -> None:
        page = self._pages[-1]
        page.shades.append(QRectF(_MARGIN, self._y, self._text_width, self._caption_height))
        page.texts.append(_TextLine(self._bold, _MARGIN + CELL_PADDING, self._y + _ROW_PADDING, caption))
        self._y += self._caption_height
        self._add_rule(_ROW_RULE)

    def _add_row(self, row: WrappedRow, face: Typeface, rule: float) -> None:
        page = self._pages[-1]
        height = self._row_height(row)
        x = float(_MARGIN)
        for lines, column, width in zip(row, self.document.columns, self._widths, strict=True):
            for number, line in enumerate(filter(None, lines)):
                left = x + width - CELL_PADDING - face.width(line) if column.is_number else x + CELL_PADDING
                page.texts.append(_TextLine(face, left, self._y + _ROW_PADDING + number * face.height, line))
            if column.blank or column.least:  # a column for handwriting has a line on its left
                page.rules[_ROW_RULE].append(QLineF(x, self._y, x, self._y + height))
            x += width
        self._y += height
        self._add_rule(rule)

    def paint(self, painter: QPainter, index: int, width: float, height: float) -> None:
        """Paint the page `index`, counted from 0, as large as it fits in that width and height of the device."""
        page = self._pages[index]
        scale = min(width / self.width, height / self.height)
        painter.save()
        painter.scale(scale, scale)
        for shade in page.shades:
            painter.fillRect(shade, _CAPTION_SHADE)
        for thickness, lines in page.rules.items():
            painter.setPen(QPen(Qt.GlobalColor.black, thickness * POINT, c=Qt.PenCapStyle.FlatCap))
            painter.drawLines(lines)
        if self._logo is not None:
            size = QSizeF(self._logo.size()).scaled(_LOGO_SIZE, Qt.AspectRatioMode.KeepAspectRatio)
            top_left = QPointF(self.width - _MARGIN - size.width(), _MARGIN)
            painter.drawImage(QRectF(top_left, size), self._logo)
        painter.setPen(Qt.GlobalColor.black)
        current_face = None
        for face, left, top, text in [*page.texts, *self._footer(index)]:
            if face is not current_face:
                painter.setFont(face.font)
                current_face = face
            painter.drawText(QPointF(left, top + face.ascent), text)
        painter.restore()

    def _footer(self, index: int) -> list[_TextLine]:
        top = self.height - _MARGIN - self._small.height
        page_number = tr("Page {n} of {pages}", n=index + 1, pages=len(self))
        return [
            _TextLine(self._small, _MARGIN, top, self.document.footer),
            _TextLine(self._small, self.width - _MARGIN - self._small.width(page_number), top, page_number),
        ]
