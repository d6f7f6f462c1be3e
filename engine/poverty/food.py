"""What each household ate: the quantities and values of the food items, and their calories."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, encode, group_by
from engine.core.matching import simplest
from engine.core.measures import read_measure, read_positive, require, require_filled
from engine.core.names import folded
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import format_number, listed, percent, quoted, tr, trn
from engine.plan.poverty import CalorieTable, FoodTable, PovertyLine, UnitTable
from engine.poverty.matching import LabelAndCode, ReadTable, distinct_values, household_of_row, lookup_table
from engine.weights.adjustment import Sparse
from engine.weights.households import Households

_IMPLAUSIBLE_FACTOR = 5  # between a unit value and the median of its item, in either direction


@dataclass(frozen=True, eq=False, kw_only=True)
class Food:
    items: list[str]
    kcal: Floats  # in one unit of each item
    quantities: Sparse  # households × items, from the rows that have a quantity, a value and calories
    values: Sparse
    spending: Floats  # of each household, from all of its rows
    report: pd.DataFrame  # item, rows, used, kcal, unit_value, implausible, share
    findings: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class _FoodItems:
    names: list[str]
    keys: list[LabelAndCode]  # by which the tables of calories and units may name each item


def read_food(households: Households, is_counted: Flags, settings: PovertyLine, read: ReadTable) -> Food:
    table = read(settings.food, settings.food.household)
    calorie_table = read(settings.calories, [settings.calories.item, settings.calories.kcal])
    household_of_table_row, findings = household_of_row(households, table, settings.food.household)
    rows, items = _in_long_form(table, settings.food)
    rows["household"] = household_of_table_row[rows["row"]]
    is_of_counted_household = (rows["household"] >= 0) & is_counted[rows["household"]]
    has_amount = (rows["quantity"] > 0) | (rows["value"] > 0)
    rows = rows[is_of_counted_household & has_amount].reset_index(drop=True)

    if rows["unit"].notna().any() != (settings.units is not None):
        message = tr("Converting needs both a column of units and their table.")
        raise refusal("missing_key", message, tr("Give both, or neither."))
    if settings.units:
        unit_table = read(settings.units, [settings.units.unit, settings.units.factor])
        rows["quantity"] *= _conversion_factors(rows, items, table, unit_table, settings.units)

    kcal = _calories_of_items(items, calorie_table, settings.calories)
    rows["is_priced"] = (rows["quantity"] > 0) & rows["value"].notna()
    rows["is_used"] = rows["is_priced"] & ~np.isnan(kcal[rows["item"]])
    row_calories = rows["quantity"] * kcal[rows["item"]]
    if not row_calories[rows["is_used"]].any():
        message = tr(
            "No row of food has a quantity, a value and calories. Its items are {items}.", items=listed(items.names)
        )
        raise refusal("no_calories", message, tr("The calorie table must name the items alike."), table.where)

    rows["unit_value"] = (rows["value"] / rows["quantity"]).where(rows["is_priced"])
    median = rows.groupby("item")["unit_value"].transform("median")
    is_high = rows["unit_value"] > _IMPLAUSIBLE_FACTOR * median
    is_low = rows["unit_value"] < median / _IMPLAUSIBLE_FACTOR
    rows["is_implausible"] = is_high | is_low

    report = _item_report(rows, items.names, kcal)
    used = rows[rows["is_used"]]
    shape = (len(households), len(items.names))
    quantities = _by_household_and_item(used, "quantity", shape)
    findings.extend(_row_findings(rows, report, items.names, table))
    findings.extend(_no_food_findings(households, is_counted & (quantities.sum(axis=1) == 0), table))
    return Food(
        items=items.names,
        kcal=np.nan_to_num(kcal),
        quantities=quantities,
        values=_by_household_and_item(used, "value", shape),
        spending=np.bincount(rows["household"], rows["value"].fillna(0), len(households)).astype(float),
        report=report,
        findings=(*table.findings, *calorie_table.findings, *findings),
    )


def _in_long_form(table: Table, settings: FoodTable) -> tuple[pd.DataFrame, _FoodItems]:
    """A row for each household and item. The columns are row (of the table), quantity, value, unit and item."""
    if settings.wide:
        by_item = [
            _amounts(table, item.quantity, item.value, item.unit).assign(item=number)
            for number, item in enumerate(settings.wide)
        ]
        names = [item.item for item in settings.wide]
        keys = [LabelAndCode(folded(name), folded(name)) for name in names]
        return pd.concat(by_item, ignore_index=True), _FoodItems(names, keys)
    if not (settings.item and settings.quantity and settings.value):
        message = tr("The food table needs item, quantity and value, or else the columns of each item.")
        raise refusal("missing_key", message, tr("Name them."), table.where)
    [item_column] = require_filled(table, [settings.item])
    keys, item_of_row = distinct_values(table, item_column)
    names = encode(table.cells[item_column]).values.to_pylist()
    rows = _amounts(table, settings.quantity, settings.value, settings.unit).assign(item=item_of_row)
    return rows, _FoodItems(names, keys)


def _amounts(table: Table, quantity_column: str, value_column: str, unit_column: str | None) -> pd.DataFrame:
    quantities = read_measure(table, quantity_column)
    values = read_measure(table, value_column)
    _require_not_negative(table, quantity_column, quantities)
    _require_not_negative(table, value_column, values)
    units = table.cells[table.column(unit_column)] if unit_column else None
    return pd.DataFrame({"row": np.arange(len(table)), "quantity": quantities, "value": values, "unit": units})


def _require_not_negative(table: Table, name: str, values: Floats) -> None:
    require(table, table.column(name), ~(values < 0), tr("no negative number"))


def _first_known(lookup: dict[tuple[str, ...], float], keys: Iterable[tuple[str, ...]]) -> float:
    return next((lookup[key] for key in keys if key in lookup), np.nan)


def _conversion_factors(
    rows: pd.DataFrame, items: _FoodItems, food_table: Table, unit_table: Table, settings: UnitTable
) -> Floats:
    """For each row of food, the factor to the unit of the calorie table. A factor with no item serves all items."""
    key_columns = [settings.unit, settings.item] if settings.item else [settings.unit]
    known_factors = lookup_table(unit_table, key_columns, read_positive(unit_table, settings.factor))
    code_of_label = {label: code for codes in food_table.label_codes.values() for label, code in codes.items()}
    factors = np.ones(len(rows))
    unknown = []
    with_quantity = np.flatnonzero(rows["quantity"] > 0)
    for members in group_by(rows.iloc[with_quantity], ["unit", "item"]).members():
        alike = with_quantity[members]
        first = alike[0]
        unit = str(rows["unit"].iloc[first])
        item = int(rows["item"].iloc[first])
        unit_keys = [folded(unit), simplest(unit)]
        if unit in code_of_label:
            unit_keys.append(code_of_label[unit])
        keys: list[tuple[str, ...]]
        if settings.item:
            keys = [(unit_key, item_key) for item_key in (*items.keys[item], "") for unit_key in unit_keys]
        else:
            keys = [(unit_key,) for unit_key in unit_keys]
        factors[alike] = _first_known(known_factors, keys)
        if np.isnan(factors[first]):
            unknown.append(f"{quoted(unit)} ({items.names[item]}, {food_table.places.name(rows['row'][first])})")
    if unknown:
        message = tr("These units have no conversion: {units}.", units=listed(unknown))
        hint = tr("Add them to the table of units, or leave those rows out.")
        raise refusal("unknown_unit", message, hint, food_table.where)
    return factors


def _calories_of_items(items: _FoodItems, table: Table, settings: CalorieTable) -> Floats:
    """NaN for an item that the table lacks."""
    kcal = read_measure(table, settings.kcal)
    _require_not_negative(table, settings.kcal, kcal)
    known_kcal = lookup_table(table, [settings.item], kcal)
    return np.array([_first_known(known_kcal, [(key.label,), (key.code,)]) for key in items.keys])


def _by_household_and_item(rows: pd.DataFrame, column: str, shape: tuple[int, int]) -> Sparse:
    from scipy import sparse

    cells = (rows["household"].to_numpy(), rows["item"].to_numpy())
    return sparse.csr_array((rows[column].to_numpy(), cells), shape)


def _item_report(rows: pd.DataFrame, item_names: list[str], kcal: Floats) -> pd.DataFrame:
    by_item = rows.groupby("item")
    row_counts = by_item.size()
    report = pd.DataFrame(
        {
            "item": [item_names[item] for item in row_counts.index],
            "rows": row_counts,
            "used": by_item["is_used"].sum(),
            "kcal": kcal[row_counts.index],
            "unit_value": by_item["unit_value"].median(),
            "implausible": by_item["is_implausible"].sum(),
            "share": by_item["value"].sum() / rows["value"].sum(),
        }
    )
    return report.reset_index(drop=True)


def _row_findings(rows: pd.DataFrame, report: pd.DataFrame, item_names: list[str], table: Table) -> Iterator[Finding]:
    without_calories = report[report["kcal"].isna()]
    if len(without_calories):
        message = tr(
            "These items, with {share} of the food's value, have no calories and are left out: {items}.",
            share=percent(without_calories["share"].sum(), 1),
            items=listed(without_calories["item"].tolist()),
        )
        yield Finding("items_without_calories", message, tr("Add them to the calorie table."), table.where)

    unpriced = rows[~rows["is_priced"]]
    if len(unpriced):
        message = trn(
            "{n} row of food lacks a quantity or a value, and is left out: {rows}.",
            "{n} rows of food lack a quantity or a value, and are left out: {rows}.",
            len(unpriced),
            rows=table.places.names(unpriced["row"].to_numpy(), 6),
        )
        yield Finding("rows_without_quantity", message, where=table.where)

    implausible = rows[rows["is_implausible"]]
    if len(implausible):
        first = implausible.head(500)
        examples = [
            f"{item_names[item]} {format_number(unit_value)} ({table.places.name(row)})"
            for item, unit_value, row in zip(first["item"], first["unit_value"], first["row"], strict=True)
        ]
        message = trn(
            "{n} unit value is over five times its item's median, or under a fifth: {rows}.",
            "{n} unit values are over five times their item's median, or under a fifth: {rows}.",
            len(implausible),
            rows=listed(examples, 4, len(implausible)),
        )
        hint = tr("They are used as they stand. Check their quantities and units.")
        details = tuple(examples) if len(examples) > 4 else ()
        yield Finding("implausible_unit_values", message, hint, table.where, details=details)


def _no_food_findings(households: Households, has_no_food: Flags, table: Table) -> Iterator[Finding]:
    rows = np.flatnonzero(has_no_food)
    if len(rows):
        message = trn(
            "{n} respondent has no row of food that can be used, and adds nothing to the bundles: {ids}.",
            "{n} respondents have no row of food that can be used, and add nothing to the bundles: {ids}.",
            len(rows),
            ids=households.cite(rows, 6),
        )
        yield Finding("no_food_rows", message, tr("Check their ids."), table.where)
