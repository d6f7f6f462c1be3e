"""What the plan and the file say of missing values, applied to a table that was just read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import arrow, matches, may_contain
from engine.core.missing import (
    MARKS_AMONG_NUMBERS,
    NUMERIC_MARK,
    codes_for,
    declared_rows,
    marks_in,
    values_named,
    without_missing,
)
from engine.core.names import find_column
from engine.core.remarks import collecting_remarks
from engine.core.suspect_codes import warn_of_codes
from engine.core.table import EVERY_COLUMN, Table
from engine.plan.base import MissingCodes, Names, TableSettings, codes_by_column
from engine.plan.field import ListingSettings, ResultSettings
from engine.plan.files import table_name
from engine.plan.frame import Lookup, TotalsSettings
from engine.plan.weights import SurveySettings

NamedValues = list[tuple[str, Names]]  # columns, each with the values that the plan names in it


def with_missing_codes(table: Table, settings: TableSettings) -> Table:
    """The table, knowing its codes. An unknown column is refused."""

    def by_header(codes: MissingCodes) -> dict[str, Names]:
        by_column: dict[str, Names] = {}
        for name, values in codes_by_column(codes).items():
            header = name if name == EVERY_COLUMN else table.column(name)
            by_column[header] = (*by_column.get(header, ()), *values)
        return by_column

    missing = replace(
        table.missing,
        codes=by_header(settings.missing_codes),
        not_missing=by_header(settings.not_missing),
        table=table_name(settings),
    )
    return replace(table, missing=missing)


def result_codes(settings: TableSettings) -> NamedValues:
    """The columns whose values say what became of a household."""
    if isinstance(settings, SurveySettings) and (status := settings.status):
        return [(status.column, (*status.respondent, *status.nonrespondent, *status.out_of_scope))]
    if isinstance(settings, ResultSettings):
        return [(settings.code, ())]
    if isinstance(settings, ListingSettings):
        return [*settings.eligible.items(), *settings.ineligible.items()]
    return []


def without_declared(table: Table, named: NamedValues) -> Table:
    """What Stata or SPSS declares missing becomes blank, except in the columns whose values the plan names.

    Where the plan names the blank, that covers the declared values which it does not name.
    """
    for name in table.missing.declared:
        lists = [values for column, values in named if find_column(column, table.columns) == name]
        wanted = [value for values in lists for value in values]
        if lists and "" not in wanted:
            continue
        cells = table.cells[name]
        is_blanked = declared_rows(table, name) & ~cells.isin(values_named(table, name, wanted)).to_numpy()
        table = table.with_column(name, cells.mask(is_blanked, ""))
    return table


def with_missing_blank(table: Table, settings: TableSettings, quantities: Sequence[str], keys: Sequence[str]) -> Table:
    """For a table of areas, which later steps know only by its cells.

    Marks become blank in the `quantities`. Codes for every column spare the `keys`, which name the areas.
    """
    quantity_columns = {find_column(name, table.columns) for name in quantities}
    if isinstance(settings, Lookup):
        keys = list(settings.match.values())
    elif isinstance(settings, TotalsSettings):
        keys = [name for name in table.columns if name not in quantity_columns]
    key_columns = {find_column(name, table.columns) for name in keys}
    for name in table.columns:
        if name in quantity_columns:
            table = _with_quantity_blank(table, name)
        elif name not in key_columns or name in table.missing.codes:
            table = _with_codes_blank(table, name)
    if table.ruled_out:
        before_rules, is_dropped = table.ruled_out
        with collecting_remarks():  # nothing need be said of rows that are not used
            before_rules = with_missing_blank(before_rules, settings, quantities, keys)
        table = replace(table, ruled_out=(before_rules, is_dropped))
    return table


def _with_codes_blank(table: Table, name: str) -> Table:
    """The column may hold names, so of the marks only the one that would pass for a number becomes blank."""
    has_mark = may_contain(arrow(table.cells[name]), NUMERIC_MARK)
    if not has_mark and not codes_for(table.missing.codes, name):
        return table
    marks = {mark for mark in marks_in(table, name) if mark.startswith(NUMERIC_MARK)}
    return table.with_column(name, without_missing(table, name, marks))


def _with_quantity_blank(table: Table, name: str) -> Table:
    """The search for codes is among the distinct whole numbers, which is quick for a national frame."""
    table = table.with_column(name, without_missing(table, name, marks_in(table, name, MARKS_AMONG_NUMBERS)))
    texts, counts = pc.value_counts(arrow(table.cells[name])).flatten()
    whole_numbers = pc.replace_substring_regex(texts, "[ ,.'\u202f]([0-9]{3})", r"\1")
    is_whole = matches(whole_numbers, r"^-?[0-9]+(\.0+)?$")
    if is_whole.sum() > len(is_whole) / 2:
        numbers = whole_numbers.filter(is_whole).cast(pa.float64()).to_numpy()
        warn_of_codes(table, name, numbers, np.asarray(counts)[is_whole])
    return table


def declared_in_parts(
    declared_by_part: Sequence[Mapping[str, frozenset[str]]], columns: Sequence[str]
) -> dict[str, dict[int, frozenset[str]]]:
    """By the columns of the stacked table. A value is missing only in the file that declares it so."""
    headers = set(columns)
    declared: dict[str, dict[int, frozenset[str]]] = {}
    for part, values_by_name in enumerate(declared_by_part):
        for name, values in values_by_name.items():
            if column := find_column(name, headers):
                declared.setdefault(column, {})[part] = values
    return declared
