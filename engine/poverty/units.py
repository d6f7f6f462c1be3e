"""The conversion of quantities of food to one base unit."""

import re

import numpy as np
import pandas as pd

from engine.core.codes import Floats, group_by
from engine.core.matching import simplest
from engine.core.measures import read_positive
from engine.core.names import folded
from engine.core.remarks import remark
from engine.core.table import Table
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.language import listed, quoted, tr
from engine.plan.files import table_name
from engine.plan.poverty import UnitTable
from engine.poverty.food_rows import FoodItems
from engine.poverty.matching import ReadTable, first_known, lookup_table

_WORD = re.compile(r"[^\W_]+")
_SPELLINGS = {
    "kg": re.compile(r"kgs?|[kq]u?ilos?|[kq]u?ilogram(me|o|a)?s?|кг"),
    "g": re.compile(r"g|gr|gms?|gram(me|o|a)?s?|г"),
    "l": re.compile(r"l|lt|ltrs?|lit(re|er|ro)s?|л"),
}
_GRAMS = {"kg": 1000, "g": 1}
_LEAST_FACTOR_IN_GRAMS = 100  # a table whose median factor is so large does not convert to kilograms
_MOST_REMEDIES = 3


def conversion_factors(
    rows: pd.DataFrame, items: FoodItems, food_table: Table, settings: UnitTable | None, read: ReadTable
) -> Floats:
    """For each row of food, the factor to the base unit. A factor with no item serves all items."""
    factors = np.ones(len(rows))
    has_unit = rows["unit"].notna()
    with_unit = np.flatnonzero(has_unit & (rows["quantity"] > 0))
    if settings is None:
        if len({folded(unit) for unit in rows["unit"].iloc[with_unit].unique()}) > 1:
            raise _needs_both()
        return factors
    if not has_unit.any():
        raise _needs_both()

    conversions = _Conversions(read(settings, [settings.unit, settings.factor]), settings, food_table, items)
    unknown = []
    rows_of_unknown: dict[str, int] = {}
    for members in group_by(rows.iloc[with_unit], ["unit", "item"]).members():
        alike = with_unit[members]
        first = alike[0]
        unit = str(rows["unit"].iloc[first])
        item = int(rows["item"].iloc[first])
        factors[alike] = conversions.factor(unit, item)
        if np.isnan(factors[first]):
            unknown.append(f"{quoted(unit)} ({items.names[item]}, {food_table.places.name(rows['row'][first])})")
            rows_of_unknown[unit] = rows_of_unknown.get(unit, 0) + len(alike)
    if unknown:
        message = tr("These units have no conversion: {units}.", units=listed(unknown))
        hint = tr("Add them to the table of units, or leave those rows out.")
        commonest = sorted(filter(None, rows_of_unknown), key=lambda unit: -rows_of_unknown[unit])
        remedies = [_base_remedy(unit, settings) for unit in commonest[:_MOST_REMEDIES]]
        raise Refusal(error("unknown_unit", message, hint, food_table.where, remedies=remedies))
    return factors


class _Conversions:
    """The table of units. The base unit needs no row, if the plan names it or the table shows which it is."""

    def __init__(self, table: Table, settings: UnitTable, food_table: Table, items: FoodItems) -> None:
        self._table = table
        self._settings = settings
        self._items = items
        factors = read_positive(table, settings.factor)
        key_columns = [settings.unit, settings.item] if settings.item else [settings.unit]
        self._known = lookup_table(table, key_columns, factors)
        self._code_of_label = {
            label: code for codes in food_table.label_codes.values() for label, code in codes.items()
        }
        self._named_bases = {key for unit in settings.base for key in (folded(unit), simplest(unit))}
        self._evident_bases = _evident_bases(table, settings, factors)
        is_unsettled = not (self._named_bases or self._evident_bases)
        self._may_be_in_kilograms = is_unsettled and np.median(factors) < _LEAST_FACTOR_IN_GRAMS

    def factor(self, unit: str, item: int) -> float:
        """NaN for a unit that has no conversion."""
        unit_keys = [folded(unit), simplest(unit)]
        if unit in self._code_of_label:
            unit_keys.append(self._code_of_label[unit])
        keys: list[tuple[str, ...]]
        if self._settings.item:
            keys = [(unit_key, item_key) for item_key in (*self._items.keys[item], "") for unit_key in unit_keys]
        else:
            keys = [(unit_key,) for unit_key in unit_keys]
        factor = first_known(self._known, keys)
        if not np.isnan(factor):
            return factor
        if self._named_bases.intersection(unit_keys) or folded(unit) == folded(self._settings.factor):
            return 1
        if _metric_unit(unit) in self._evident_bases:
            return 1
        if _metric_unit(unit) == "kg" and self._may_be_in_kilograms:
            remark(self._assumption(unit))
            return 1
        return np.nan

    def _assumption(self, unit: str) -> Finding:
        message = tr("{unit} is not in the table of units, and is taken as the base unit.", unit=quoted(unit))
        hint = tr("If the factors convert to another unit, add a row for it.")
        remedies = (_base_remedy(unit, self._settings),)
        return Finding("assumed_base_unit", message, hint, self._table.where, remedies=remedies)


def _evident_bases(table: Table, settings: UnitTable, factors: Floats) -> set[str]:
    """The metric base units that the plan, the rows or the heading of the factors show: a gram of 0.001 means kg."""
    bases = {_metric_unit(unit) for unit in settings.base}
    for unit, factor in zip(table.cells[table.column(settings.unit)], factors, strict=True):
        if grams := _GRAMS.get(_metric_unit(unit) or ""):
            bases.update(base for base, base_grams in _GRAMS.items() if np.isclose(factor * base_grams, grams))
    heading = _WORD.findall(folded(settings.factor))
    if not any(word.isdigit() for word in heading):  # a factor to 100 g is not one to grams
        bases.update(map(_metric_unit, heading))
    if bases >= set(_GRAMS):  # they contradict each other
        bases -= set(_GRAMS)
    return {base for base in bases if base}


def _metric_unit(name: str) -> str | None:
    """The symbol, if the name is nothing but that unit: Kilogram (kg) is, and 50 kg bag is not."""
    words = _WORD.findall(folded(name))
    for symbol, spelling in _SPELLINGS.items():
        if words and all(map(spelling.fullmatch, words)):
            return symbol
    return None


def _base_remedy(unit: str, settings: UnitTable) -> Remedy:
    label = tr("{unit} is the base unit", unit=quoted(unit))
    return Remedy(label, "base", [*settings.base, unit], table=table_name(settings))


def _needs_both() -> Refusal:
    message = tr("Converting needs both a column of units and their table.")
    return refusal("missing_key", message, tr("Give both, or neither."))
