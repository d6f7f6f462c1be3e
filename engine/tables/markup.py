"""Web pages and XML workbooks as grids. Such a file is parsed whole, so the last one is kept for its other sheets."""

from dataclasses import replace
from functools import lru_cache

from engine.findings import Refusal
from engine.language import tr
from engine.tables.encodings import decode_markup
from engine.tables.grid import Grid
from engine.tables.html_tables import html_sheets
from engine.tables.kinds import Kind
from engine.tables.source import Source
from engine.tables.xml_workbooks import xml_sheets

_ENCODING_FAULTS = ("unknown_encoding", "wrong_encoding")


def markup_sheet_names(source: Source, kind: Kind) -> tuple[str, ...]:
    """A web page with one table has no sheets, as a CSV file has none."""
    try:
        grids = _grids(source, kind, None)
    except Refusal as refused:
        if refused.codes[0] not in _ENCODING_FAULTS:
            raise
        grids = _grids(source, kind, "latin-1")  # it reads any bytes; the plan may state the right one
    return () if kind == "html" and len(grids) == 1 else tuple(grids)


def read_markup(source: Source, kind: Kind, sheet: str | None, encoding: str | None) -> Grid:
    grids = list(_grids(source, kind, encoding).values())
    if sheet is None:
        return grids[0]
    # By position, because another encoding may spell the sheet's name otherwise.
    grid = grids[markup_sheet_names(source, kind).index(sheet)]
    return replace(grid, where=tr("{file}, sheet {sheet}", file=source.name, sheet=sheet))


def forget_markup() -> None:
    _grids.cache_clear()


@lru_cache(maxsize=2)
def _grids(source: Source, kind: Kind, encoding: str | None) -> dict[str, Grid]:
    text, findings = decode_markup(source, encoding)
    sheets = html_sheets(source, text) if kind == "html" else xml_sheets(source, text)
    return {name: sheet.grid(findings) for name, sheet in sheets.items()}
