"""What each household ate: quantities and values by item, and the calories that its members need."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, Flags, Floats, Ints, bare_codes, encode, group_by, joined, places_in
from engine.core.measures import read_measure, read_positive, require, require_filled
from engine.core.names import find_column, folded
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import format_number, listed, percent, quoted, tr, trn
from engine.plan.base import TableSettings
from engine.plan.poverty import FoodTable, NeedsRoster, NeedsTable, PovertyLine, UnitTable
from engine.weights.adjustment import Sparse
from engine.weights.households import Households

Read = Callable[[TableSettings, Sequence[str]], Table]  # given the columns that are needed

_FAR = 5  # a unit value this many times its item's median, or this many times less, is implausible


@dataclass(frozen=True, eq=False)
class Food:
    items: list[str]
    kcal: Floats  # in a unit of each item
    quantities: Sparse  # households × items, of the rows that can be used
    values: Sparse
    spent: Floats  # by each household in all rows
    report: pd.DataFrame  # item, rows, used, kcal, unit_value, implausible, share
    findings: tuple[Finding, ...]


def household_rows(households: Households, table: Table, columns: Sequence[str]) -> tuple[Ints, list[Finding]]:
    """For each row, the survey's household, or -1. It is known by the same columns, or by its ids."""
    ids = joined(table.cells, require_filled(table, columns), PSU_JOINER)
    chain = households.chain
    same = [find_column(name, households.own) for name in columns]
    in_file = households.table.cells[: np.count_nonzero(households.table.places.row)]  # the others have no cells
    choices = [joined(in_file, [name for name in same if name], PSU_JOINER)] if all(same) else []
    is_by_number = households.is_numbered and not choices and _has_no_such_ids(households, ids)
    if is_by_number or not households.is_numbered:
        choices += [chain["household"], chain["psu"] + PSU_JOINER + chain["household"]]
    place = next((own for keys in choices if keys.is_unique and (own := _places(keys, ids)).max() >= 0), None)
    if place is None:
        message = tr("Its rows cannot be matched with the survey's households by {names}.", names=listed(columns))
        hint = tr("Name the columns that tell every household apart, the PSU too if the numbers repeat.")
        hint += tr(" Name the survey's household column too.") * households.is_numbered
        raise refusal("unmatched_households", message, hint, table.where)
    rows = np.flatnonzero((place < 0) & ~ids.duplicated())
    message = trn(
        "{n} household is not in the survey, and is passed over: {ids}.",
        "{n} households are not in the survey, and are passed over: {ids}.",
        len(rows),
        ids=listed([f"{ids.iloc[row]} ({table.places.name(row)})" for row in rows[:8]], 8, len(rows)),
    )
    found = [Finding("unmatched_households", message, tr("Check their ids."), table.where)] * bool(len(rows))
    if is_by_number:
        message = tr(
            "The survey names no household column, so {names} is taken for its row numbers.", names=listed(columns)
        )
        found.append(Finding("matched_by_row", message, tr("If it is not, name that column."), table.where))
    return np.asarray(place, np.int64), found


def _places(keys: "pd.Series[str]", ids: "pd.Series[str]") -> Ints:
    """Zeros that one file has gained or lost are passed over, where that leaves every id distinct."""
    if (exact := places_in(keys, ids)).min() >= 0:
        return exact
    bare_keys = bare_codes(keys)
    bare_ids = bare_codes(ids)
    return places_in(bare_keys, bare_ids) if bare_keys.is_unique and bare_ids.nunique() == ids.nunique() else exact


def _has_no_such_ids(households: Households, ids: "pd.Series[str]") -> bool:
    """Whether no column of the survey could be meant in place of the row numbers."""
    columns = (households.table.cells[name] for name in households.own)
    return not any(
        own.is_unique and ids.isin(own).mean() > 0.5 and not own.equals(households.chain["household"])
        for own in columns
    )


def _keyed(table: Table, name: str) -> tuple[list[list[str]], Ints]:
    """The spellings of each distinct value (itself, and its code if it has a label), and each row's value."""
    codes = encode(table.cells[name := table.column(name)])
    labels = table.label_codes.get(name, {})
    return [[folded(value), labels.get(value, folded(value))] for value in codes.values.to_pylist()], codes.ranks


def _by_spelling(table: Table, names: Sequence[str], values: Floats) -> dict[tuple[str, ...], float]:
    keyed = [_keyed(table, name) for name in names]
    found = dict[tuple[str, ...], float]()
    if len(
        twice := np.flatnonzero(pd.DataFrame([[keys[n][0] for n in ranks] for keys, ranks in keyed]).T.duplicated())
    ):
        message = tr("These rows repeat an earlier one: {rows}.", rows=table.places.names(twice))
        raise refusal("repeated_cell", message, tr("Keep one row for each."), table.where)
    for way in (1, 0):
        found |= {tuple(keys[ranks[row]][way] for keys, ranks in keyed): value for row, value in enumerate(values)}
    return found


def _long(table: Table, settings: FoodTable) -> tuple[pd.DataFrame, list[str], list[list[str]]]:
    """row, item, quantity, value, unit; and the items' names and spellings."""

    def part(quantity: str, value: str, unit: str | None) -> pd.DataFrame:
        amounts = {"quantity": read_measure(table, quantity), "value": read_measure(table, value)}
        for name, values in zip((quantity, value), amounts.values(), strict=True):
            require(table, table.column(name), ~(values < 0), tr("no negative number"))
        units = table.cells[table.column(unit)] if unit else None
        return pd.DataFrame({"row": np.arange(len(table)), **amounts, "unit": units})

    if settings.wide:
        parts = [part(each.quantity, each.value, each.unit).assign(item=n) for n, each in enumerate(settings.wide)]
        names = [each.item for each in settings.wide]
        return pd.concat(parts, ignore_index=True), names, [[folded(name)] * 2 for name in names]
    if not (settings.item and settings.quantity and settings.value):
        message = tr("The food table needs item, quantity and value, or else the columns of each item.")
        raise refusal("missing_key", message, tr("Name them."), table.where)
    [column] = require_filled(table, [settings.item])
    spellings, ranks = _keyed(table, column)
    rows = part(settings.quantity, settings.value, settings.unit).assign(item=ranks)
    return rows, encode(table.cells[column]).values.to_pylist(), spellings


def _factors(
    rows: pd.DataFrame, items: list[str], spellings: list[list[str]], food: Table, table: Table, settings: UnitTable
) -> Floats:
    """A row of the table that names no item serves them all."""
    known = _by_spelling(table, [settings.unit, *filter(None, [settings.item])], read_positive(table, settings.factor))
    codes = {label: code for labels in food.label_codes.values() for label, code in labels.items()}
    factors = np.ones(len(rows))
    unknown = []
    measured = np.flatnonzero(rows["quantity"] > 0)
    for members in group_by(rows.iloc[measured], ["unit", "item"]).members():
        own = measured[members]
        unit = str(rows["unit"].iloc[own[0]])
        item = int(rows["item"].iloc[own[0]])
        units = [folded(unit), codes.get(unit, "\0")]
        keys = [(u, name) for name in (*spellings[item], "") for u in units] + [(u,) for u in units]
        factors[own] = next((known[key] for key in keys if key in known), np.nan)
        unknown += [f"{quoted(unit)} ({items[item]}, {food.places.name(rows['row'][own[0]])})"] * bool(
            np.isnan(factors[own[0]])
        )
    if unknown:
        message = tr("These units have no conversion: {units}.", units=listed(unknown))
        raise refusal(
            "unknown_unit", message, tr("Add them to the table of units, or leave those rows out."), food.where
        )
    return factors


def read_food(households: Households, counted: Flags, settings: PovertyLine, read: Read) -> Food:
    from scipy import sparse

    table = read(settings.food, settings.food.household)
    calories = read(settings.calories, [settings.calories.item, settings.calories.kcal])
    place, findings = household_rows(households, table, settings.food.household)
    rows, items, spellings = _long(table, settings.food)
    rows["household"] = place[rows["row"]]
    rows = rows[
        np.append(counted, False)[rows["household"]] & ((rows["quantity"] > 0) | (rows["value"] > 0))
    ].reset_index(drop=True)
    if rows["unit"].notna().any() != (settings.units is not None):
        raise refusal(
            "missing_key", tr("Converting needs both a column of units and their table."), tr("Give both, or neither.")
        )
    if settings.units:
        units = read(settings.units, [settings.units.unit, settings.units.factor])
        rows["quantity"] *= _factors(rows, items, spellings, table, units, settings.units)
    figures = read_measure(calories, settings.calories.kcal)
    require(calories, calories.column(settings.calories.kcal), ~(figures < 0), tr("no negative number"))
    known = _by_spelling(calories, [settings.calories.item], figures)
    kcal = np.array([next((known[(key,)] for key in keys if (key,) in known), np.nan) for keys in spellings])
    rows["is_priced"] = (rows["quantity"] > 0) & rows["value"].notna()
    rows["is_used"] = rows["is_priced"] & ~np.isnan(kcal[rows["item"]])
    if not (rows["quantity"] * kcal[rows["item"]])[rows["is_used"]].any():
        message = tr("No row of food has a quantity, a value and calories. Its items are {items}.", items=listed(items))
        raise refusal("no_calories", message, tr("The calorie table must name the items alike."), table.where)
    rows["price"] = (rows["value"] / rows["quantity"]).where(rows["is_priced"])
    usual = rows.groupby("item")["price"].transform("median")
    rows["is_far"] = (rows["price"] > _FAR * usual) | (rows["price"] < usual / _FAR)
    by_item = rows.groupby("item")
    used = rows[rows["is_used"]]
    report = pd.DataFrame(
        {"rows": by_item.size(), "used": by_item["is_used"].sum(), "unit_value": by_item["price"].median()}
    ).assign(implausible=by_item["is_far"].sum(), share=by_item["value"].sum() / rows["value"].sum())
    report.insert(0, "item", [items[n] for n in report.index])
    report.insert(3, "kcal", kcal[report.index])
    quantities, values = (
        sparse.csr_array(
            (used[name].to_numpy(), (used["household"].to_numpy(), used["item"].to_numpy())),
            (len(households), len(items)),
        )
        for name in ("quantity", "value")
    )
    findings += _findings(rows, report, items, table)
    if len(absent := np.flatnonzero(counted & (quantities.sum(axis=1) == 0))):
        message = trn(
            "{n} respondent has no row of food that can be used, and adds nothing to the bundles: {ids}.",
            "{n} respondents have no row of food that can be used, and add nothing to the bundles: {ids}.",
            len(absent),
            ids=households.cite(absent, 6),
        )
        findings.append(Finding("no_food_rows", message, tr("Check their ids."), table.where))
    spent = np.bincount(rows["household"], rows["value"].fillna(0), len(households)).astype(float)
    notes = (*table.findings, *calories.findings, *findings)
    return Food(items, np.nan_to_num(kcal), quantities, values, spent, report.reset_index(drop=True), notes)


def _findings(rows: pd.DataFrame, report: pd.DataFrame, items: list[str], table: Table) -> Iterator[Finding]:
    if len(lacking := report[report["kcal"].isna()]):
        message = tr(
            "These items, with {share} of the food's value, have no calories and are left out: {items}.",
            share=percent(lacking["share"].sum(), 1),
            items=listed(lacking["item"].tolist()),
        )
        yield Finding("items_without_calories", message, tr("Add them to the calorie table."), table.where)
    if len(bare := rows[~rows["is_priced"]]):
        message = trn(
            "{n} row of food lacks a quantity or a value, and is left out: {rows}.",
            "{n} rows of food lack a quantity or a value, and are left out: {rows}.",
            len(bare),
            rows=table.places.names(bare["row"].to_numpy(), 6),
        )
        yield Finding("rows_without_quantity", message, "", table.where)
    if len(far := rows[rows["is_far"]]):
        first = far[["item", "price", "row"]].head(500).to_numpy().tolist()
        cited = [
            f"{items[int(item)]} {format_number(price)} ({table.places.name(int(row))})" for item, price, row in first
        ]
        message = trn(
            "{n} unit value is over five times its item's median, or under a fifth: {rows}.",
            "{n} unit values are over five times their item's median, or under a fifth: {rows}.",
            len(far),
            rows=listed(cited, 4, len(far)),
        )
        hint = tr("They are used as they stand. Check their quantities and units.")
        yield Finding("implausible_unit_values", message, hint, table.where, details=tuple(cited) * (len(cited) > 4))


def read_needs(
    households: Households, counted: Flags, roster: NeedsRoster, needs: NeedsTable, read: Read
) -> tuple[Floats, list[Finding]]:
    """Each household's calories a day. A person has the row of their sex with the highest age that they have
    reached.
    """
    people = read(roster, [*roster.household, roster.age, roster.sex])
    table = read(needs, [needs.age, needs.kcal])
    place, findings = household_rows(households, people, roster.household)
    is_used = np.append(counted, False)[place]
    ages = read_positive(people, roster.age, is_used, or_zero=True)
    (spellings, sexes) = _keyed(people, roster.sex)
    bounds = read_positive(table, needs.age, or_zero=True)
    kcal = read_positive(table, needs.kcal)
    _by_spelling(table, [needs.age, *filter(None, [needs.sex])], kcal)  # it refuses repeated rows
    of_sex = table.cells[table.column(needs.sex)].map(folded) if needs.sex else pd.Series([""] * len(table))
    own = np.full(len(people), np.nan)
    for number, keys in enumerate(spellings):
        rows = np.flatnonzero(of_sex.isin(["", *keys]))
        persons = sexes == number
        rows = rows[np.lexsort([of_sex.to_numpy()[rows] != "", bounds[rows]])]
        own[persons] = np.append(np.nan, kcal[rows])[np.searchsorted(bounds[rows], ages[persons], "right")]
    if len(rows := np.flatnonzero(is_used & np.isnan(own))):
        message = tr("The table of needs has no row for the age and sex of: {rows}.", rows=people.places.names(rows))
        raise refusal(
            "no_needs", message, tr("It must start at age 0, and name the sexes as the roster does."), people.where
        )
    totals = np.bincount(place[is_used], own[is_used], len(households)).astype(float)
    if len(absent := np.flatnonzero(counted & (totals == 0))):
        message = tr("These respondents have nobody on the roster: {ids}.", ids=households.cite(absent))
        raise refusal(
            "unmatched_households", message, tr("Add their members, or give one requirement for all."), people.where
        )
    return totals, [*people.findings, *table.findings, *findings]
