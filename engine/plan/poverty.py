"""Settings for a poverty line that is estimated from the survey."""

from typing import Literal

from engine.plan.base import Filled, Names, Positive, Settings, Share, SomeNames, TableSettings


class FoodSource(Settings, frozen=True, kw_only=True):
    """The columns of one source of a food, such as purchases, own produce or gifts."""

    quantity: Filled
    value: str | None = None  # without it, the quantities are valued at the unit values of other rows
    unit: str | None = None


class WideItem(Settings, frozen=True, kw_only=True):
    """The columns of one food item, in a table that has a row for each household."""

    item: Filled
    quantity: str
    value: str
    unit: str | None = None
    sources: tuple[FoodSource, ...] = ()  # further sources of this item


class FoodTable(TableSettings, frozen=True, kw_only=True):
    household: SomeNames
    item: str | None = None
    quantity: str | None = None
    value: str | None = None
    unit: str | None = None
    wide: tuple[WideItem, ...] = ()  # in place of the four keys above, if each item has its own columns
    days: Positive | None = None  # the days that the table covers, if they differ from those of the consumption
    sources: tuple[FoodSource, ...] = ()  # in the same row, beside quantity, value and unit or in their place


class CalorieTable(TableSettings, frozen=True, kw_only=True):
    item: str
    kcal: str
    per: Positive = 1  # the quantity that has these calories: 0.1 for 100 g, if the quantities are in kg


class UnitTable(TableSettings, frozen=True, kw_only=True):
    unit: str
    factor: str  # it converts a quantity to the base unit
    item: str | None = None
    base: Names = ()  # the units whose factor is 1, and which need no row


class NeedsRoster(TableSettings, frozen=True, kw_only=True):
    household: SomeNames
    age: str
    sex: str


class NeedsTable(TableSettings, frozen=True, kw_only=True):
    age: str  # the age from which the row applies
    sex: str | None = None
    kcal: str


class PovertyLine(Settings, frozen=True, kw_only=True):
    method: Literal["basic_needs", "energy_intake"] = "basic_needs"
    regions: Names = ()
    consumption: str
    food_spending: str
    equivalents: str | None = None  # adult equivalents, which divide the consumption in place of the members
    days: Positive  # the days that the consumption covers
    requirement: Positive | str | None = None  # kcal a person a day: an amount or a column
    roster: NeedsRoster | None = None
    needs: NeedsTable | None = None
    food: FoodTable
    calories: CalorieTable
    units: UnitTable | None = None
    period: Names = ()  # of the interview, for the temporal price index
    index_by: Names | None = None  # the areas of the price index; by default the regions
    nonfood: Literal["lower", "upper"] = "lower"
    reference: Literal["line", "share"] = "line"  # the reference group: the poor, or a fixed bottom share
    share: Share = 0.5  # that bottom share, which is also the first reference group
    kernel: Literal["person", "household"] = "person"  # what the mean food share counts
    adjust: bool = False  # whether the bundles are adjusted to satisfy revealed preference
