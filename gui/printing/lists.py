"""Choosing, previewing and printing the PSU lists."""

import dataclasses
from collections.abc import Callable, Sequence
from functools import partial

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QScrollArea, QWidget

from engine.design.editing import columns_found
from engine.findings import Finding
from engine.language import tr, trn
from engine.plan.settings import ListSettings, Plan
from engine.reports.columns import period_name
from engine.reports.lists import list_areas, list_columns, psu_lists
from engine.tables.saving import save_files

from .. import dialogs, theme
from ..tasks import Task
from ..widgets.basics import button, label, row
from ..widgets.chart import Picture
from ..widgets.fields import Choice, Number, Picks, Tick, Words
from ..widgets.form import Form
from ..wizards.base import Wizard
from ..workspace import Workspace
from .output import font_findings, page_image, print_pages, write_pdf
from .pages import Pages, page_layout

_PAGE_WIDTH = 800


class ListsDialog(Wizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        outcomes = workspace.survey.outcomes()
        super().__init__(parent, workspace, tr("Print the PSU lists"), tr("&Print…"))
        self._outcomes, frame, schedule = outcomes, outcomes.frame, outcomes.schedule
        saved = outcomes.plan.lists
        by, columns = (names and columns_found(frame, names) for names in (saved.by, saved.columns))
        self._settings = replace(saved, by=by, columns=columns)
        self.pages: Pages | None = None
        form = self.form = Form()
        form.add("title", tr("Survey title"), Words()).put(outcomes.plan.title)
        form.add(
            "by", tr("One list for each"), Picks(), tr("Usually the district. Each list starts a page.")
        ).set_options(frame.columns)
        form.add("area", tr("Area"), Choice())
        periods = {n: period_name(n, schedule.periods) for n in range(1, schedule.periods + 1)} if schedule else {}
        form.add("period", tr("Period"), Choice(periods, tr("All periods")), beside=True)
        form.add("columns", tr("Columns"), Picks(), tr("Beside the PSU's id, size and take.")).set_options(
            frame.columns
        )
        form.add("paper", tr("Paper"), Choice({"A4": "A4", "Letter": tr("Letter")}))
        form.add("landscape", tr("Direction"), Choice({False: tr("Upright"), True: tr("Sideways")}), beside=True)
        form.add("page_per_period", "", Tick(tr("Start a new page for each period")))
        form.reveal(period=schedule, page_per_period=schedule)
        form.put(paper=saved.paper, landscape=saved.landscape, page_per_period=saved.page_per_period)
        form.edited.connect(self._edited)
        self.add_stage(tr("Lists"), form)
        self.save_button = button(tr("Save as P&DF…"), self.save_pdf)
        self.add_action(self.save_button)
        self._build_preview()
        self._show_columns()
        self.go_to(0)

    def _build_preview(self) -> None:
        self.page, self._count, self.picture = Number(1, 1), label(role="muted"), Picture(self.workspace)
        self.page.setAccessibleName(tr("Page"))
        self.page.edited.connect(self._show_page)
        back = button(tr("Previous"), self.page.stepDown, "quiet", theme.icon("previous"))
        on = button(tr("Next"), self.page.stepUp, "quiet", theme.icon("next"))
        area = QScrollArea(alignment=Qt.AlignmentFlag.AlignHCenter)
        area.setWidget(self.picture)
        self.preview.addLayout(row(label(tr("Page")), self.page, self._count, None, back, on))
        self.preview.addWidget(area, 1)

    def _edited(self, key: str) -> None:
        if key in ListSettings.__struct_fields__:
            self._settings = replace(self._settings, **{key: self.form.get(key)})
        if key == "by":
            self._show_columns()
        self.answers_changed()

    def _show_columns(self) -> None:
        by, columns = list_columns(self._outcomes, self._settings)
        self.form.put(by=by, columns=columns)
        self.form.fields["area"].set_options({area: area for area in list_areas(self._outcomes, by)}, tr("All areas"))

    def _plan(self) -> Plan:
        return replace(self._outcomes.plan, title=self.form.get("title"), lists=self._settings)

    def refresh(self) -> None:
        area, period = self.form.get("area"), self.form.get("period")
        outcomes = dataclasses.replace(self._outcomes, plan=self._plan())
        lists = partial(psu_lists, outcomes, self._settings, [area] * (area is not None), [period] * bool(period))

        def work() -> tuple[Pages, list[Finding]]:
            pages = Pages(lists())
            return pages, font_findings(pages)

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
        name = " ".join(filter(None, [tr("PSU list"), self.form.get("area")]))
        offer = self.workspace.folder / f"{dialogs.file_stem(name)}.pdf"
        if path := dialogs.choose_target(self, tr("Save the lists"), offer, {".pdf": "PDF"}):
            self._deliver(lambda: save_files({path: partial(write_pdf, document)}), tr("Written: {path}", path=path))

    def finish(self) -> None:
        assert self.pages
        document, printer = self.pages.document, QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageSize(page_layout(document).pageSize())
        printer.setPageOrientation(page_layout(document).orientation())
        printer.setFullPage(True)
        printer.setDocName(document.kind)
        dialog = QPrintDialog(printer, self)
        dialog.setMinMax(1, len(self.pages))
        if dialog.exec():
            self._deliver(lambda: print_pages(document, printer), tr("Sent to the printer."))

    def _deliver(self, work: Callable[[], None], message: str) -> None:
        def tell() -> None:
            self.workspace.announced.emit(message)
            self.findings.show_findings([Finding("delivered", message, level="note")])

        def keep_layout(_: None) -> None:
            tell()
            if self.workspace.is_editable and (plan := self._plan()) != self.workspace.survey.plan:
                action = tr("Change the layout of the lists")
                self.workspace.edit(self, action, lambda survey: survey.with_plan(plan), tell)

        self.workspace.runner.submit(
            Task(self, work, keep_layout, self.findings.show_findings, title=tr("Printing"), saves=True)
        )
