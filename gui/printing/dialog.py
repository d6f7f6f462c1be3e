"""What every print dialog shares: the preview, the printer and PDF."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QScrollArea, QWidget

from engine.core.names import file_stem
from engine.findings import Finding
from engine.language import tr, trn
from engine.reports.document import Document
from engine.steps.survey import Survey
from engine.tables.saving import save_files
from gui import dialogs, theme
from gui.printing.output import font_findings, page_image, print_pages, write_pdf
from gui.printing.pages import Pages, page_layout
from gui.tasks import Task
from gui.widgets.basics import button, label, row
from gui.widgets.chart import ChartView
from gui.widgets.fields import Number
from gui.wizard.base import Wizard
from gui.workspace import Workspace

_PAGE_WIDTH = 800


class PrintDialog(Wizard):
    def __init__(self, parent: QWidget, workspace: Workspace, title: str) -> None:
        super().__init__(parent, workspace, title, tr("&Print…"))
        self.pages: Pages | None = None
        self.save_button = button(tr("Save as P&DF…"), self.save_pdf)
        self.add_action(self.save_button)
        self.page = Number(1, 1)
        self._count = label(role="muted")
        self.picture = ChartView(self.workspace)
        self.page.setAccessibleName(tr("Page"))
        self.page.edited.connect(self._show_page)
        back = button(tr("Previous"), self.page.stepDown, "quiet", theme.icon("previous"))
        on = button(tr("Next"), self.page.stepUp, "quiet", theme.icon("next"))
        area = QScrollArea(alignment=Qt.AlignmentFlag.AlignHCenter)
        area.setWidget(self.picture)
        self.preview.addLayout(row(label(tr("Page")), self.page, self._count, None, back, on))
        self.preview.addWidget(area, 1)

    def composer(self) -> Callable[[], Document]:
        """Read the answers here; what is returned runs on the task thread."""
        raise NotImplementedError

    def file_name(self) -> str:
        raise NotImplementedError

    def with_layout(self, survey: Survey) -> Survey:
        """With the answers that are worth keeping for the next time."""
        raise NotImplementedError

    def refresh(self) -> None:
        compose = self.composer()

        def work() -> tuple[Pages, list[Finding]]:
            pages = Pages(compose())
            return pages, font_findings(pages.missing_letters())

        self.compute(work, self._show)

    def _show(self, result: tuple[Pages, list[Finding]] | None) -> Sequence[Finding]:
        self.pages, findings = result or (None, [])
        self.page.setMaximum(len(self.pages) if self.pages else 1)
        self.page.put(1)
        self._count.setText(trn("of {n} page", "of {n} pages", len(self.pages)) if self.pages else "")
        self._show_page()
        return findings

    def _show_page(self) -> None:
        if pages := self.pages:
            self.picture.setFixedSize(_PAGE_WIDTH, _PAGE_WIDTH * pages.height // pages.width)
        self.picture.set_maker(partial(page_image, pages, self.page.get() - 1) if pages else None)

    def save_pdf(self) -> None:
        assert self.pages
        document = self.pages.document
        offer = self.workspace.folder / f"{file_stem(self.file_name())}.pdf"
        if path := dialogs.choose_target(self, tr("Save as PDF"), offer, {".pdf": "PDF"}):
            self.deliver(lambda: save_files({path: partial(write_pdf, document)}), tr("Written: {path}", path=path))

    def finish(self) -> None:
        assert self.pages
        document = self.pages.document
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageSize(page_layout(document).pageSize())
        printer.setPageOrientation(page_layout(document).orientation())
        printer.setFullPage(True)
        printer.setDocName(document.kind)
        dialog = QPrintDialog(printer, self)
        dialog.setMinMax(1, len(self.pages))
        if dialog.exec():
            self.deliver(lambda: print_pages(document, printer), tr("Sent to the printer."))

    def deliver(self, work: Callable[[], None], message: str) -> None:
        def tell() -> None:
            self.workspace.announced.emit(message)
            self.findings.show_findings([Finding("delivered", message, level="note")])

        def keep_layout(_: None) -> None:
            tell()
            before = self.workspace.survey
            if self.workspace.is_editable and ((after := self.with_layout(before)).plan, after.sources) != (
                before.plan,
                before.sources,
            ):
                self.workspace.edit(self, tr("Change the printed layout"), lambda survey: after, tell)

        self.workspace.runner.submit(
            Task(self, work, keep_layout, self.findings.show_findings, title=tr("Printing"), saves=True)
        )
