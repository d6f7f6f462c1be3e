"""The manual, in a window of its own. Its pages are those of docs/."""

import re
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QImage, QTextCursor, QTextFormat, QTextFrameFormat, QTextTable
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from engine import MANUAL
from engine.language import language, tr
from gui import theme
from gui.widgets.basics import button, column, fit_screen, label, row

PAGES = ("guide", "analysis", "simulation", "glossary", "files", "methods", "plan", "install", "evidence", "benchmark")
_PICTURE_WIDTH = 720


class HelpTopic(NamedTuple):
    """A place in the manual."""

    page: str
    heading: str = ""


def anchor(heading: str) -> str:
    return re.sub(r"[^\w-]", "", heading.strip().lower().replace(" ", "-"))


def _read(page: str) -> str:
    return (MANUAL / f"{page}.md").read_text(encoding="utf-8")


class _Text(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        image = QImage(str(MANUAL / "images" / PurePosixPath(QUrl(name).path()).name))
        ratio = self.devicePixelRatioF()
        if not image.isNull():
            image = image.scaledToWidth(round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(ratio)
        return image

    def show_markdown(self, text: str) -> None:
        """Qt sets it very close, and rules its tables heavily."""
        self.setMarkdown(text)
        block = self.document().begin()
        edit = QTextCursor(self.document())
        edit.beginEditBlock()
        while block.isValid():
            form = block.blockFormat()
            cursor = QTextCursor(block)
            if not (
                cursor.currentTable()
                or form.nonBreakableLines()
                or form.hasProperty(QTextFormat.Property.BlockCodeFence)
            ):
                form.setTopMargin(20 if form.headingLevel() else 3 if block.textList() else 10)
                form.setBottomMargin(3 if block.textList() else 8)
                cursor.setBlockFormat(form)
            block = block.next()
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                rules = table.format()
                rules.setBorderBrush(QColor(theme.current().edge))
                rules.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                rules.setCellPadding(5)
                rules.setTopMargin(8)
                table.setFormat(rules)
        edit.endEditBlock()


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Manual"))
        self.page = ""
        self.contents = QListWidget()
        self.text = _Text(openLinks=False)
        self.contents.addItems([_read(page).partition("\n")[0].lstrip("# ") for page in PAGES])
        self.contents.setFixedWidth(230)
        self.contents.setSpacing(2)
        self.contents.setAccessibleName(tr("Contents"))
        self.contents.currentRowChanged.connect(lambda place: self.show_topic(PAGES[place]))
        self.text.document().setDocumentMargin(16)
        self.text.anchorClicked.connect(self._follow)
        self.search = QLineEdit(placeholderText=tr("Find on this page"), clearButtonEnabled=True)
        self.search.returnPressed.connect(self._find)
        note = label(tr("The manual is in English.") * (language() != "en"), "help", wrap=True)
        left = column(self.search, self.contents, note, button(tr("Close"), self.accept), grow=self.contents)
        self.search.setFixedWidth(230)
        self.setLayout(row(left, self.text, margins=12, spacing=12, grow=self.text))
        fit_screen(self, 1080, 680)

    def show_topic(self, page: str, heading: str = "") -> None:
        if page != self.page:
            self.page = page
            self.text.show_markdown(_read(page))
            self.contents.setCurrentRow(PAGES.index(page))
        document = self.text.document()
        block = document.begin()
        while block.isValid() and not (block.blockFormat().headingLevel() and anchor(block.text()) == heading):
            block = block.next()
        block = block if block.isValid() else document.begin()
        self.text.setTextCursor(QTextCursor(block))
        self.text.verticalScrollBar().setValue(round(document.documentLayout().blockBoundingRect(block).top()) - 8)

    def _follow(self, link: QUrl) -> None:
        if (page := PurePosixPath(link.path()).stem or self.page) in PAGES:
            self.show_topic(page, link.fragment())

    def _find(self) -> None:
        if not self.text.find(self.search.text()):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(self.search.text())


def show_help(parent: QWidget, page: str = "guide", heading: str = "") -> HelpWindow:
    """Over the open wizard, if there is one, which would otherwise block it."""
    window = parent.findChild(HelpWindow, options=Qt.FindChildOption.FindDirectChildrenOnly) or HelpWindow(parent)
    window.show()
    window.raise_()
    window.show_topic(page, heading)
    return window
