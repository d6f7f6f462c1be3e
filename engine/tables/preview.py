"""A first look at a file, for a wizard: its sheets, its top rows and where the header seems to be."""

from dataclasses import dataclass

import pandas as pd
from msgspec.structs import replace

from engine.core.codes import series
from engine.core.names import tidy
from engine.findings import Refusal
from engine.language import tr
from engine.plan.base import TableSettings
from engine.tables.grid import column_letter
from engine.tables.grids import read_grid, sheets_of
from engine.tables.headers import find_header
from engine.tables.kinds import kind_of
from engine.tables.labelled import variable_labels
from engine.tables.likely_sheet import merit_as_table
from engine.tables.sheet import Sheet
from engine.tables.source import Source, Sources

_PREVIEW_ROWS = 200


@dataclass(frozen=True, eq=False)
class FirstLook:
    sheets: tuple[str, ...]
    sheet: str | None
    is_text: bool
    has_encoding: bool  # whether the user may have to say it
    has_header_rows: bool  # false for Stata and SPSS files, which name their variables
    header_rows: tuple[int, ...]
    rows: int
    top: Sheet

    def settled(self, settings: TableSettings) -> TableSettings:
        """The settings with the sheet named, so that the plan always reads the sheet that the user saw."""
        if len(self.sheets) < 2 and not settings.sheets:
            return settings
        further_sheets = [name for name in settings.sheets[1:] if name in self.sheets and name != self.sheet]
        if further_sheets:
            return replace(settings, sheet=(self.sheet, *further_sheets))
        return replace(settings, sheet=self.sheet)


def first_look(settings: TableSettings, sources: Sources) -> FirstLook:
    """A look at the first file that the settings name."""
    source = sources[settings.files[0]]
    sheet = _sheet_to_show(source, settings)
    grid = read_grid(source, sheet, settings.encoding, settings.delimiter)
    if settings.header_rows:
        header = settings.header_rows
    elif grid.height:
        header = find_header(grid)
    else:
        header = (1,)
    cells = {column_letter(index): series(column.slice(0, _PREVIEW_ROWS)) for index, column in enumerate(grid.columns)}
    return FirstLook(
        sheets=sheets_of(source),
        sheet=sheet,
        is_text=kind_of(source) == "text",
        has_encoding=kind_of(source) in ("text", "dbf", "html", "xml"),
        has_header_rows=not grid.has_variable_names,
        header_rows=header,
        rows=grid.height,
        top=Sheet(tr("File"), pd.DataFrame(cells), strong_rows=frozenset(row - 1 for row in header)),
    )


def labels_of_files(settings: TableSettings, sources: Sources) -> dict[str, str]:
    """The variable labels of a table's files. Where stacked files differ, the first file's label is taken."""
    labels: dict[str, str] = {}
    for file in reversed(settings.files):
        labels |= variable_labels(sources[file], settings.encoding)
    return {tidy(name): tidy(label) for name, label in labels.items() if label != name}


def _sheet_to_show(source: Source, settings: TableSettings) -> str | None:
    """The first sheet that the settings name, or else the one that is most likely to hold the table."""

    def merit(sheet: str) -> tuple[int, ...]:
        try:
            return merit_as_table(sheet, read_grid(source, sheet))
        except Refusal:  # The fault is reported only if this sheet is chosen.
            return ()

    sheets = sheets_of(source)
    named = []
    if settings.sheets:
        named = [sheet for sheet in sheets if sheet.casefold() == settings.sheets[0].casefold()]
    candidates = named or sheets
    if len(candidates) == 1:
        return candidates[0]
    return max(candidates, key=merit, default=None)
