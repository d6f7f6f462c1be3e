"""The table widget: it sorts, filters, totals, copies to Excel and exports."""

from dataclasses import replace

import numpy as np
import pandas as pd
from PySide6.QtCore import QItemSelectionModel, QMimeData, QModelIndex, Qt, QTimer, Signal
from PySide6.QtGui import QFontMetrics, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QLineEdit, QTableView, QWidget

from engine.core.names import file_stem
from engine.language import format_number, tr, trn
from engine.tables.sheet import Sheet
from engine.tables.text_writer import clipboard_texts
from engine.tables.writers import export_sheet
from gui import dialogs, theme
from gui.tasks import Task
from gui.widgets.basics import OneLine, button, column, panel, row
from gui.widgets.fields import Choice
from gui.widgets.table_model import SheetModel, TotalsModel, bold
from gui.workspace import Workspace

_ROW_HEIGHT = 25
_WIDEST = 320
_MOST_COPIED = 1_000_000
_LONG = 50_000


def _ignore(_: object) -> None:
    pass


class _Cells(QTableView):
    copy_asked = Signal()
    spread_over = Signal(int)

    def __init__(self) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        self.verticalHeader().hide()
        self.natural_widths: list[int] = []

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy_asked.emit()
        elif event.key() == Qt.Key.Key_Down and event.modifiers() == Qt.KeyboardModifier.AltModifier:
            header = self.horizontalHeader()
            current = self.currentIndex().column()
            is_sorted = header.sortIndicatorSection() == current and header.sortIndicatorOrder().value == 0
            header.setSortIndicator(current, Qt.SortOrder(int(is_sorted)))
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self.spread()

    def spread(self) -> None:
        """Share spare room among the columns."""
        self.spread_over.emit(self.viewport().width())
        spare = max(0, self.viewport().width() - sum(self.natural_widths))
        for index, width in enumerate(self.natural_widths):
            self.setColumnWidth(index, width + spare // len(self.natural_widths))


class TablePanel(QWidget):
    row_activated = Signal(int)  # of the sheet, however it is sorted

    def __init__(self, workspace: Workspace, *controls: QWidget, tools: bool = True) -> None:
        super().__init__()
        self._workspace = workspace
        self._has_tools = tools
        self.cells = _Cells()
        self._totals = _Cells()
        self.cells.setAlternatingRowColors(True)
        self.cells.copy_asked.connect(lambda: self.copy(fewest=1))
        self.cells.activated.connect(self._activated)
        self._link_totals()
        self.search = QLineEdit(placeholderText=tr("Filter"), clearButtonEnabled=True)
        self.search.setAccessibleName(tr("Filter"))
        self.search.addAction(theme.icon("search", theme.GREY), QLineEdit.ActionPosition.LeadingPosition)
        self.search.setFixedWidth(120)
        self._search_in = Choice()
        self._count = OneLine(role="help")
        self._search_in.setAccessibleName(tr("Column to filter"))
        self._search_in.setFixedWidth(132)
        self._typing = QTimer(self, singleShot=True, interval=200)
        self._typing.timeout.connect(self.apply_filter)
        self.search.textChanged.connect(lambda: self._typing.start())
        self._search_in.edited.connect(self.apply_filter)
        copy = button(tr("Copy"), self.copy, "quiet", theme.icon("copy"))
        export = button(tr("Export…"), self.export, "quiet", theme.icon("export"))
        parts = [*controls, self.search, self._search_in, self._count, copy, export]
        bar = panel(row(*parts, margins=(8, 6, 6, 6), spacing=6, grow=self._count))
        self.setLayout(column(bar, self.cells, self._totals, spacing=0, grow=self.cells))
        bar.setVisible(tools)
        self.model = SheetModel(Sheet("", pd.DataFrame()))
        self.show_sheet(self.model.sheet)

    def _link_totals(self) -> None:
        totals = self._totals
        header = self.cells.horizontalHeader()
        totals.setObjectName("totals")
        totals.horizontalHeader().hide()
        totals.setFixedHeight(_ROW_HEIGHT + 2)
        totals.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        totals.setSelectionMode(QTableView.SelectionMode.NoSelection)
        totals.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        totals.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.cells.spread_over.connect(lambda width: totals.setViewportMargins(0, 0, self.cells.width() - width, 0))
        self.cells.horizontalScrollBar().valueChanged.connect(totals.horizontalScrollBar().setValue)
        header.sectionResized.connect(lambda index, _, width: totals.setColumnWidth(index, width))
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._sort)

    def show_sheet(self, sheet: Sheet | None, numbered: bool = False) -> None:
        self.cells.verticalHeader().setVisible(numbered)
        model = SheetModel(sheet or Sheet("", pd.DataFrame()))
        totals = TotalsModel(model)
        self.cells.setModel(model)
        self._totals.setModel(totals)
        self.model = model
        self._totals_model = totals
        # A header asks of every row whether it is selected, unless it has a selection of its own.
        for header in (self.cells.horizontalHeader(), self.cells.verticalHeader()):
            header.setSelectionModel(QItemSelectionModel(model, model))
        self.cells.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.cells.horizontalHeader().setSortIndicatorShown(not model.sheet.strong_rows)
        self._totals.setVisible(bool(model.sheet.summed))
        headings = {name: model.sheet.heading(name).split("\n")[0] for name in model.names}
        self._search_in.set_options(headings, tr("in any column"))
        self._size_columns()
        self.apply_filter()
        if self._has_tools and len(model.sheet.table) > _LONG:
            self._workspace.runner.submit(Task(self, model.view.prepare_search, _ignore, _ignore, key="search"))

    def _size_columns(self) -> None:
        model = self.model
        plain = self.fontMetrics()
        heavy = QFontMetrics(bold())
        rows = np.unique(np.linspace(0, model.rowCount() - 1, min(model.rowCount(), 60)).astype(int)).tolist()
        widths = []
        for index, name in enumerate(model.names):
            strong = [*model.sheet.heading(name).split("\n"), model.total(index)]
            cells = sorted((model.text(number, index) for number in rows), key=len)[-4:]
            metrics = heavy if model.sheet.strong_rows else plain
            longest = max([*map(heavy.horizontalAdvance, strong), *map(metrics.horizontalAdvance, cells)])
            widths.append(min(longest + 22, _WIDEST * (4 if index == len(model.names) - 1 else 1)))
        self.cells.natural_widths = widths
        self.cells.spread()
        for index in range(len(widths)):
            self._totals.setColumnWidth(index, self.cells.columnWidth(index))

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        if not self.model.sheet.strong_rows:
            self.model.sort(column, order)

    def _activated(self, index: QModelIndex) -> None:
        self.row_activated.emit(int(self.model.view.rows[index.row()]))

    def mark_row(self, row: int) -> None:
        for place in np.flatnonzero(self.model.view.rows == row).tolist():
            self.cells.selectRow(place)

    def current_row(self) -> int | None:
        index = self.cells.currentIndex()
        return int(self.model.view.rows[index.row()]) if index.isValid() else None

    def apply_filter(self) -> None:
        self._typing.stop()
        self.model.filter(self.search.text(), self._search_in.get())
        shown = self.model.rowCount()
        whole = len(self.model.sheet.table)
        rows = trn("{n} row", "{n} rows", whole)
        self._count.setText(rows if shown == whole else tr("{shown} of {rows}", shown=format_number(shown), rows=rows))

    def copy(self, fewest: int = 2) -> None:
        """The selected cells; or, if fewer are selected, the table with its headings."""
        ranges = list(self.cells.selectionModel().selection())  # type: ignore[call-overload]
        rows = self.model.view.rows
        columns = list(range(self.model.columnCount()))
        is_whole = sum(r.width() * r.height() for r in ranges) < fewest
        if not is_whole:
            rows = rows[np.unique(np.concatenate([np.arange(r.top(), r.bottom() + 1) for r in ranges]))]
            columns = sorted({index for r in ranges for index in range(r.left(), r.right() + 1)})
        if len(rows) * len(columns) > _MOST_COPIED:
            dialogs.inform(self, tr("Too much to copy"), tr("Filter the table first, or use Export."))
            return
        sheet = self.model.sheet
        header = is_whole or len(rows) == self.model.rowCount() > 1

        def put(texts: tuple[str, str]) -> None:
            content = QMimeData()
            content.setText(texts[0])
            content.setHtml(texts[1])
            QApplication.clipboard().setMimeData(content)
            self._workspace.announced.emit(trn("{n} row copied.", "{n} rows copied.", len(rows)))

        def work() -> tuple[str, str]:
            return clipboard_texts(sheet.table.iloc[rows, columns].rename(columns=sheet.heading), header)

        self._workspace.runner.submit(
            Task(self, work, put, lambda found: dialogs.show_findings(self, found), title=tr("Copying"))
        )

    def export(self) -> None:
        sheet = self.model.sheet
        rows = self.model.view.rows
        kinds = {".xlsx": tr("Excel workbook"), ".csv": tr("CSV")}
        offer = self._workspace.folder / f"{file_stem(sheet.name)}.xlsx"
        if path := dialogs.choose_target(self, tr("Export the table"), offer, kinds):
            strong = frozenset(np.flatnonzero(np.isin(rows, list(sheet.strong_rows))).tolist())
            shown = replace(sheet, table=sheet.table.iloc[rows].reset_index(drop=True), strong_rows=strong)
            self._workspace.write(self, path, lambda: export_sheet(shown, path))
