"""A report of flowing text as PDF."""

from html import escape
from pathlib import Path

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

_FINE = 4  # device units in a pixel of 1/96 inch: text is spaced evenly only on a fine grid
_FOOTER = 30 * _FINE
_STYLE = f"""
h1 {{ font-size: {26 * _FINE}px; color: #14303d }}
h2 {{ font-size: {18 * _FINE}px; color: #0f6e84; margin-top: {22 * _FINE}px; margin-bottom: {6 * _FINE}px }}
p {{ margin-top: {6 * _FINE}px; margin-bottom: {6 * _FINE}px }}
td, th {{ font-size: {10 * _FINE}px; padding: {2 * _FINE}px {4 * _FINE}px;
  border-bottom: {_FINE // 2}px solid #b9c5cd }}
th {{ background: #e6eef2 }}
.caption {{ font-weight: 600; font-size: {11 * _FINE}px; margin-top: {12 * _FINE}px }}
"""


def _table(grid: ReportTable) -> str:
    def row(texts: list[str], tag: str, is_strong: bool) -> str:
        shown = (escape(text).replace("\n", "<br>") for text in texts)
        cells = (
            f"<{tag} align={'right' if is_number else 'left'}>{f'<b>{text}</b>' if is_strong else text}</{tag}>"
            for text, is_number in zip(shown, grid.is_number, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(row(texts, "td", number in grid.strong_rows) for number, texts in enumerate(grid.rows))
    head = row(grid.headings, "th", True)
    style = f"border-collapse: collapse; margin-bottom: {10 * _FINE}px"
    return f"<table width=100% style='{style}'><thead>{head}</thead>{body}</table>"


def _html(part: ReportPart, number: int, document: QTextDocument) -> str:
    if isinstance(part, Heading):
        return f"<h2>{escape(part.text)}</h2>"
    if isinstance(part, Formula):
        return f"<p align=center><i>{escape(part.text)}</i></p>"
    if isinstance(part, Picture):
        document.addResource(
            QTextDocument.ResourceType.ImageResource, QUrl(f"picture:{number}"), QImage.fromData(part.png)
        )
        picture = f"<img src='picture:{number}' width={PICTURE_WIDTH * _FINE} height={part.height * _FINE}>"
        return f"<p class=caption>{escape(part.caption)}</p><p>{picture}</p>"
    return (
        f"<p class=caption>{escape(part.caption)}</p>{_table(part)}"
        if isinstance(part, ReportTable)
        else f"<p>{escape(part)}</p>"
    )


def _keep_titles_with_their_text(document: QTextDocument, titles: set[str]) -> None:
    """Qt cannot, so a heading or caption that would stand alone at the foot of a page starts the next."""
    layout = document.documentLayout()
    height = document.pageSize().height()
    block = document.begin()
    while block.isValid():
        if block.text() in titles:
            progress.report(tr("Laying out the pages"))
            picture = QTextCursor(block.next()).charFormat().toImageFormat()
            needed = picture.height() + 60 * _FINE if picture.isValid() else 110 * _FINE
            document.pageCount()  # finishes the layout
            if layout.blockBoundingRect(block).top() % height + needed > height:
                form = block.blockFormat()
                form.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
                QTextCursor(block).setBlockFormat(form)
                document.markContentsDirty(0, document.characterCount())  # a partial layout would drop later text
        block = block.next()


def write_report(report: Report, path: Path) -> list[Finding]:
    memory = QBuffer()
    document = QTextDocument()
    face = Typeface(9)
    memory.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(memory)
    font = QFont(face.font)
    size = QPageSize(QPageSize.PageSizeId[report.paper])
    margins = QMarginsF(62, 56, 62, 40)
    writer.setPageLayout(QPageLayout(size, QPageLayout.Orientation.Portrait, margins))
    writer.setResolution(96 * _FINE)
    writer.setTitle(report.title)
    writer.setCreator("Samplewright")
    font.setPixelSize(13 * _FINE)
    document.setDefaultFont(font)
    document.setDefaultStyleSheet(_STYLE)
    document.setDocumentMargin(0)
    document.setUseDesignMetrics(True)
    parts = "".join(_html(part, number, document) for number, part in enumerate(report.parts))
    document.setHtml(f"<h1>{escape(report.title)}</h1><p>{escape(report.subtitle)}</p>{parts}")
    width = writer.width()
    height = writer.height() - _FOOTER
    document.setPageSize(QSizeF(width, height))
    titles = (
        part.text if isinstance(part, Heading) else part.caption
        for part in report.parts
        if isinstance(part, Heading | ReportTable | Picture)
    )
    _keep_titles_with_their_text(document, {" ".join(title.split()) for title in titles})
    font.setPixelSize(10 * _FINE)
    context = QAbstractTextDocumentLayout.PaintContext()
    count = document.pageCount()
    context.palette = QPalette(Qt.GlobalColor.white)  # black text, also under a dark theme
    with QPainter(writer) as painter:
        for page in range(count):
            progress.report(tr("Printing"), page / count)
            if page:
                writer.newPage()
            painter.save()
            painter.translate(0, -page * height)
            context.clip = QRectF(0, page * height, width, height)
            painter.setClipRect(context.clip)
            document.documentLayout().draw(painter, context)
            painter.restore()
            painter.setFont(font)
            where = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
            painter.drawText(
                QRectF(0, height, width, _FOOTER), where, tr("Page {n} of {pages}", n=page + 1, pages=count)
            )
    path.write_bytes(memory.data().data())
    return font_findings(
        face.missing([document.toPlainText().replace("\ufffc", "").replace("\ufdd0", "").replace("\ufdd1", "")])
    )
