"""What each household ate: the quantities and values of the food items, and their calories."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import format_number, listed, percent, tr, trn
from engine.plan.poverty import CalorieTable, PovertyLine
from engine.poverty.food_rows import FoodItems, in_long_form, read_not_negative
from engine.poverty.matching import ReadTable, first_known, household_of_row, lookup_table
from engine.poverty.units import conversion_factors
from engine.poverty.valuation import nested_areas, value_unvalued_rows
from engine.weights.adjustment import Sparse
from engine.weights.households import Households

_IMPLAUSIBLE_FACTOR = 5  # between a unit value and the median of its item, in either direction


@dataclass(frozen=True, eq=False, kw_only=True)
class Food:
    items: list[str]
    kcal: Floats  # in one base unit of each item
    quantities: Sparse  # households × items, from the rows that have a quantity, calories and some value
    values: Sparse
    reported_quantities: Sparse  # the same, without the rows that were given a value
    reported_values: Sparse
    intake: Floats  # each household's kcal, from the rows that have a quantity and calories
    spending: Floats  # of each household, from all of its rows
    report: pd.DataFrame  # item, rows, used, kcal, unit_value, implausible, share
    findings: tuple[Finding, ...]


def read_food(households: Households, is_counted: Flags, settings: PovertyLine, read: ReadTable) -> Food:
    table = read(settings.food, settings.food.household)
    calorie_table = read(settings.calories, [settings.calories.item, settings.calories.kcal])
    household_of_table_row, findings = household_of_row(households, table, settings.food.household)
    rows, items = in_long_form(table, settings.food)
    rows["household"] = household_of_table_row[rows["row"]]
    is_of_counted_household = (rows["household"] >= 0) & is_counted[rows["household"]]
    has_amount = (rows["quantity"] > 0) | (rows["value"] > 0)
    rows = rows[is_of_counted_household & has_amount].reset_index(drop=True)
    rows["quantity"] *= conversion_factors(rows, items, table, settings.units, read)

    # A value of 0 is no price: it is how many files record own produce.
    is_reported = (rows["quantity"] > 0) & (rows["value"] > 0)
    rows["unit_value"] = (rows["value"] / rows["quantity"]).where(is_reported)
    rows["is_implausible"] = _is_implausible(rows)
    if not (rows["value"] > 0).all():
        areas = nested_areas(households, is_counted, settings.regions)
        rows["value"], valuation_findings = value_unvalued_rows(rows, items, areas, table)
        findings.extend(valuation_findings)

    kcal = _calories_of_items(items, calorie_table, settings.calories)
    row_calories = rows["quantity"] * kcal[rows["item"]]
    has_calories = (rows["quantity"] > 0) & row_calories.notna()
    is_priced = has_calories & (rows["value"] > 0)
    rows["is_used"] = is_priced if settings.method == "basic_needs" else has_calories
    _require_calories(row_calories[has_calories], row_calories[rows["is_used"]], items, table)

    report = _item_report(rows, items.names, kcal)
    has_food = np.bincount(rows["household"], rows["is_used"], len(households)) > 0
    findings.extend(_row_findings(rows, report, items.names, table))
    findings.extend(_no_food_findings(households, is_counted & ~has_food, table))
    shape = (len(households), len(items.names))
    quantities, values = _by_household_and_item(rows, is_priced, shape)
    reported_quantities = quantities
    reported_values = values
    if (is_priced & ~is_reported).any():
        reported_quantities, reported_values = _by_household_and_item(rows, is_priced & is_reported, shape)
    return Food(
        items=items.names,
        kcal=np.nan_to_num(kcal),
        quantities=quantities,
        values=values,
        reported_quantities=reported_quantities,
        reported_values=reported_values,
        intake=np.bincount(rows["household"], row_calories.fillna(0), len(households)).astype(float),
        spending=np.bincount(rows["household"], rows["value"].fillna(0), len(households)).astype(float),
        report=report,
        findings=(*table.findings, *calorie_table.findings, *findings),
    )


def _is_implausible(rows: pd.DataFrame) -> "pd.Series[bool]":
    median = rows.groupby("item")["unit_value"].transform("median")
    is_high = rows["unit_value"] > _IMPLAUSIBLE_FACTOR * median
    is_low = rows["unit_value"] < median / _IMPLAUSIBLE_FACTOR
    return is_high | is_low


def _calories_of_items(items: FoodItems, table: Table, settings: CalorieTable) -> Floats:
    """In one base unit. NaN for an item that the table lacks."""
    known_kcal = lookup_table(table, [settings.item], read_not_negative(table, settings.kcal) / settings.per)
    return np.array([first_known(known_kcal, [(key.label,), (key.code,)]) for key in items.keys])


def _require_calories(eaten: "pd.Series[float]", used: "pd.Series[float]", items: FoodItems, table: Table) -> None:
    if not eaten.any():
        message = tr(
            "No row of food has a quantity, a value and calories. Its items are {items}.", items=listed(items.names)
        )
        raise refusal("no_calories", message, tr("The calorie table must name the items alike."), table.where)
    if not used.any():
        message = tr("No food that has calories has a value, so the food line has no prices.")
        raise refusal("no_prices", message, tr("Check the column of values."), table.where)


def _by_household_and_item(
    rows: pd.DataFrame, is_included: "pd.Series[bool]", shape: tuple[int, int]
) -> tuple[Sparse, Sparse]:
    """The quantities and the values."""
    from scipy import sparse

    included = rows.loc[is_included, ["household", "item", "quantity", "value"]]
    cells = (included["household"].to_numpy(), included["item"].to_numpy())
    quantities = sparse.csr_array((included["quantity"].to_numpy(), cells), shape)
    return quantities, sparse.csr_array((included["value"].to_numpy(), cells), shape)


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

    without_quantity = np.unique(rows["row"][~(rows["quantity"] > 0)])
    if len(without_quantity):
        message = trn(
            "{n} row of food has a value without a quantity, which is left out: {rows}.",
            "{n} rows of food have a value without a quantity, which is left out: {rows}.",
            len(without_quantity),
            rows=table.places.names(without_quantity, 6),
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
