"""The one reader for every table that the program takes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine import progress
from engine.core.names import find_column, folded, nearest
from engine.core.places import Places
from engine.core.table import Table
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.language import listed, quoted, tr
from engine.plan.base import TableSettings
from engine.tables.body import table_under
from engine.tables.grid import Grid
from engine.tables.grids import read_grid, sheets_of
from engine.tables.headers import column_names, find_header
from engine.tables.rules import apply_rules
from engine.tables.source import Source, Sources

SOURCE_COLUMN = "source"


def read_table(
    settings: TableSettings,
    sources: Sources,
    ids: Sequence[str] = (),
    quantities: Sequence[str] = (),
    others: Sequence[str] = (),
) -> Table:
    """The columns that the caller needs help to find the sheet and the header."""
    return apply_rules(read_whole(settings, sources, quantities, [*ids, *others]), settings, ids)


def read_whole(
    settings: TableSettings, sources: Sources, quantities: Sequence[str] = (), others: Sequence[str] = ()
) -> Table:
    """The table before its rules."""
    wanted = [*others, *quantities]
    parts: dict[str, Table] = {}
    for number, file in enumerate(settings.files):
        source = sources[file]
        progress.report(tr("Reading {file}", file=source.name), number / len(settings.files) or None)
        for sheet in _sheets(source, settings, wanted):
            grid = read_grid(source, sheet, settings.encoding, settings.delimiter)
            table = table_under(grid, _header(grid, settings, wanted), quantities)
            if sheet and not settings.sheets and len(sheets_of(source)) > 1:
                message = tr("The workbook has {n} sheets; only this one was read.", n=len(sheets_of(source)))
                table = table.noting(Finding("sheet_chosen", message, "", grid.where, "note"))
            label = [source.name] * (len(settings.files) > 1) + [sheet or ""] * (len(settings.sheets) > 1)
            if (name := " / ".join(label)) in parts:
                raise refusal("stacked_twice", tr("This is named twice."), tr("Name it once."), grid.where)
            parts[name] = table
    table = _stacked(parts) if len(parts) > 1 else next(iter(parts.values()))
    return replace(table, decimal=settings.decimal)


def _header(grid: Grid, settings: TableSettings, wanted: Sequence[str]) -> Sequence[int]:
    if not grid.height:
        raise refusal("no_rows", tr("The sheet is empty."), tr("Choose another sheet."), grid.where)
    return sorted(settings.header_rows) if settings.header_rows and not grid.named else find_header(grid, wanted)


def _sheets(source: Source, settings: TableSettings, wanted: Sequence[str]) -> Sequence[str | None]:
    present = sheets_of(source)
    if not present:
        return [None]
    if settings.sheets:
        return [_named_sheet(source, name) for name in settings.sheets]
    if len(present) == 1:
        return present
    fitting = [sheet for sheet in present if _has_columns(read_grid(source, sheet, None, None), settings, wanted)]
    if len(fitting) == 1:
        return fitting
    remedies = [Remedy(tr("Read {sheet}", sheet=sheet), "sheet", sheet) for sheet in (fitting or present)[:6]]
    if fitting:
        message = tr("Several sheets have these columns: {sheets}.", sheets=listed(fitting))
        remedies.append(Remedy(tr("Stack them all"), "sheet", fitting))
    else:
        message = tr(
            "No sheet has all of the columns {names}. The sheets are: {sheets}.",
            names=listed([quoted(name) for name in wanted]),
            sheets=listed(present),
        )
    raise Refusal(error("which_sheet", message, tr("Say which sheet to read."), source.name, (), remedies))


def _named_sheet(source: Source, name: str) -> str:
    present = sheets_of(source)
    found = [name] if name in present else [sheet for sheet in present if folded(sheet) == folded(name)]
    if len(found) == 1:
        return found[0]
    hint = nearest(name, present) + tr("The sheets are: {sheets}.", sheets=listed(present))
    raise refusal("unknown_sheet", tr("There is no sheet {name}.", name=quoted(name)), hint, source.name)


def _has_columns(grid: Grid, settings: TableSettings, wanted: Sequence[str]) -> bool:
    if grid.height <= max(settings.header_rows or (1,)):
        return False
    names = column_names(grid, _header(grid, settings, wanted))
    return all(find_column(name, names) for name in wanted)


def _stacked(parts: dict[str, Table]) -> Table:
    """Columns are matched by name, and a new one says which part each row came from."""
    tables = list(parts.values())
    names = list(tables[0].columns)
    blocks = []
    findings = [finding for table in tables for finding in table.findings]
    for table in tables:
        block = table.cells.rename(columns={name: find_column(name, names) or name for name in table.columns})
        names += [name for name in block.columns if name not in names]
        blocks.append(block)
    for table, block in zip(tables, blocks, strict=True):
        if absent := [quoted(name) for name in names if name not in block.columns]:
            message = tr(
                "This part lacks {names}, which the others have; its rows are blank there.", names=listed(absent)
            )
            findings.append(Finding("stacked_columns", message, tr("Give all parts the same headers."), table.where))
    cells = pd.concat(blocks, ignore_index=True).fillna("")
    part = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    if not find_column(SOURCE_COLUMN, names):
        cells[SOURCE_COLUMN] = pd.Series(list(parts), dtype="str").take(part).reset_index(drop=True)
    places = Places(tuple(t.where for t in tables), part, np.concatenate([t.places.row for t in tables]))
    numeric = frozenset.intersection(*(table.numeric for table in tables))
    codes = {name: codes for table in tables for name, codes in table.label_codes.items()}
    return Table(
        cells,
        places,
        numeric=numeric,
        label_codes=codes,
        findings=tuple(findings),
        by_commas=all(t.by_commas for t in tables),
    )
