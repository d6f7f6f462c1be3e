"""The households from which a line is estimated, as plain arrays in the order of their regions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.codes import Flags, Floats, Ints, group
from engine.core.measures import require
from engine.findings import Finding, refusal
from engine.language import tr, trn
from engine.plan.poverty import PovertyLine
from engine.poverty.food import Food, Read, read_food, read_needs
from engine.weights.adjustment import Sparse, indicator_matrix, quotient
from engine.weights.households import Households
from engine.weights.weighting import Weighting


@dataclass(frozen=True, eq=False)
class Periods:
    """For the temporal price index."""

    cell_of_row: Ints  # area × period
    area_of_cell: Ints
    labels: list[tuple[str, str]]
    quantities: Sparse  # (cell, item) × households
    values: Sparse

    def index(self, weights: Floats) -> tuple[Floats, Flags]:
        """Cells × replicates: the area's basket of the whole survey, at the period's unit values over its usual
        ones.
        """
        shape = (len(self.labels), -1, weights.shape[1])
        quantity, value = ((matrix @ weights).reshape(shape) for matrix in (self.quantities, self.values))
        starts = np.flatnonzero(np.diff(self.area_of_cell, prepend=-1))
        basket, usual = (np.add.reduceat(sums, starts)[self.area_of_cell] for sums in (quantity, value))
        now = (basket * quotient(value, quantity, 0)).sum(axis=1)
        then = (usual * (quantity != 0)).sum(axis=1)
        lacks = (now <= 0) & (self._members @ np.abs(weights) > 0)
        return np.where(now > 0, quotient(now, then), 1), lacks.any(axis=0)

    @cached_property
    def _members(self) -> Sparse:
        return indicator_matrix(self.cell_of_row, len(self.labels))


@dataclass(frozen=True, eq=False)
class Consumers:
    rows: Ints  # of the survey's households
    region: Ints
    regions: list[str]
    members: Floats
    divisor: Floats  # members, or adult equivalents
    consumption: Floats
    food_spending: Floats
    needs: Floats  # kcal a day, of the household
    food: Food
    periods: Periods | None
    findings: tuple[Finding, ...]

    @cached_property
    def starts(self) -> Ints:
        """Each region's first row, and the end of the last."""
        return np.searchsorted(self.region, np.arange(len(self.regions) + 1))

    @cached_property
    def quantities(self) -> Sparse:
        return self.food.quantities[self.rows]

    @cached_property
    def values(self) -> Sparse:
        return self.food.values[self.rows]

    @cached_property
    def calories(self) -> Floats:
        return np.asarray(self.quantities @ self.food.kcal)

    @cached_property
    def food_value(self) -> Floats:
        return np.asarray(self.values.sum(axis=1))


def _periods(households: Households, rows: Ints, counted: Flags, food: Food, settings: PovertyLine) -> Periods:
    from scipy import sparse

    areas, area_labels = households.classes(
        settings.regions if settings.index_by is None else settings.index_by, counted
    )
    periods, period_labels = households.classes(settings.period, counted)
    cells = group([areas.of_row[rows], periods.of_row[rows]], len(rows))

    def by_cell(matrix: Sparse) -> Sparse:
        own = matrix[rows].tocoo()
        shape = (len(cells) * len(food.items), len(rows))
        return sparse.csr_array((own.data, (cells.of_row[own.row] * len(food.items) + own.col, own.row)), shape)

    first = rows[cells.first_row]
    labels = [(area_labels[areas.of_row[row]], period_labels[periods.of_row[row]]) for row in first]
    area_of_cell = np.unique(areas.of_row[first], return_inverse=True)[1]
    return Periods(cells.of_row, area_of_cell, labels, by_cell(food.quantities), by_cell(food.values))


def consumers_of(chain: Weighting, settings: PovertyLine, read: Read) -> Consumers:
    households = chain.households
    if (chain.weights < 0).any():
        raise refusal(
            "negative_weights", tr("A line cannot be estimated with negative weights."), tr("Bound the calibration.")
        )
    consumption = households.amounts(settings.consumption)
    counted = (chain.weights > 0) & ~np.isnan(consumption)
    if not counted.any():
        raise refusal(
            "no_values", tr("No respondent has a consumption."), tr("Check its column."), households.table.where
        )
    spending = households.amounts(settings.food_spending, counted)
    members = households.members(counted)
    require(
        households.table,
        households.table.column(settings.food_spending),
        ~(spending < 0) | ~counted,
        tr("no negative number"),
    )
    divisor = households.positive(settings.equivalents, counted) if settings.equivalents else members
    food = read_food(households, counted, settings, read)
    findings = list[Finding]()
    if settings.roster and settings.needs and settings.requirement is None:
        needs, findings = read_needs(households, counted, settings.roster, settings.needs, read)
    elif settings.requirement is None or settings.roster or settings.needs:
        message = tr("The calorie needs come either from requirement, or from both roster and needs.")
        raise refusal("missing_key", message, tr("Give one of the two."))
    else:
        given = settings.requirement
        needs = divisor * (households.positive(given, counted) if isinstance(given, str) else given)
    regions, labels = households.classes(settings.regions, counted)
    rows = np.flatnonzero(counted)
    rows = rows[np.lexsort([consumption[rows] / divisor[rows], regions.of_row[rows]])]
    seen, region = np.unique(regions.of_row[rows], return_inverse=True)
    findings += _findings(households, counted & (spending > consumption) & (consumption > 0))
    return Consumers(
        rows,
        region,
        [labels[n] for n in seen],
        members[rows],
        divisor[rows],
        consumption[rows],
        spending[rows],
        needs[rows],
        food,
        _periods(households, rows, counted, food, settings) if settings.period else None,
        (*food.findings, *findings),
    )


def _findings(households: Households, spends_more: Flags) -> Iterator[Finding]:
    if len(rows := np.flatnonzero(spends_more)):
        message = trn(
            "{n} household spends more on food than it consumes in all: {ids}.",
            "{n} households spend more on food than they consume in all: {ids}.",
            len(rows),
            ids=households.cite(rows, 6),
        )
        hint = tr("Check that both columns are of the household, and cover the same days.")
        yield Finding("food_above_total", message, hint, households.table.where)
