"""The food table in long form, whatever its layout: a row for each household, item and source."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Floats, encode
from engine.core.measures import read_measure, require, require_filled
from engine.core.names import folded
from engine.core.table import Table
from engine.findings import refusal
from engine.language import listed, quoted, tr
from engine.plan.poverty import FoodSource, FoodTable, WideItem
from engine.poverty.matching import LabelAndCode, distinct_values


@dataclass(frozen=True, eq=False)
class FoodItems:
    names: list[str]
    keys: list[LabelAndCode]  # by which the tables of calories and units may name each item


def sources_of(settings: FoodTable | WideItem) -> tuple[FoodSource, ...]:
    """All sources, starting with that of the keys quantity, value and unit."""
    if not settings.quantity:
        return settings.sources
    return (FoodSource(quantity=settings.quantity, value=settings.value, unit=settings.unit), *settings.sources)


def in_long_form(table: Table, settings: FoodTable) -> tuple[pd.DataFrame, FoodItems]:
    """The columns are row (of the table), quantity, value, unit and item."""
    if settings.wide:
        if settings.sources:
            message = tr("In a table with columns for each item, the sources belong to the items.")
            raise refusal("plan_value", message, tr("Move sources into each entry of wide."), table.where)
        by_item = [_amounts(table, sources_of(item)).assign(item=number) for number, item in enumerate(settings.wide)]
        names = [item.item for item in settings.wide]
        keys = [LabelAndCode(folded(name), folded(name)) for name in names]
        return pd.concat(by_item, ignore_index=True), FoodItems(names, keys)
    has_first_source = settings.quantity and settings.value
    has_only_list = settings.sources and not (settings.quantity or settings.value or settings.unit)
    if not (settings.item and (has_first_source or has_only_list)):
        message = tr("The food table needs item, quantity and value, or else the columns of each item.")
        raise refusal("missing_key", message, tr("Name them."), table.where)
    [item_column] = require_filled(table, [settings.item])
    keys, item_of_row = distinct_values(table, item_column)
    names = encode(table.cells[item_column]).values.to_pylist()
    rows = _amounts(table, sources_of(settings))
    rows["item"] = item_of_row[rows["row"]]
    return rows, FoodItems(names, keys)


def read_not_negative(table: Table, name: str) -> Floats:
    values = read_measure(table, name)
    require(table, table.column(name), ~(values < 0), tr("no negative number"))
    return values


def _amounts(table: Table, sources: Sequence[FoodSource]) -> pd.DataFrame:
    _check_sources(table, sources)
    by_source = []
    for source in sources:
        columns = {
            "row": np.arange(len(table)),
            "quantity": read_not_negative(table, source.quantity),
            "value": read_not_negative(table, source.value) if source.value else np.nan,
            "unit": table.cells[table.column(source.unit)] if source.unit else None,
        }
        by_source.append(pd.DataFrame(columns))
    return pd.concat(by_source, ignore_index=True)


def _check_sources(table: Table, sources: Sequence[FoodSource]) -> None:
    if not sources:
        message = tr("The food table needs item, quantity and value, or else the columns of each item.")
        raise refusal("missing_key", message, tr("Name them."), table.where)
    quantities = [table.column(source.quantity) for source in sources]
    values = [table.column(source.value) for source in sources if source.value]
    for columns in (quantities, values):
        if repeated := [name for name in columns if columns.count(name) > 1]:
            message = tr("The column {name} is in two sources, and would be counted twice.", name=quoted(repeated[0]))
            raise refusal("repeated_source", message, tr("Give each source its own columns."), table.where)
    without_unit = [source.quantity for source in sources if not source.unit]
    if 0 < len(without_unit) < len(sources):
        message = tr("These quantities have no column of units, but others do: {names}.", names=listed(without_unit))
        hint = tr("Name a column of units for every source. Several sources may share one.")
        raise refusal("missing_key", message, hint, table.where)
