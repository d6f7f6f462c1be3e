"""The stages that every import shares: the file, and the rules for its rows."""

from collections.abc import Callable, Sequence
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
from engine.tables.preview import FirstLook, first_look
from engine.tables.reader import read_whole
from engine.tables.rules import apply_rules
from engine.tables.source import Sources, load_sources
from gui.widgets.basics import column, label, panel
from gui.widgets.table import TablePanel
from gui.wizard.file_form import FileForm
from gui.wizard.preview import PreviewWizard
from gui.wizard.rules_form import RulesForm
from gui.workspace import Workspace

TABLE_KEYS = TableSettings.__struct_fields__
FILE = 0
ROWS = 1


class ImportWizard(PreviewWizard):
    """The stages after these two show a draft."""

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
        self.reading = earlier and TableSettings(**{key: getattr(earlier, key) for key in TABLE_KEYS})
        self.answers: dict[str, Any] = (
            {k: v for k, v in asdict(earlier).items() if k not in TABLE_KEYS} if earlier else {}
        )
        self.sources: Sources = sources or self.survey.sources
        self.whole: Table | None = None  # the table before its rules, once the file has been read
        self.file_form = FileForm(workspace.folder)
        self.rules_form = RulesForm()
        self.file_form.show_names([self.sources[file].name for file in earlier.files] if earlier else [])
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
        self.preview.addWidget(self._raw, 1)

    def table_read(self, table: Table) -> Callable[[], None]:
        """Work on the task thread with the table just read; what it returns runs in the window."""
        raise NotImplementedError

    def can_go_on(self) -> bool:
        return self.whole is not None

    def show_raw(self, is_raw: bool) -> None:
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
        """A corrected file keeps the earlier answers, as far as they still fit."""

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
        """Those that another file of the same name must not replace."""
        own = self.reading.files if self.reading else ()
        used = files_of(self.survey.plan, once=False)
        return {file: self.survey.sources[file] for file in used if used.count(file) > (file in own)}

    def change_reading(self, **changes: Any) -> None:
        if self.reading:
            self.reading = replace(self.reading, **changes)
            self.whole = self.whole if self.stage else None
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
            self.change_reading(header_rows=tuple(range(row + 1, row + 1 + self.file_form.get("depth"))))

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
            text = tr("{n} of {all} rows are kept.", n=format_number(len(table)), all=format_number(len(whole)))
            self.caption.setText(
                text
                if len(table) < len(whole)
                else trn(
                    "The one row is kept. If that is right, go on.",
                    "All {n} rows are kept. If that is right, go on.",
                    len(table),
                )
            )
            return [finding for finding in table.findings if finding.code == "rule_unused"]

        self.compute(lambda: apply_rules(whole, reading), show)

    def _refresh_file(self) -> None:
        reading = self.reading
        sources = self.sources
        self.whole = None
        if reading is None:
            self.caption.setText(tr("The top of the file will appear here."))
            self.enable_buttons()
            return

        def work() -> tuple[FirstLook, TableSettings, Table | Refusal, Callable[[], None] | None]:
            look = first_look(reading, sources)
            settled = look.settled(reading)
            try:
                table = read_whole(settled, sources)
                return look, settled, table, self.table_read(table)
            except Refusal as refusal:
                return look, settled, refusal, None

        def show(result: Any) -> Sequence[Finding]:
            look, settled, table, then = result or (None, reading, None, None)
            self.reading = settled
            self.file_form.show_look(look, settled)
            self.table.show_sheet(look.top if look else None, numbered=True)
            self.caption.setText(
                tr("The top of the file, which has {n} rows. The header is in bold.", n=format_number(look.rows))
                if look
                else ""
            )
            if then:
                self.whole = table
                then()
            return () if table is None else table.findings

        self.compute(work, show, tr("Reading the file"))
