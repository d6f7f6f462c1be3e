"""The one reader for every table that the program takes."""

from collections.abc import Sequence
from dataclasses import replace

from engine import progress
from engine.core.names import did_you_mean, find_column, folded
from engine.core.table import MissingValues, Table
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.language import listed, quoted, tr
from engine.plan.base import TableSettings
from engine.tables.body import table_under
from engine.tables.grid import Grid
from engine.tables.grids import read_grid, sheets_of
from engine.tables.headers import column_names, find_header
from engine.tables.missing import (
    declared_in_parts,
    result_codes,
    with_missing_blank,
    with_missing_codes,
    without_declared,
)
from engine.tables.rules import apply_rules
from engine.tables.source import Source, Sources
from engine.tables.stacking import stacked

_MOST_OFFERED_SHEETS = 6


def read_table(
    settings: TableSettings,
    sources: Sources,
    ids: Sequence[str] = (),
    quantities: Sequence[str] = (),
    others: Sequence[str] = (),
) -> Table:
    """The table that the settings describe.

    `ids`, `quantities` and `others` are the columns that the caller needs. They help to find the sheet and the header.
    Missing codes become blank.
    """
    table = read_whole(settings, sources, quantities=quantities, others=[*ids, *others])
    return with_missing_blank(ruled(table, settings, ids), settings, quantities, keys=[*ids, *others])


def ruled(whole: Table, settings: TableSettings, ids: Sequence[str] = ()) -> Table:
    """The table after its rules. Marks and missing codes stay in the cells, until a column is read as a variable."""
    results = result_codes(settings)
    table = with_missing_codes(whole, settings)
    table = without_declared(table, named=[*results, *settings.keep.items(), *settings.drop.items()])
    return without_declared(apply_rules(table, settings, ids), named=results)


def read_whole(
    settings: TableSettings, sources: Sources, quantities: Sequence[str] = (), others: Sequence[str] = ()
) -> Table:
    """The table with all of its rows, before the rules of `rules.py` are applied."""
    wanted = [*others, *quantities]
    parts: dict[str, Table] = {}
    declared = []
    for index, file in enumerate(settings.files):
        source = sources[file]
        fraction_done = index / len(settings.files) if index else None
        progress.report(tr("Reading {file}", file=source.name), fraction_done)
        for sheet in _sheets_to_read(source, settings, wanted):
            grid = read_grid(source, sheet, settings.encoding, settings.delimiter)
            table = table_under(grid, _header_rows(grid, settings, wanted), quantities)
            sheet_count = len(sheets_of(source))
            if sheet and not settings.sheets and sheet_count > 1:
                message = tr("The workbook has {n} sheets; only this one was read.", n=sheet_count)
                table = table.with_findings(Finding("sheet_chosen", message, where=grid.where, level="note"))
            name = _part_name(source, sheet, settings)
            if name in parts:
                raise refusal("stacked_twice", tr("This is named twice."), tr("Name it once."), grid.where)
            parts[name] = table
            declared.append(_declared_missing(grid))
    table = stacked(parts) if len(parts) > 1 else next(iter(parts.values()))
    missing = MissingValues(declared=declared_in_parts(declared, table.columns))
    return replace(table, decimal=settings.decimal, missing=missing)


def _declared_missing(grid: Grid) -> dict[str, frozenset[str]]:
    if not grid.declared_missing:
        return {}
    names = column_names(grid, header=(1,))
    return {names[index]: values for index, values in grid.declared_missing.items()}


def _part_name(source: Source, sheet: str | None, settings: TableSettings) -> str:
    """What tells this part of a stacked table from the others: its file, its sheet, or both."""
    names = []
    if len(settings.files) > 1:
        names.append(source.name)
    if len(settings.sheets) > 1:
        names.append(sheet or "")
    return " / ".join(names)


def _header_rows(grid: Grid, settings: TableSettings, wanted: Sequence[str]) -> Sequence[int]:
    if not grid.height:
        raise refusal("no_rows", tr("The sheet is empty."), tr("Choose another sheet."), grid.where)
    if settings.header_rows and not grid.has_variable_names:
        return sorted(settings.header_rows)
    return find_header(grid, wanted)


def _sheets_to_read(source: Source, settings: TableSettings, wanted: Sequence[str]) -> Sequence[str | None]:
    """The sheets that the plan names, or else the only one that has the wanted columns."""
    sheets = sheets_of(source)
    if not sheets:  # the file is not a workbook
        return [None]
    if settings.sheets:
        return [_named_sheet(source, name) for name in settings.sheets]
    if len(sheets) == 1:
        return sheets
    suitable = [sheet for sheet in sheets if _has_columns(read_grid(source, sheet), settings, wanted)]
    if len(suitable) != 1:
        raise _which_sheet(source, suitable, wanted)
    return suitable


def _which_sheet(source: Source, suitable: list[str], wanted: Sequence[str]) -> Refusal:
    sheets = sheets_of(source)
    offered = (suitable or sheets)[:_MOST_OFFERED_SHEETS]
    remedies = [Remedy(tr("Read {sheet}", sheet=sheet), "sheet", sheet) for sheet in offered]
    if suitable:
        message = tr("Several sheets have these columns: {sheets}.", sheets=listed(suitable))
        remedies.append(Remedy(tr("Stack them all"), "sheet", suitable))
    else:
        message = tr(
            "No sheet has all of the columns {names}. The sheets are: {sheets}.",
            names=listed([quoted(name) for name in wanted]),
            sheets=listed(sheets),
        )
    return Refusal(error("which_sheet", message, tr("Say which sheet to read."), source.name, remedies=remedies))


def _named_sheet(source: Source, name: str) -> str:
    sheets = sheets_of(source)
    if name in sheets:
        return name
    matching = [sheet for sheet in sheets if folded(sheet) == folded(name)]
    if len(matching) == 1:
        return matching[0]
    hint = did_you_mean(name, sheets) + tr("The sheets are: {sheets}.", sheets=listed(sheets))
    raise refusal("unknown_sheet", tr("There is no sheet {name}.", name=quoted(name)), hint, source.name)


def _has_columns(grid: Grid, settings: TableSettings, wanted: Sequence[str]) -> bool:
    if grid.height <= max(settings.header_rows or (1,)):
        return False
    names = column_names(grid, _header_rows(grid, settings, wanted))
    return all(find_column(name, names) for name in wanted)
