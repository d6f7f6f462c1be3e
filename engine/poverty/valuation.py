"""Values for food that has a quantity but no value, such as own produce and gifts."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, Ints, group
from engine.core.table import Table
from engine.findings import MOST_DETAILS, Finding
from engine.language import format_number, listed, percent, tr, trn
from engine.plan.base import Names
from engine.poverty.food_rows import FoodItems
from engine.weights.households import Households


@dataclass(frozen=True, eq=False)
class Area:
    """One level of the areas from which a unit value may be taken."""

    title: str
    of_household: Ints


def nested_areas(households: Households, is_counted: Flags, regions: Names) -> list[Area]:
    """From the nearest to the widest. A stratum that lies in several regions is cut at their borders."""
    count = len(households)
    region = households.classes(regions, is_counted)[0].of_row
    stratum = group([region, households.stratum_of_psu[households.psu_of_row]], count).of_row
    areas = [Area(tr("whole survey"), np.zeros(count, np.int64))]
    for area in (Area(tr("region"), region), Area(tr("stratum"), stratum)):
        if len(np.unique(area.of_household[is_counted])) > len(np.unique(areas[0].of_household[is_counted])):
            areas.insert(0, area)
    return [Area(tr("PSU"), households.psu_of_row), *areas]


def nearest_unit_values(rows: pd.DataFrame, items: FoodItems, areas: list[Area]) -> tuple[Floats, Ints]:
    """For each row, the median of its item's reported unit values in the nearest area that has one, and that level.

    The medians are unweighted. An item that has no unit value anywhere gets NaN and the level -1.
    """
    # A table with columns for each item may list one item twice.
    same_item = pd.factorize(pd.Series([key.label for key in items.keys]))[0][rows["item"]]
    unit_values = np.full(len(rows), np.nan)
    levels = np.full(len(rows), -1)
    for level, area in enumerate(areas):
        cells = area.of_household[rows["household"]] * len(items.keys) + same_item
        medians = rows["unit_value"].groupby(cells).transform("median").to_numpy()
        is_found_here = (levels < 0) & ~np.isnan(medians)
        unit_values[is_found_here] = medians[is_found_here]
        levels[is_found_here] = level
    return unit_values, levels


def value_unvalued_rows(
    rows: pd.DataFrame, items: FoodItems, areas: list[Area], table: Table
) -> tuple[Floats, list[Finding]]:
    """The rows' values, with quantity × nearest median unit value where the value is blank or 0."""
    unit_values, levels = nearest_unit_values(rows, items, areas)
    is_unvalued = ~(rows["value"] > 0)
    values = rows["value"].mask(is_unvalued, rows["quantity"] * unit_values)
    unvalued = rows.assign(value=values, level=levels)[is_unvalued]
    findings = [
        *_valued_findings(unvalued[unvalued["level"] >= 0], values.sum(), items, areas, table),
        *_priceless_findings(unvalued[unvalued["level"] < 0], items, table),
    ]
    return values.to_numpy(), findings


def _valued_findings(
    valued: pd.DataFrame, value_of_all_food: float, items: FoodItems, areas: list[Area], table: Table
) -> Iterator[Finding]:
    if valued.empty:
        return
    counts = np.bincount(valued["level"], minlength=len(areas))
    by_level = [f"{area.title} {format_number(int(n))}" for area, n in zip(areas, counts, strict=True) if n]
    message = trn(
        "{n} quantity of food has no value, or a value of 0. It is valued at the median unit value of the nearest "
        "area ({areas}), and comes to {amount}, or {share} of the value of all food in the sample.",
        "{n} quantities of food have no value, or a value of 0. They are valued at the median unit value of the "
        "nearest area ({areas}), and come to {amount}, or {share} of the value of all food in the sample.",
        len(valued),
        areas="; ".join(by_level),
        amount=format_number(valued["value"].sum(), 2),
        share=percent(valued["value"].sum() / value_of_all_food, 1),
    )
    details = []
    for _, of_item in islice(valued.groupby("item"), MOST_DETAILS):
        places = table.places.names(np.unique(of_item["row"]), 4)
        details.append(f"{items.names[of_item['item'].iloc[0]]}: {format_number(of_item['value'].sum(), 2)} ({places})")
    hint = tr("The survey's columns of consumption and food are not changed. They should already include this food.")
    yield Finding("food_valued", message, hint, table.where, level="note", details=tuple(details))


def _priceless_findings(priceless: pd.DataFrame, items: FoodItems, table: Table) -> Iterator[Finding]:
    if priceless.empty:
        return
    message = tr(
        "These items have no unit value anywhere: {items}. They count for the intake, but not for the food line.",
        items=listed([items.names[item] for item in np.unique(priceless["item"])]),
    )
    hint = tr("To include an item, enter its value at market prices in at least one row.")
    yield Finding("items_without_prices", message, hint, table.where)
