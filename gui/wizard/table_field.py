"""A further table that a wizard needs, such as control totals or calories: chosen in a small wizard of its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.findings import Refusal
from engine.frame.roles.words import fitting_header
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
    """A column that the user must point out in the table."""

    key: str
    title: str
    words: str  # patterns that its header is likely to match, separated by |
    kind: Literal["one", "optional", "several"] = "one"
    help: str = ""


def guessed(words: str, columns: Sequence[str]) -> str | None:
    """The column that best fits the patterns. They are English, and find headers in other languages too."""
    return fitting_header(words, columns)


class TableWizard(ImportWizard):
    """It does not change the project. On finishing, it adds its file to `files` and emits its settings."""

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
        for role in columns:
            field = MultiSelect() if role.kind == "several" else Choice(is_searched=True)
            self.form.add(role.key, role.title, field, role.help)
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
        """Offer the table's columns for each role, with the earlier answer or else a guess chosen."""
        unused_columns = table.columns
        for role in self._columns:
            field = self.form.fields[role.key]
            guess = guessed(role.words, unused_columns)
            unused_columns = [name for name in unused_columns if name != guess]
            if role.kind == "several":
                guesses = [guess] if guess else []
                field.set_options(table.columns)
                field.put(self.answers.get(role.key) or guesses)
            else:
                no_column = tr("None") if role.kind == "optional" else tr("Choose…")
                field.set_options({name: name for name in table.columns}, no_column)
                field.put(self.answers.get(role.key, guess))

    def settings(self) -> Any:
        values = self.form.values()
        for role in self._columns:
            if role.kind != "optional" and role.key in values:
                require(values[role.key], tr("Choose the column: {title}.", title=role.title))
        return self._kind(**self.reading_values(), **self.keys(values))

    def keys(self, values: dict[str, Any]) -> dict[str, Any]:
        """Convert the form's values to the keys of the settings. A subclass overrides this where they differ."""
        return self.answers | values

    def preview_task(self) -> Callable[[], Preview]:
        sources = self.sources
        try:
            settings = self.settings()
        except Refusal as open_question:  # the rows are still shown, since they help to answer it
            if self.whole is None:
                raise
            sheets = [rows_sheet(self.whole)]
            return partial(Preview, self.survey, sheets, findings=open_question.findings, is_complete=False)
        return lambda: Preview(self.survey, [rows_sheet(read_table(settings, sources))])

    def finish(self) -> None:
        self._files.update(self.sources)
        self.chosen.emit(self.settings())
        self.accept()


class TableField(QWidget):
    """A field whose value is the settings of a table. `make` makes its wizard from the present settings, or None."""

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
