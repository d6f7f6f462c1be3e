"""A further table that a wizard needs, such as control totals or calories: chosen in a small wizard of its own."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.findings import Refusal
from engine.language import listed, tr
from engine.plan.base import TableSettings
from engine.reports.sheets import rows_sheet
from engine.tables.reader import read_table
from engine.tables.source import Source
from gui import theme
from gui.widgets.basics import OneLine, button, label, row
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, require
from gui.workspace import Workspace


@dataclass(frozen=True)
class ColumnRole:
    key: str
    title: str
    words: str  # a pattern that its header is likely to match
    kind: Literal["one", "optional", "several"] = "one"
    help: str = ""


def guessed(words: str, columns: Sequence[str]) -> str | None:
    """Earlier words are preferred, and a whole header to a part of one."""
    tries = ((way, word) for way in (re.fullmatch, re.search) for word in words.split("|"))
    return next((name for way, word in tries for name in columns if way(word, name, re.IGNORECASE)), None)


class TableWizard(ImportWizard):
    """It changes nothing: its settings are handed to `chosen`, and its file is added to `files`."""

    chosen = Signal(object)

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        files: dict[str, Source],
        title: str,
        kind: type[TableSettings],
        columns: Sequence[ColumnRole],
        earlier: TableSettings | None,
        help: str = "",
    ) -> None:
        super().__init__(parent, workspace, title, tr("&Use this table"), earlier, files)
        self._files = files
        self._kind = kind
        self._columns = columns
        self.form = Form()
        for each in columns:
            self.form.add(each.key, each.title, MultiSelect() if each.kind == "several" else Choice(), each.help)
        self.form.edited.connect(self.answers_changed)
        self.file_form.add_widget(label(help, "help", wrap=True))
        self.add_stage(tr("Columns"), self.form, label("" if columns else help, wrap=True))
        self.finished.connect(self.deleteLater)
        self.go_to(FILE)

    def taken_files(self) -> dict[str, Source]:
        return self._files

    def table_read(self, table: Table) -> Callable[[], None]:
        return lambda: self.adopt(table)

    def adopt(self, table: Table) -> None:
        left = table.columns
        for each in self._columns:
            field = self.form.fields[each.key]
            guess = guessed(each.words, left)
            left = [name for name in left if name != guess]
            if each.kind == "several":
                field.set_options(table.columns)
                field.put(self.answers.get(each.key) or list(filter(None, [guess])))
            else:
                field.set_options(
                    {name: name for name in table.columns}, tr("None") if each.kind == "optional" else tr("Choose…")
                )
                field.put(self.answers.get(each.key, guess))

    def settings(self) -> Any:
        values = self.form.values()
        for each in self._columns:
            is_given = each.kind == "optional" or values.get(each.key, True)
            require(is_given, tr("Choose the column: {title}.", title=each.title))
        return self._kind(**self.reading_values(), **self.keys(values))

    def keys(self, values: dict[str, Any]) -> dict[str, Any]:
        """From the form's values to those of the settings."""
        return values

    def preview_task(self) -> Callable[[], Preview]:
        sources = self.sources
        try:
            settings = self.settings()
        except Refusal as open_question:  # the rows help to answer it
            if self.whole is None:
                raise
            return partial(Preview, self.survey, [rows_sheet(self.whole)], open_question.findings, is_complete=False)
        return lambda: Preview(self.survey, [rows_sheet(read_table(settings, sources))])

    def finish(self) -> None:
        self._files.update(self.sources)
        self.chosen.emit(self.settings())
        self.accept()


class TableField(QWidget):
    edited = Signal()

    def __init__(self, make: Callable[[Any], TableWizard]) -> None:
        super().__init__()
        self._make = make
        self._name = OneLine()
        self._settings: TableSettings | None = None
        self.choose = button(tr("Choose…"), self._open, icon=theme.icon("open"))
        self._remove = button(tr("Remove"), lambda: self._set(None), "quiet")
        self.setLayout(row(self._name, self.choose, self._remove, spacing=4, grow=self._name))
        self.setFocusProxy(self.choose)
        self.put(None)

    def get(self) -> Any:
        return self._settings

    def put(self, settings: TableSettings | None) -> None:
        self._settings = settings
        self._name.setText(listed(settings.files, 2) if settings else tr("None chosen yet"))
        self.choose.setText(tr("Change…") if settings else tr("Choose…"))
        self._remove.setVisible(settings is not None)

    def _open(self) -> None:
        wizard = self._make(self._settings)
        wizard.chosen.connect(self._set)
        wizard.open()

    def _set(self, settings: TableSettings | None) -> None:
        self.put(settings)
        self.edited.emit()
