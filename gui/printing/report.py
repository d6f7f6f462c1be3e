"""A report of flowing text as PDF."""

from html import escape
from pathlib import Path
from typing import assert_never

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QFont,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)

from engine import progress
from engine.findings import Finding
from engine.language import tr
from engine.reports.prose import PICTURE_WIDTH, Formula, Heading, Picture, Report, ReportPart, ReportTable
from gui.printing.output import font_findings
from gui.printing.typeface import Typeface

_PIXEL = 4  # device units in 1/96 inch. Text is spaced evenly only on so fine a grid.
_FOOTER_HEIGHT = 30 * _PIXEL
_MARGINS = QMarginsF(62, 56, 62, 40)  # left, top, right and bottom, in points
_OBJECT_MARKS = "\ufffc\ufdd0\ufdd1"  # they stand for pictures and tables in Qt's plain text
_STYLE = f"""
h1 {{ font-size: {26 * _PIXEL}px; color: #14303d }}
h2 {{ font-size: {18 * _PIXEL}px; color: #0f6e84; margin-top: {22 * _PIXEL}px; margin-bottom: {6 * _PIXEL}px }}
p {{ margin-top: {6 * _PIXEL}px; margin-bottom: {6 * _PIXEL}px }}
td, th {{ font-size: {10 * _PIXEL}px; padding: {2 * _PIXEL}px {4 * _PIXEL}px;
  border-bottom: {_PIXEL // 2}px solid #b9c5cd }}
th {{ background: #e6eef2 }}
.caption {{ font-weight: 600; font-size: {11 * _PIXEL}px; margin-top: {12 * _PIXEL}px }}
"""


def write_report(report: Report, path: Path) -> list[Finding]:
    # Qt would ignore a full disk, so it paints into memory and Python writes the file.
    memory = QBuffer()
    memory.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = _pdf_writer(report, memory)
    face = Typeface(9)
    document = _text_document(report, face)
    document.setPageSize(QSizeF(writer.width(), writer.height() - _FOOTER_HEIGHT))
    _keep_titles_with_their_text(document, _titles(report))
    _paint(document, writer, footer_font=_font(face, pixels=10))
    path.write_bytes(memory.data().data())
    text = document.toPlainText().translate(str.maketrans("", "", _OBJECT_MARKS))
    return font_findings(face.missing([text]))


def _pdf_writer(report: Report, memory: QBuffer) -> QPdfWriter:
    writer = QPdfWriter(memory)
    size = QPageSize(QPageSize.PageSizeId[report.paper])
    writer.setPageLayout(QPageLayout(size, QPageLayout.Orientation.Portrait, _MARGINS))
    writer.setResolution(96 * _PIXEL)
    writer.setTitle(report.title)
    writer.setCreator("Samplewright")
    return writer


def _font(face: Typeface, pixels: int) -> QFont:
    font = QFont(face.font)
    font.setPixelSize(pixels * _PIXEL)
    return font


def _text_document(report: Report, face: Typeface) -> QTextDocument:
    document = QTextDocument()
    document.setDefaultFont(_font(face, pixels=13))
    document.setDefaultStyleSheet(_STYLE)
    document.setDocumentMargin(0)
    document.setUseDesignMetrics(True)
    body = "".join(_html(part, number, document) for number, part in enumerate(report.parts))
    document.setHtml(f"<h1>{escape(report.title)}</h1><p>{escape(report.subtitle)}</p>{body}")
    return document


def _html(part: ReportPart, number: int, document: QTextDocument) -> str:
    """A picture is also added to the document's resources, under the number of its part."""
    match part:
        case Heading():
            return f"<h2>{escape(part.text)}</h2>"
        case Formula():
            return f"<p align=center><i>{escape(part.text)}</i></p>"
        case Picture():
            address = f"picture:{number}"
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(address), QImage.fromData(part.png))
            image = f"<img src='{address}' width={PICTURE_WIDTH * _PIXEL} height={part.height * _PIXEL}>"
            return f"<p class=caption>{escape(part.caption)}</p><p>{image}</p>"
        case ReportTable():
            return f"<p class=caption>{escape(part.caption)}</p>{_table_html(part)}"
        case str():
            return f"<p>{escape(part)}</p>"
        case _:
            assert_never(part)


def _table_html(table: ReportTable) -> str:
    def row_html(texts: list[str], tag: str, is_bold: bool) -> str:
        cells = []
        for text, is_number in zip(texts, table.is_number, strict=True):
            content = escape(text).replace("\n", "<br>")
            if is_bold:
                content = f"<b>{content}</b>"
            alignment = "right" if is_number else "left"
            cells.append(f"<{tag} align={alignment}>{content}</{tag}>")
        return f"<tr>{''.join(cells)}</tr>"

    head = row_html(table.headings, "th", is_bold=True)
    rows = [row_html(texts, "td", is_bold=number in table.strong_rows) for number, texts in enumerate(table.rows)]
    style = f"border-collapse: collapse; margin-bottom: {10 * _PIXEL}px"
    return f"<table width=100% style='{style}'><thead>{head}</thead>{''.join(rows)}</table>"


def _titles(report: Report) -> set[str]:
    """The headings and captions, with single spaces, as the text document has them."""
    titles = []
    for part in report.parts:
        if isinstance(part, Heading):
            titles.append(part.text)
        elif isinstance(part, ReportTable | Picture):
            titles.append(part.caption)
    return {" ".join(title.split()) for title in titles}


def _keep_titles_with_their_text(document: QTextDocument, titles: set[str]) -> None:
    """A heading or caption that would stand alone at the foot of a page starts the next page. Qt has no such option."""
    layout = document.documentLayout()
    page_height = document.pageSize().height()
    block = document.begin()
    while block.isValid():
        if block.text() in titles:
            progress.report(tr("Laying out the pages"))
            picture = QTextCursor(block.next()).charFormat().toImageFormat()
            needed_height = picture.height() + 60 * _PIXEL if picture.isValid() else 110 * _PIXEL
            document.pageCount()  # it makes Qt finish the layout
            top_on_page = layout.blockBoundingRect(block).top() % page_height
            if top_on_page + needed_height > page_height:
                block_format = block.blockFormat()
                block_format.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
                QTextCursor(block).setBlockFormat(block_format)
                document.markContentsDirty(0, document.characterCount())  # a partial layout would drop later text
        block = block.next()


def _paint(document: QTextDocument, writer: QPdfWriter, footer_font: QFont) -> None:
    """The document is one long strip, and each page shows a part of it."""
    width = document.pageSize().width()
    height = document.pageSize().height()
    footer = QRectF(0, height, width, _FOOTER_HEIGHT)
    footer_alignment = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
    context = QAbstractTextDocumentLayout.PaintContext()
    context.palette = QPalette(Qt.GlobalColor.white)  # the text is black, also under a dark theme
    page_count = document.pageCount()
    with QPainter(writer) as painter:
        for page in range(page_count):
            progress.report(tr("Printing"), page / page_count)
            if page > 0:
                writer.newPage()
            painter.save()
            painter.translate(0, -page * height)
            context.clip = QRectF(0, page * height, width, height)
            painter.setClipRect(context.clip)
            document.documentLayout().draw(painter, context)
            painter.restore()
            painter.setFont(footer_font)
            painter.drawText(footer, footer_alignment, tr("Page {n} of {pages}", n=page + 1, pages=page_count))
