"""A first look at a file, for a wizard: its sheets, its top rows and where the header seems to be."""

from dataclasses import dataclass

import pandas as pd
from msgspec.structs import replace

from engine.core.codes import series
from engine.findings import Refusal
from engine.language import tr
from engine.plan.base import TableSettings
from engine.tables.grid import column_letter
from engine.tables.grids import read_grid, sheets_of
from engine.tables.headers import find_header
from engine.tables.kinds import kind_of
from engine.tables.sheet import Sheet
from engine.tables.source import Sources

_SHOWN_ROWS = 200


@dataclass(frozen=True, eq=False)
class FirstLook:
    sheets: tuple[str, ...]
    sheet: str | None
    is_text: bool
    has_header_rows: bool
    header_rows: tuple[int, ...]
    rows: int
    top: Sheet

    def settled(self, settings: TableSettings) -> TableSettings:
        """With the sheet named, so that the plan reads this one for ever."""
        if len(self.sheets) < 2 and not settings.sheets:
            return settings
        stacked = [name for name in settings.sheets[1:] if name in self.sheets and name != self.sheet]
        return replace(settings, sheet=(self.sheet, *stacked) if stacked else self.sheet)


def first_look(settings: TableSettings, sources: Sources) -> FirstLook:
    """Of the first file. Where no sheet is named, the longest."""
    source = sources[settings.files[0]]
    sheets = sheets_of(source)

    def height(sheet: str) -> int:
        try:
            return read_grid(source, sheet, None, None).height
        except Refusal:  # a chart sheet, say; it is reported if it is chosen
            return 0

    named = [sheet for sheet in sheets if sheet.casefold() in map(str.casefold, settings.sheets[:1])]
    sheet = max(named or sheets, key=height, default=None)
    grid = read_grid(source, sheet, settings.encoding, settings.delimiter)
    header = settings.header_rows or (find_header(grid) if grid.height else (1,))
    cells = {column_letter(n): series(column.slice(0, _SHOWN_ROWS)) for n, column in enumerate(grid.columns)}
    top = Sheet(tr("File"), pd.DataFrame(cells), strong_rows=frozenset(row - 1 for row in header))
    is_text = kind_of(source) == "text"
    return FirstLook(sheets, sheet, is_text, not grid.named, header, grid.height, top)
