"""Sending pages to a PDF file, a printer or a picture."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QSize, Qt
from PySide6.QtGui import QImage, QPagedPaintDevice, QPainter, QPdfWriter
from PySide6.QtPrintSupport import QPrinter

from engine import progress
from engine.findings import Finding, refusal
from engine.language import tr
from engine.reports.document import Document
from gui.printing.pages import Pages, page_layout
from gui.printing.typeface import UNITS_PER_POINT


def font_findings(letters: str) -> list[Finding]:
    if not letters:
        return []
    message = tr(
        "No installed font has these letters, so they print as boxes: {letters}", letters=" ".join(letters[:20])
    )
    return [Finding("missing_font", message, tr("Install a font for that script, such as its Noto Sans."))]


def _paint(pages: Pages, device: QPagedPaintDevice, indices: range) -> None:
    painter = QPainter()
    if not painter.begin(device):
        raise refusal("cannot_print", tr("The printer could not be started."), tr("Check it, or save a PDF."))
    try:
        for printed, index in enumerate(indices):
            progress.report(tr("Printing"), printed / len(indices))
            if printed > 0:
                device.newPage()
            pages.paint(painter, index, device.width(), device.height())
    except progress.Cancelled:
        if isinstance(device, QPrinter):
            device.abort()
        raise
    finally:
        painter.end()


def write_pdf(document: Document, path: Path) -> list[Finding]:
    pages = Pages(document)
    # Qt would ignore a full disk, so it paints into memory and Python writes the file.
    memory = QBuffer()
    memory.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(memory)
    writer.setPageLayout(page_layout(document))
    writer.setResolution(72 * UNITS_PER_POINT)
    writer.setTitle(document.title or document.kind)
    writer.setCreator("Samplewright")
    _paint(pages, writer, range(len(pages)))
    path.write_bytes(memory.data().data())
    return font_findings(pages.missing_letters())


def print_pages(document: Document, printer: QPrinter) -> None:
    pages = Pages(document)
    # The printer numbers the pages from 1, and gives 0 for both ends if all pages are wanted.
    first_page = max(printer.fromPage(), 1)
    last_page = min(printer.toPage() or len(pages), len(pages))
    _paint(pages, printer, range(first_page - 1, last_page))


def page_image(pages: Pages, index: int, size: QSize, scale: float) -> QImage:
    fitted = QSize(pages.width, pages.height).scaled(size * scale, Qt.AspectRatioMode.KeepAspectRatio)
    # Small text is spaced unevenly if it is painted directly, so the page is painted large and then shrunk.
    image = QImage(fitted * 2, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        pages.paint(painter, index, image.width(), image.height())
    return image.scaled(fitted, mode=Qt.TransformationMode.SmoothTransformation)
