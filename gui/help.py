"""The manual, in a window of its own. Its pages are those of docs/."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import NamedTuple

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QImage,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from engine import MANUAL
from engine.language import language, tr
from gui import theme
from gui.widgets.basics import button, column, fit_screen, label, row

PAGES = ("guide", "analysis", "simulation", "glossary", "files", "methods", "plan", "install", "evidence", "benchmark")
_PICTURE_WIDTH = 720
_CONTENTS_WIDTH = 230


class HelpTopic(NamedTuple):
    """A place in the manual."""

    page: str
    heading: str = ""


def anchor(heading: str) -> str:
    """The name by which a Markdown link refers to a heading."""
    return re.sub(r"[^\w-]", "", heading.strip().lower().replace(" ", "-"))


def _read(page: str) -> str:
    return (MANUAL / f"{page}.md").read_text(encoding="utf-8")


def _page_title(page: str) -> str:
    first_line, _, _ = _read(page).partition("\n")
    return first_line.lstrip("# ")


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()


def _find_heading(document: QTextDocument, heading_anchor: str) -> QTextBlock:
    """The heading with this anchor, or else the start of the document."""
    for block in _blocks(document):
        if block.blockFormat().headingLevel() and anchor(block.text()) == heading_anchor:
            return block
    return document.begin()


def _add_margins(block: QTextBlock) -> None:
    block_format = block.blockFormat()
    cursor = QTextCursor(block)
    is_code = block_format.nonBreakableLines() or block_format.hasProperty(QTextFormat.Property.BlockCodeFence)
    if is_code or cursor.currentTable():
        return
    if block_format.headingLevel():
        block_format.setTopMargin(20)
    else:
        block_format.setTopMargin(3 if block.textList() else 10)
    block_format.setBottomMargin(3 if block.textList() else 8)
    cursor.setBlockFormat(block_format)


def _lighten_borders(table: QTextTable) -> None:
    table_format = table.format()
    table_format.setBorderBrush(QColor(theme.current().edge))
    table_format.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    table_format.setCellPadding(5)
    table_format.setTopMargin(8)
    table.setFormat(table_format)


class _ManualText(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        image = QImage(str(MANUAL / "images" / PurePosixPath(QUrl(name).path()).name))
        ratio = self.devicePixelRatioF()
        if not image.isNull():
            image = image.scaledToWidth(round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(ratio)
        return image

    def show_markdown(self, text: str) -> None:
        """Qt's own layout of Markdown is cramped and its table borders are heavy, so both are adjusted."""
        self.setMarkdown(text)
        cursor = QTextCursor(self.document())
        cursor.beginEditBlock()
        for block in _blocks(self.document()):
            _add_margins(block)
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _lighten_borders(frame)
        cursor.endEditBlock()


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Manual"))
        self.page = ""

        self.contents = QListWidget()
        self.contents.addItems([_page_title(page) for page in PAGES])
        self.contents.setFixedWidth(_CONTENTS_WIDTH)
        self.contents.setSpacing(2)
        self.contents.setAccessibleName(tr("Contents"))
        self.contents.currentRowChanged.connect(lambda index: self.show_topic(PAGES[index]))

        self.text = _ManualText(openLinks=False)
        self.text.document().setDocumentMargin(16)
        self.text.anchorClicked.connect(self._follow_link)

        self.search = QLineEdit(placeholderText=tr("Find on this page"), clearButtonEnabled=True)
        self.search.setFixedWidth(_CONTENTS_WIDTH)
        self.search.returnPressed.connect(self._find_next)

        language_note = label(role="help", wrap=True)
        if language() != "en":
            language_note.setText(tr("The manual is in English."))
        left = column(self.search, self.contents, language_note, button(tr("Close"), self.accept), grow=self.contents)
        self.setLayout(row(left, self.text, margins=12, spacing=12, grow=self.text))
        fit_screen(self, width=1080, height=680)

    def show_topic(self, page: str, heading: str = "") -> None:
        if page != self.page:
            self.page = page
            self.text.show_markdown(_read(page))
            self.contents.setCurrentRow(PAGES.index(page))
        document = self.text.document()
        block = _find_heading(document, heading)
        self.text.setTextCursor(QTextCursor(block))
        top = document.documentLayout().blockBoundingRect(block).top()
        self.text.verticalScrollBar().setValue(round(top) - 8)

    def _follow_link(self, link: QUrl) -> None:
        page = PurePosixPath(link.path()).stem or self.page
        if page in PAGES:
            self.show_topic(page, link.fragment())

    def _find_next(self) -> None:
        if not self.text.find(self.search.text()):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(self.search.text())


def show_help(parent: QWidget, page: str = "guide", heading: str = "") -> HelpWindow:
    """If a wizard is open, it must be the parent. Otherwise the wizard would block the manual."""
    window = parent.findChild(HelpWindow, options=Qt.FindChildOption.FindDirectChildrenOnly)
    if window is None:
        window = HelpWindow(parent)
    window.show()
    window.raise_()
    window.show_topic(page, heading)
    return window
