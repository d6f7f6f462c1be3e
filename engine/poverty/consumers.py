"""The households from which a line is estimated, as plain arrays in the order of their regions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.core.measures import require
from engine.findings import Finding, refusal
from engine.language import tr, trn
from engine.plan.poverty import PovertyLine
from engine.poverty.food import Food, read_food
from engine.poverty.matching import ReadTable
from engine.poverty.needs import read_needs
from engine.poverty.price_index import PriceIndex, price_index_of
from engine.weights.adjustment import Sparse
from engine.weights.households import Households
from engine.weights.weighting import Weighting


@dataclass(frozen=True, eq=False, kw_only=True)
class Consumers:
    rows: Ints  # each one's row among the survey's households
    region: Ints  # ascending
    regions: list[str]
    members: Floats
    equivalents: Floats  # what the consumption is divided by: the adult equivalents, or else the members
    consumption: Floats
    food_spending: Floats
    needs: Floats  # the household's kcal a day
    food: Food
    price_index: PriceIndex | None
    findings: tuple[Finding, ...]

    @cached_property
    def starts(self) -> Ints:
        """Each region's first row, and the end of the last region."""
        return np.searchsorted(self.region, np.arange(len(self.regions) + 1))

    @cached_property
    def quantities(self) -> Sparse:
        return self.food.quantities[self.rows]

    @cached_property
    def values(self) -> Sparse:
        return self.food.values[self.rows]

    @cached_property
    def intake(self) -> Floats:
        """The calories of all food, with or without a value."""
        return self.food.intake[self.rows]

    @cached_property
    def calories(self) -> Floats:
        """The calories of the food that has a value."""
        return np.asarray(self.quantities @ self.food.kcal)

    @cached_property
    def food_value(self) -> Floats:
        """The value of the food whose calories are known."""
        return np.asarray(self.values.sum(axis=1))

    def region_sums(self, values: Floats) -> Floats:
        """From replicates × households to replicates × regions."""
        return np.asarray(np.add.reduceat(values, self.starts[:-1], axis=1))


class WeightedConsumers:
    """The consumers under many sets of weights, with their consumption deflated by the price index of each set.

    It is given households × replicates. Its own arrays are replicates × households, or have one row if they are
    the same in all replicates.
    """

    def __init__(self, consumers: Consumers, weights: Floats) -> None:
        self.consumers = consumers
        self.weights = np.ascontiguousarray(weights.T)
        if consumers.price_index:
            self.price_index, self.lacks_prices = consumers.price_index.under(weights)
            self.deflators = np.take(self.price_index.T, consumers.price_index.cell_of_row, axis=1)
            self.food_spending = consumers.food_spending / self.deflators
            self.consumption = self.food_spending + (consumers.consumption - consumers.food_spending)
        else:
            self.price_index = np.ones((0, weights.shape[1]))
            self.lacks_prices = np.zeros(weights.shape[1], bool)
            self.deflators = np.ones((1, len(weights)))
            self.food_spending = consumers.food_spending[None]
            self.consumption = consumers.consumption[None]
        self.welfare = self.consumption / consumers.equivalents


def consumers_of(weighting: Weighting, settings: PovertyLine, read: ReadTable) -> Consumers:
    """The respondents who have a consumption. Within a region they are in the order of their welfare."""
    households = weighting.households
    table = households.table
    if (weighting.weights < 0).any():
        message = tr("A line cannot be estimated with negative weights.")
        raise refusal("negative_weights", message, tr("Bound the calibration."))
    consumption = households.amounts(settings.consumption)
    is_counted = (weighting.weights > 0) & ~np.isnan(consumption) & ~households.unknown_members()
    for column in filter(None, [settings.food_spending, settings.equivalents]):
        is_counted &= ~households.unanswered(column)
    if not is_counted.any():
        raise refusal("no_values", tr("No respondent has a consumption."), tr("Check its column."), table.where)
    food_spending = households.amounts(settings.food_spending, is_counted)
    members = households.members(is_counted)
    is_negative = is_counted & (food_spending < 0)
    require(table, table.column(settings.food_spending), ~is_negative, tr("no negative number"))
    equivalents = households.positive(settings.equivalents, is_counted) if settings.equivalents else members
    food = read_food(households, is_counted, settings, read)
    needs, needs_findings = _calorie_needs(households, is_counted, equivalents, settings, read)

    classes, labels = households.classes(settings.regions, is_counted)
    rows = np.flatnonzero(is_counted)
    rows = rows[np.lexsort([consumption[rows] / equivalents[rows], classes.of_row[rows]])]
    used_classes, region = np.unique(classes.of_row[rows], return_inverse=True)
    is_food_above_total = is_counted & (food_spending > consumption) & (consumption > 0)
    return Consumers(
        rows=rows,
        region=region,
        regions=[labels[number] for number in used_classes],
        members=members[rows],
        equivalents=equivalents[rows],
        consumption=consumption[rows],
        food_spending=food_spending[rows],
        needs=needs[rows],
        food=food,
        price_index=price_index_of(households, rows, is_counted, food, settings) if settings.period else None,
        findings=(*food.findings, *needs_findings, *_food_above_total_findings(households, is_food_above_total)),
    )


def _calorie_needs(
    households: Households, is_counted: Flags, equivalents: Floats, settings: PovertyLine, read: ReadTable
) -> tuple[Floats, list[Finding]]:
    requirement = settings.requirement
    if settings.roster and settings.needs and requirement is None:
        return read_needs(households, is_counted, settings.roster, settings.needs, read)
    if requirement is None or settings.roster or settings.needs:
        message = tr("The calorie needs come either from requirement, or from both roster and needs.")
        raise refusal("missing_key", message, tr("Give one of the two."))
    if isinstance(requirement, str):
        return equivalents * households.positive(requirement, is_counted), []
    return equivalents * requirement, []


def _food_above_total_findings(households: Households, is_food_above_total: Flags) -> Iterator[Finding]:
    rows = np.flatnonzero(is_food_above_total)
    if len(rows):
        message = trn(
            "{n} household spends more on food than it consumes in all: {ids}.",
            "{n} households spend more on food than they consume in all: {ids}.",
            len(rows),
            ids=households.cite(rows, 6),
        )
        hint = tr("Check that both columns are of the household, and cover the same days.")
        yield Finding("food_above_total", message, hint, households.table.where)
