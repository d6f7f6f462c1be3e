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
from gui.widgets.number_fields import Number
from gui.wizard.base import Wizard
from gui.workspace import Workspace

_PREVIEW_WIDTH = 800  # pixels


class PrintDialog(Wizard):
    def __init__(self, parent: QWidget, workspace: Workspace, title: str) -> None:
        super().__init__(parent, workspace, title, tr("&Print…"))
        self.pages: Pages | None = None
        self.save_button = button(tr("Save as P&DF…"), self.save_pdf)
        self.add_action(self.save_button)

        self.page = Number(low=1, high=1)
        self.page.setAccessibleName(tr("Page"))
        self.page.edited.connect(self._show_page)
        self._page_count = label(role="muted")
        previous_button = button(tr("Previous"), self.page.stepDown, "quiet", theme.icon("previous"))
        next_button = button(tr("Next"), self.page.stepUp, "quiet", theme.icon("next"))
        self.preview.addLayout(row(label(tr("Page")), self.page, self._page_count, None, previous_button, next_button))

        self.picture = ChartView(self.workspace)
        area = QScrollArea(alignment=Qt.AlignmentFlag.AlignHCenter)
        area.setWidget(self.picture)
        self.preview.addWidget(area, stretch=1)

    def composer(self) -> Callable[[], Document]:
        """Read the answers here. The function that is returned runs on the task thread, and makes the document."""
        raise NotImplementedError

    def file_name(self) -> str:
        raise NotImplementedError

    def with_layout(self, survey: Survey) -> Survey:
        """The survey with the answers that are worth keeping for the next time."""
        raise NotImplementedError

    def refresh(self) -> None:
        compose = self.composer()

        def lay_out() -> tuple[Pages, list[Finding]]:
            pages = Pages(compose())
            return pages, font_findings(pages.missing_letters())

        self.compute(lay_out, self._show)

    def _show(self, result: tuple[Pages, list[Finding]] | None) -> Sequence[Finding]:
        self.pages, findings = result or (None, [])
        self.page.setMaximum(len(self.pages) if self.pages else 1)
        self.page.put(1)
        self._page_count.setText(trn("of {n} page", "of {n} pages", len(self.pages)) if self.pages else "")
        self._show_page()
        return findings

    def _show_page(self) -> None:
        if not self.pages:
            self.picture.set_maker(None)
            return
        self.picture.setFixedSize(_PREVIEW_WIDTH, _PREVIEW_WIDTH * self.pages.height // self.pages.width)
        self.picture.set_maker(partial(page_image, self.pages, self.page.get() - 1))

    def save_pdf(self) -> None:
        assert self.pages
        document = self.pages.document
        suggested_path = self.workspace.folder / f"{file_stem(self.file_name())}.pdf"
        path = dialogs.choose_target(self, tr("Save as PDF"), suggested_path, {".pdf": "PDF"})
        if path:
            self.deliver(lambda: save_files({path: partial(write_pdf, document)}), tr("Written: {path}", path=path))

    def finish(self) -> None:
        assert self.pages
        document = self.pages.document
        layout = page_layout(document)
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageSize(layout.pageSize())
        printer.setPageOrientation(layout.orientation())
        printer.setFullPage(True)
        printer.setDocName(document.kind)
        dialog = QPrintDialog(printer, self)
        dialog.setMinMax(1, len(self.pages))
        if dialog.exec():
            self.deliver(lambda: print_pages(document, printer), tr("Sent to the printer."))

    def deliver(self, job: Callable[[], None], message: str) -> None:
        """Print or save on the task thread. If that succeeds, show the message and keep the layout in the project."""

        def announce() -> None:
            self.workspace.announced.emit(message)
            self.findings.show_findings([Finding("delivered", message, level="note")])

        def keep_layout(_: None) -> None:
            announce()
            if not self.workspace.is_editable:
                return
            before = self.workspace.survey
            after = self.with_layout(before)
            if after.plan != before.plan or after.sources != before.sources:
                self.workspace.edit(self, tr("Change the printed layout"), lambda survey: after, announce)

        task = Task(self, job, keep_layout, self.findings.show_findings, title=tr("Printing"), saves=True)
        self.workspace.runner.submit(task)
