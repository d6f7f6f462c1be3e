"""The stages that every import shares: the file, and the rules for its rows."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.findings import Finding, Refusal, Remedy
from engine.language import format_number, tr, trn
from engine.plan.base import TableSettings
from engine.plan.files import files_of
from engine.plan.toml import with_remedy
from engine.reports.sheets import rows_sheet
from engine.tables.preview import FirstLook, first_look, labels_of_files
from engine.tables.reader import read_whole, ruled
from engine.tables.source import Sources, load_sources
from gui.widgets.basics import column, label, panel
from gui.widgets.table import TablePanel
from gui.wizard.file_form import FileForm
from gui.wizard.preview import PreviewWizard
from gui.wizard.rules_form import RulesForm
from gui.workspace import Workspace

TABLE_KEYS = TableSettings.__struct_fields__
# The numbers of the first two stages.
FILE = 0
ROWS = 1


@dataclass(frozen=True)
class _FileRead:
    """What reading a file gave. Its top rows can be shown even if its table was refused."""

    look: FirstLook
    settings: TableSettings  # with what was detected, such as the header row
    findings: Sequence[Finding]
    table: Table | None = None
    fill_forms: Callable[[], None] | None = None  # what `table_read` returned
    labels: Mapping[str, str] = field(default_factory=dict)  # of its variables


class ImportWizard(PreviewWizard):
    """A wizard that starts with the stages File and Rows. A subclass adds stages that show a preview.

    `earlier` are the settings of the last import, if there was one. They are split into `reading`, which says how to
    read any table, and `answers`, which holds the other keys.
    """

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        title: str,
        finish: str,
        earlier: TableSettings | None,
        sources: Sources | None = None,
    ) -> None:
        super().__init__(parent, workspace, title, finish)
        self.sources: Sources = sources or self.survey.sources
        self.whole: Table | None = None  # the table before its rules, once the file has been read
        self.reading: TableSettings | None = None
        self.answers: dict[str, Any] = {}
        self._variable_labels: Mapping[str, str] = {}
        file_names = []
        if earlier:
            self.reading = TableSettings(**{key: getattr(earlier, key) for key in TABLE_KEYS})
            self.answers = {key: value for key, value in asdict(earlier).items() if key not in TABLE_KEYS}
            file_names = [self.sources[file].name for file in earlier.files]

        self.file_form = FileForm(workspace.folder)
        self.rules_form = RulesForm()
        self.file_form.show_names(file_names)
        self.file_form.files_chosen.connect(self.load)
        self.file_form.edited.connect(lambda key: self.change_reading(**self.file_form.changes(key)))
        self.rules_form.rules_changed.connect(lambda changes: self.change_reading(**changes))
        self.add_stage(tr("File"), self.file_form)
        self.add_stage(tr("Rows"), self.rules_form)

        self.caption = label(role="muted", wrap=True)
        self.table = TablePanel(workspace, tools=False)
        self.table.row_activated.connect(self._header_chosen)
        card = panel(column(self.table, margins=(1, 4, 1, 4)), "card")
        self._raw = panel(column(self.caption, card, spacing=10, grow=card))
        self.preview.addWidget(self._raw, stretch=1)

    def table_read(self, table: Table) -> Callable[[], None]:
        """Examine the table that was just read. This runs on the task thread, and what it returns in the window."""
        raise NotImplementedError

    def column_labels(self, names: Set[str]) -> Mapping[str, str]:
        """The variable labels for a picker, which offers columns of this file or else of one of the project's."""
        if self.whole is not None and names <= set(self.whole.columns):
            return self._variable_labels
        return self.workspace.column_labels(names)

    def can_go_on(self) -> bool:
        return self.whole is not None

    def show_raw(self, is_raw: bool) -> None:
        """Show either the rows of the file or the preview."""
        self._raw.setVisible(is_raw)
        self.view.setVisible(not is_raw)

    def refresh(self) -> None:
        self.show_raw(self.stage <= ROWS)
        if self.stage == FILE:
            self._refresh_file()
        elif self.stage == ROWS:
            self._refresh_rows()
        else:
            super().refresh()

    def load(self, paths: Sequence[Path]) -> None:
        """Load these files. The earlier answers are kept as far as they fit, since this may be a corrected file."""

        def loaded(sources: Sources | None) -> Sequence[Finding]:
            if sources:
                self.sources = {**self.sources, **sources}
                file = next(iter(sources)) if len(sources) == 1 else tuple(sources)
                earlier = self.reading or TableSettings(file=file)
                self.reading = replace(earlier, file=file, header_rows=None, encoding=None, delimiter=None)
                self.file_form.show_names([source.name for source in sources.values()])
                self.go_to(FILE)
            return ()

        self.whole = None
        taken = self.taken_files()
        self.compute(lambda: load_sources(paths, taken), loaded, tr("Opening the file"))

    def taken_files(self) -> Sources:
        """The files that the rest of the plan uses. A new file of the same name must not replace one of them."""
        files_of_this_table = self.reading.files if self.reading else ()
        uses = files_of(self.survey.plan, once=False)
        taken = {}
        for file in uses:
            uses_here = 1 if file in files_of_this_table else 0
            if uses.count(file) > uses_here:
                taken[file] = self.survey.sources[file]
        return taken

    def change_reading(self, **changes: Any) -> None:
        if self.reading:
            self.reading = replace(self.reading, **changes)
            if self.stage == FILE:
                self.whole = None
            self.answers_changed()

    def reading_values(self) -> dict[str, Any]:
        assert self.reading
        return asdict(self.reading)

    def take_remedy(self, remedy: Remedy) -> None:
        assert self.reading
        if remedy.key in TABLE_KEYS:
            self.reading = with_remedy(self.reading, remedy)
        else:
            self.answers[remedy.key] = remedy.value

    def _header_chosen(self, row: int) -> None:
        if self.stage == FILE:
            self.change_reading(header_rows=self.file_form.header_rows_from(row + 1))

    def _refresh_rows(self) -> None:
        whole = self.whole
        reading = self.reading
        assert whole is not None and reading
        self.rules_form.show_rules(whole, reading)

        def show(table: Table | None) -> Sequence[Finding]:
            self.table.show_sheet(None if table is None else rows_sheet(table))
            if table is None:
                self.caption.clear()
                return ()
            self.caption.setText(_rows_kept_sentence(len(table), len(whole)))
            return [finding for finding in table.findings if finding.code == "rule_unused"]

        self.compute(lambda: ruled(whole, reading), show)

    def _refresh_file(self) -> None:
        reading = self.reading
        sources = self.sources
        self.whole = None
        if reading is None:
            self.caption.setText(tr("The top of the file will appear here."))
            self.enable_buttons()
            return

        def read() -> _FileRead:
            look = first_look(reading, sources)
            settings = look.settled(reading)
            try:
                table = read_whole(settings, sources)
                fill_forms = self.table_read(table)
            except Refusal as refusal:
                return _FileRead(look=look, settings=settings, findings=refusal.findings)
            return _FileRead(
                look=look,
                settings=settings,
                findings=table.findings,
                table=table,
                fill_forms=fill_forms,
                labels=labels_of_files(settings, sources),
            )

        def show(file: _FileRead | None) -> Sequence[Finding]:
            if file is None:
                self._show_top_of_file(None, reading)
                return ()
            self._show_top_of_file(file.look, file.settings)
            if file.fill_forms:
                self.whole = file.table
                self._variable_labels = file.labels
                file.fill_forms()
            return file.findings

        self.compute(read, show, tr("Reading the file"))

    def _show_top_of_file(self, look: FirstLook | None, settings: TableSettings) -> None:
        self.reading = settings
        self.file_form.show_look(look, settings)
        self.table.show_sheet(look.top if look else None, numbered=True)
        if look:
            rows = format_number(look.rows)
            self.caption.setText(tr("The top of the file, which has {n} rows. The header is in bold.", n=rows))
        else:
            self.caption.clear()


def _rows_kept_sentence(kept_rows: int, all_rows: int) -> str:
    if kept_rows < all_rows:
        return tr("{n} of {all} rows are kept.", n=format_number(kept_rows), all=format_number(all_rows))
    return trn(
        "The one row is kept. If that is right, go on.",
        "All {n} rows are kept. If that is right, go on.",
        kept_rows,
    )
