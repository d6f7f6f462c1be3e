"""Any file's sheets as grids. The last few are remembered, since a wizard rereads at each change."""

from functools import lru_cache

from engine.tables.delimited import read_delimited
from engine.tables.grid import Grid
from engine.tables.kinds import WORKBOOKS, kind_of
from engine.tables.source import Source
from engine.tables.workbooks import read_sheet, sheet_names

_MOST_REMEMBERED = 200 * 2**20
_remembered: dict[object, Grid] = {}


@lru_cache(maxsize=256)
def sheets_of(source: Source) -> tuple[str, ...]:
    """Nothing for a file that is no workbook."""
    kind = kind_of(source)
    return tuple(sheet_names(source, kind)) if kind in WORKBOOKS else ()


def read_grid(source: Source, sheet: str | None, encoding: str | None, delimiter: str | None) -> Grid:
    key = (source.name, source.sha256, sheet, encoding, delimiter)
    grid = _remembered.pop(key) if key in _remembered else _read(source, sheet, encoding, delimiter)
    _remembered[key] = grid
    while len(_remembered) > 1 and sum(kept.bytes for kept in _remembered.values()) > _MOST_REMEMBERED:
        del _remembered[next(iter(_remembered))]
    return grid


def forget_grids() -> None:
    _remembered.clear()
    sheets_of.cache_clear()


def _read(source: Source, sheet: str | None, encoding: str | None, delimiter: str | None) -> Grid:
    kind = kind_of(source)
    if kind == "text":
        return read_delimited(source, encoding, delimiter)
    if sheet is not None:
        return read_sheet(source, kind, sheet)
    from engine.tables.labelled import read_labelled

    return read_labelled(source, kind, encoding)
