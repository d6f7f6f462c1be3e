"""Choosing a file, its sheet and its header: the first stage of any import."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal

from engine.language import listed, tr
from engine.plan.base import TableSettings
from engine.tables.encodings import CODE_PAGES
from engine.tables.kinds import SUFFIXES
from engine.tables.preview import FirstLook
from gui import dialogs, theme
from gui.widgets.basics import button, column, label, panel, row
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number


class FileForm(Form):
    files_chosen = Signal(list)

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._name = label(wrap=True)
        self.choose = button(tr("Choose…"), self._choose, icon=theme.icon("open"))
        file_row = row(self._name, self.choose, grow=self._name)
        file_help = label(tr("Excel, CSV, ods, dBase, Stata or SPSS. Several files are stacked."), "help", wrap=True)
        self.add_widget(panel(column(label(tr("File"), "label"), file_row, file_help, spacing=3)))
        self.add("sheet", tr("Sheet"), Choice())
        self.add("stacked", "", MultiSelect(tr("Stack another sheet under it")))
        self.add("header", tr("Header row"), Number(low=1, high=10_000), tr("Or double-click the row."))
        self.add("depth", tr("Rows in the header"), Number(low=1, high=4), tr("From 1 to 4."), beside=True)
        encodings = {name: name for name in ("utf-8", "utf-16", *CODE_PAGES)}
        self.add("encoding", tr("Encoding"), Choice(encodings, tr("Automatic")))
        delimiters = {None: tr("Automatic"), ",": tr("Comma"), ";": tr("Semicolon"), "\t": tr("Tab"), "|": tr("Bar")}
        self.add("delimiter", tr("Delimiter"), Choice(delimiters), beside=True)
        self.show_look(None, None)

    def _choose(self) -> None:
        kinds = [dialogs.file_filter(tr("Tables"), *SUFFIXES)]
        if paths := dialogs.choose_files(self, tr("Choose the file"), self._folder, kinds, several=True):
            self._folder = paths[0].parent
            self.files_chosen.emit(paths)

    def show_names(self, names: Sequence[str]) -> None:
        self._name.setText(listed(names, 3) or tr("None chosen yet"))

    def show_look(self, look: FirstLook | None, settings: TableSettings | None) -> None:
        """Show the fields that apply to this kind of file. There is no `look` if the file could not be read."""
        sheets = look.sheets if look else ()
        # A text file that was refused may only need another encoding.
        is_text = look.is_text if look else settings is not None
        has_header = look is not None and look.has_header_rows
        self.reveal(
            sheet=sheets,
            stacked=len(sheets) > 1,
            header=has_header,
            depth=has_header,
            encoding=look.has_encoding if look else is_text,
            delimiter=is_text,
        )
        if settings:
            self.put(encoding=settings.encoding, delimiter=settings.delimiter, stacked=settings.sheets[1:])
        if look:
            self.fields["sheet"].set_options({name: name for name in sheets})
            self.fields["stacked"].set_options([name for name in sheets if name != look.sheet])
            self.put(sheet=look.sheet, header=min(look.header_rows), depth=len(look.header_rows))

    def header_rows_from(self, first_row: int) -> tuple[int, ...]:
        """The rows of a header that starts at this row. Rows are counted from 1."""
        return tuple(range(first_row, first_row + self.get("depth")))

    def changes(self, key: str) -> dict[str, Any]:
        """The settings that an edit of this field changes."""
        if key in ("header", "depth"):
            return {"header_rows": self.header_rows_from(self.get("header"))}
        if key == "sheet":
            return {"sheet": self.get("sheet"), "header_rows": None}
        if key == "stacked":
            stacked_sheets = self.get("stacked")
            if stacked_sheets:
                return {"sheet": (self.get("sheet"), *stacked_sheets)}
            return {"sheet": self.get("sheet")}
        return {key: self.get(key)}
