"""The table widget: it sorts, filters, totals, copies to Excel and exports."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from PySide6.QtCore import QItemSelectionModel, QMimeData, QModelIndex, Qt, Signal
from PySide6.QtGui import QFontMetrics, QKeyEvent, QKeySequence, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QLineEdit, QTableView, QWidget

from engine.core.codes import Ints
from engine.core.names import file_stem
from engine.language import format_number, tr, trn
from engine.tables.sheet import Sheet
from engine.tables.text_writer import clipboard_texts
from engine.tables.writers import export_sheet
from gui import dialogs, theme
from gui.faults import reporting_faults
from gui.tasks import Task, ignore
from gui.widgets.basics import OneLine, button, column, panel, row
from gui.widgets.debounce import Debounce
from gui.widgets.fields import Choice
from gui.widgets.table_model import SheetModel, TotalsModel, bold
from gui.workspace import Workspace

_ROW_HEIGHT = 25
_WIDEST_COLUMN = 320
_ROWS_MEASURED = 60  # a column's width is judged from so many rows, spread evenly over the table
_COLUMNS_MEASURED = 300  # further columns are judged from one row
_MOST_CELLS_COPIED = 1_000_000
_LONG_TABLE_ROWS = 50_000  # the filter of a longer table is prepared in the background
_EMPTY_SHEET = Sheet("", pd.DataFrame())


class _Cells(QTableView):
    copy_asked = Signal()
    spread_over = Signal(int)  # the width that the columns share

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
            self._sort_by_current_column()
        else:
            super().keyPressEvent(event)

    def _sort_by_current_column(self) -> None:
        """In ascending order, or in descending order if it is ascending already."""
        header = self.horizontalHeader()
        current = self.currentIndex().column()
        if header.sortIndicatorSection() == current and header.sortIndicatorOrder() == Qt.SortOrder.AscendingOrder:
            header.setSortIndicator(current, Qt.SortOrder.DescendingOrder)
        else:
            header.setSortIndicator(current, Qt.SortOrder.AscendingOrder)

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
    """A sheet with its totals. With `tools`, a bar above it has the `controls`, a filter, Copy and Export."""

    row_activated = Signal(int)  # the row's number in the sheet, however the table is sorted

    def __init__(self, workspace: Workspace, *controls: QWidget, tools: bool = True) -> None:
        super().__init__()
        self._workspace = workspace
        self._has_tools = tools
        self._are_columns_sized = True
        self.cells = _Cells()
        self.cells.setAlternatingRowColors(True)
        self.cells.copy_asked.connect(lambda: self.copy(fewest=1))
        self.cells.activated.connect(self._activated)
        header = self.cells.horizontalHeader()
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._sort)
        self._totals = _Cells()
        self._link_totals()
        bar = self._build_tool_bar(controls)
        self.setLayout(column(bar, self.cells, self._totals, spacing=0, grow=self.cells))
        bar.setVisible(tools)
        self.model = SheetModel(_EMPTY_SHEET)
        self.show_sheet(None)

    def _build_tool_bar(self, controls: tuple[QWidget, ...]) -> QWidget:
        self.search = QLineEdit(placeholderText=tr("Filter"), clearButtonEnabled=True)
        self.search.setAccessibleName(tr("Filter"))
        self.search.addAction(theme.icon("search", theme.GREY), QLineEdit.ActionPosition.LeadingPosition)
        self.search.setFixedWidth(120)
        self._typing = Debounce(self, self.apply_filter, milliseconds=200)
        self.search.textChanged.connect(lambda: self._typing.start())

        self._search_in = Choice(is_searched=True)
        self._search_in.setAccessibleName(tr("Column to filter"))
        self._search_in.setFixedWidth(132)
        self._search_in.edited.connect(self.apply_filter)

        self._count = OneLine(role="help")
        copy = button(tr("Copy"), self.copy, "quiet", theme.icon("copy"))
        export = button(tr("Export…"), self.export, "quiet", theme.icon("export"))
        parts = [*controls, self.search, self._search_in, self._count, copy, export]
        return panel(row(*parts, margins=(8, 6, 6, 6), spacing=6, grow=self._count))

    def _link_totals(self) -> None:
        """The totals are a table of one row, whose columns follow those of the cells."""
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

    def show_sheet(self, sheet: Sheet | None, numbered: bool = False) -> None:
        self.cells.verticalHeader().setVisible(numbered)
        model = SheetModel(sheet or _EMPTY_SHEET)
        totals = TotalsModel(model)
        self.cells.setModel(model)
        self._totals.setModel(totals)
        self.model = model
        self._totals_model = totals
        # A header that shares the table's selection checks every row when it is painted, which is slow.
        for header in (self.cells.horizontalHeader(), self.cells.verticalHeader()):
            header.setSelectionModel(QItemSelectionModel(model, model))
        self.cells.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.cells.horizontalHeader().setSortIndicatorShown(not model.sheet.strong_rows)
        self._totals.setVisible(bool(model.sheet.summed))
        headings = {name: model.sheet.heading(name).split("\n")[0] for name in model.names}
        self._search_in.set_options(headings, tr("in any column"))
        self.apply_filter()
        # Measuring the texts is slow, and many tabs are never opened.
        self._are_columns_sized = False
        if self.isVisible():
            self._size_columns()
        if self._has_tools and len(model.sheet.table) > _LONG_TABLE_ROWS:
            task = Task(self, model.view.prepare_search, done=ignore, failed=ignore, key="search")
            self._workspace.runner.submit(task)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._are_columns_sized:
            with reporting_faults():
                self._size_columns()

    def _size_columns(self) -> None:
        self._are_columns_sized = True
        self.cells.natural_widths = self._natural_widths()
        self.cells.spread()
        for index in range(self.model.columnCount()):
            self._totals.setColumnWidth(index, self.cells.columnWidth(index))

    def _natural_widths(self) -> list[int]:
        """What each column needs for its heading, its total and its longest cells, whatever the filter shows."""
        model = self.model
        bold_metrics = QFontMetrics(bold())
        cell_metrics = bold_metrics if model.sheet.strong_rows else self.fontMetrics()
        row_count = len(model.sheet.table)
        spaced_rows = np.linspace(0, row_count - 1, min(row_count, _ROWS_MEASURED))
        rows = sorted({*spaced_rows.astype(int).tolist(), *(row for row in model.sheet.strong_rows if row < row_count)})
        widths = []
        for index, name in enumerate(model.names):
            bold_texts = [*model.sheet.heading(name).split("\n"), self._totals_model.unfiltered[index]]
            measured_rows = rows if index < _COLUMNS_MEASURED else rows[:1]
            texts = {model.sheet_text(number, index) for number in measured_rows}
            longest_cells = sorted(texts, key=lambda text: (len(text), text))[-4:]
            text_widths = [bold_metrics.horizontalAdvance(text) for text in bold_texts]
            text_widths += [cell_metrics.horizontalAdvance(text) for text in longest_cells]
            is_last = index == len(model.names) - 1
            limit = 4 * _WIDEST_COLUMN if is_last else _WIDEST_COLUMN
            widths.append(min(max(text_widths) + 22, limit))
        return widths

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        if not self.model.sheet.strong_rows:
            self.model.sort(column, order)

    def _activated(self, index: QModelIndex) -> None:
        self.row_activated.emit(int(self.model.view.rows[index.row()]))

    def mark_row(self, row: int) -> None:
        for position in np.flatnonzero(self.model.view.rows == row).tolist():
            self.cells.selectRow(position)

    def current_row(self) -> int | None:
        index = self.cells.currentIndex()
        return int(self.model.view.rows[index.row()]) if index.isValid() else None

    def apply_filter(self) -> None:
        self._typing.stop()
        self.model.filter(self.search.text(), self._search_in.get())
        matching_rows = self.model.rowCount()
        all_rows = len(self.model.sheet.table)
        count = trn("{n} row", "{n} rows", all_rows)
        if matching_rows != all_rows:
            count = tr("{shown} of {rows}", shown=format_number(matching_rows), rows=count)
        self._count.setText(count)

    def copy(self, fewest: int = 2) -> None:
        """Copy the selected cells. If fewer than `fewest` are selected, copy the table with its headings."""
        blocks = list(self.cells.selectionModel().selection())  # type: ignore[call-overload]
        selected_cells = sum(block.width() * block.height() for block in blocks)
        if selected_cells < fewest:
            self._copy_cells(self.model.view.rows, list(range(self.model.columnCount())), with_headings=True)
            return
        positions = np.concatenate([np.arange(block.top(), block.bottom() + 1) for block in blocks])
        rows = self.model.view.rows[np.unique(positions)]
        columns = {index for block in blocks for index in range(block.left(), block.right() + 1)}
        are_whole_columns = len(rows) > 1 and len(rows) == self.model.rowCount()
        self._copy_cells(rows, sorted(columns), with_headings=are_whole_columns)

    def _copy_cells(self, rows: Ints, columns: list[int], with_headings: bool) -> None:
        if len(rows) * len(columns) > _MOST_CELLS_COPIED:
            dialogs.inform(self, tr("Too much to copy"), tr("Filter the table first, or use Export."))
            return
        sheet = self.model.sheet

        def make_texts() -> tuple[str, str]:
            cells = sheet.table.iloc[rows, columns].rename(columns=sheet.heading)
            return clipboard_texts(cells, with_headings)

        def fill_clipboard(texts: tuple[str, str]) -> None:
            plain_text, html = texts
            content = QMimeData()
            content.setText(plain_text)
            content.setHtml(html)
            QApplication.clipboard().setMimeData(content)
            self._workspace.announced.emit(trn("{n} row copied.", "{n} rows copied.", len(rows)))

        failed = partial(dialogs.show_findings, self)
        self._workspace.runner.submit(Task(self, make_texts, done=fill_clipboard, failed=failed, title=tr("Copying")))

    def export(self) -> None:
        """Export the rows that the filter shows, in their present order."""
        sheet = self.model.sheet
        rows = self.model.view.rows
        kinds = {".xlsx": tr("Excel workbook"), ".csv": tr("CSV")}
        suggested_path = self._workspace.folder / f"{file_stem(sheet.name)}.xlsx"
        if path := dialogs.choose_target(self, tr("Export the table"), suggested_path, kinds):
            is_strong = np.isin(rows, list(sheet.strong_rows))
            filtered_sheet = replace(
                sheet,
                table=sheet.table.iloc[rows].reset_index(drop=True),
                strong_rows=frozenset(np.flatnonzero(is_strong).tolist()),
            )
            self._workspace.write(self, path, lambda: export_sheet(filtered_sheet, path))
