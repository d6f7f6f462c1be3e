"""The sheets of any file as grids. Recent ones are cached, because a wizard reads its file again at each change."""

from collections.abc import Hashable
from functools import lru_cache
from typing import assert_never

from engine.tables.dbase import read_dbase
from engine.tables.delimited import read_delimited
from engine.tables.dittos import with_dittos_filled
from engine.tables.grid import Grid
from engine.tables.kinds import MARKUP, WORKBOOKS, kind_of
from engine.tables.labelled import read_labelled
from engine.tables.markup import forget_markup, markup_sheet_names, read_markup
from engine.tables.source import Source
from engine.tables.unreadable import damaged
from engine.tables.workbooks import read_sheet, sheet_names


class GridCache:
    """The most recently used grids, up to a total size. The newest is always kept, however large it is."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._grids: dict[Hashable, Grid] = {}  # the least recently used comes first

    def get(self, key: Hashable) -> Grid | None:
        grid = self._grids.pop(key, None)
        if grid is not None:
            self._grids[key] = grid
        return grid

    def put(self, key: Hashable, grid: Grid) -> None:
        self._grids[key] = grid
        while len(self._grids) > 1 and self._total_bytes() > self._most_bytes:
            oldest = next(iter(self._grids))
            del self._grids[oldest]

    def clear(self) -> None:
        self._grids.clear()

    def _total_bytes(self) -> int:
        return sum(grid.nbytes for grid in self._grids.values())


_RECENT_GRIDS = GridCache(most_bytes=200 * 2**20)


@lru_cache(maxsize=256)
def sheets_of(source: Source) -> tuple[str, ...]:
    """The names of a workbook's sheets. Other files have none."""
    kind = kind_of(source)
    if kind in MARKUP:
        return markup_sheet_names(source, kind)
    return tuple(sheet_names(source, kind)) if kind in WORKBOOKS else ()


def read_grid(source: Source, sheet: str | None, encoding: str | None = None, delimiter: str | None = None) -> Grid:
    key = (source.name, source.sha256, sheet, encoding, delimiter)
    grid = _RECENT_GRIDS.get(key)
    if grid is None:
        grid = _read_uncached(source, sheet, encoding, delimiter)
        if not grid.has_variable_names:  # only a typist uses ditto marks
            grid = with_dittos_filled(grid)
        _RECENT_GRIDS.put(key, grid)
    return grid


def forget_grids() -> None:
    """Free the memory of the caches."""
    _RECENT_GRIDS.clear()
    sheets_of.cache_clear()
    forget_markup()


def _read_uncached(source: Source, sheet: str | None, encoding: str | None, delimiter: str | None) -> Grid:
    kind = kind_of(source)
    match kind:
        case "text":
            return read_delimited(source, encoding, delimiter)
        case "xlsx" | "xlsb" | "xls" | "ods":
            if sheet is None:  # the workbook has no sheet of cells
                raise damaged(source)
            return read_sheet(source, kind, sheet)
        case "dta" | "sav":
            return read_labelled(source, kind, encoding)
        case "dbf":
            return read_dbase(source, encoding)
        case "html" | "xml":
            return read_markup(source, kind, sheet, encoding)
        case _:
            assert_never(kind)
