"""Settings for a poverty line that is estimated from the survey."""

from typing import Literal

from engine.plan.base import Filled, Names, Positive, Settings, Share, SomeNames, TableSettings


class WideItem(Settings, frozen=True, kw_only=True):
    item: Filled
    quantity: str
    value: str
    unit: str | None = None


class FoodTable(TableSettings, frozen=True, kw_only=True):
    household: SomeNames
    item: str | None = None
    quantity: str | None = None
    value: str | None = None
    unit: str | None = None
    wide: tuple[WideItem, ...] = ()  # in place of those four: a row a household, and columns for each item
    days: Positive | None = None  # that it covers, if other than the consumption's


class CalorieTable(TableSettings, frozen=True, kw_only=True):
    item: str
    kcal: str


class UnitTable(TableSettings, frozen=True, kw_only=True):
    unit: str
    factor: str  # to the unit of the calorie table
    item: str | None = None


class NeedsRoster(TableSettings, frozen=True, kw_only=True):
    household: SomeNames
    age: str
    sex: str


class NeedsTable(TableSettings, frozen=True, kw_only=True):
    age: str  # from which the row holds
    sex: str | None = None
    kcal: str


class PovertyLine(Settings, frozen=True, kw_only=True):
    method: Literal["basic_needs", "energy_intake"] = "basic_needs"
    regions: Names = ()
    consumption: str
    food_spending: str
    equivalents: str | None = None  # in place of the members, to divide the consumption by
    days: Positive
    requirement: Positive | str | None = None
    roster: NeedsRoster | None = None
    needs: NeedsTable | None = None
    food: FoodTable
    calories: CalorieTable
    units: UnitTable | None = None
    period: Names = ()  # of the interview, for the temporal price index
    index_by: Names | None = None  # by default the regions
    nonfood: Literal["lower", "upper"] = "lower"
    reference: Literal["line", "share"] = "line"
    share: Share = 0.5
    kernel: Literal["person", "household"] = "person"
    adjust: bool = False  # to revealed preference
