"""The temporal price index, which takes the changes of food prices during the survey out of the consumption."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.codes import Flags, Floats, Ints, group
from engine.plan.poverty import PovertyLine
from engine.poverty.food import Food
from engine.weights.adjustment import Sparse, indicator_matrix, quotient
from engine.weights.households import Households


@dataclass(frozen=True, eq=False, kw_only=True)
class PriceIndex:
    """A cell is one area in one period."""

    cell_of_row: Ints
    area_of_cell: Ints  # ascending
    labels: list[tuple[str, str]]  # each cell's area and period
    quantities: Sparse  # (cell, item) × households
    values: Sparse

    def under(self, weights: Floats) -> tuple[Floats, Flags]:
        """The index as cells × replicates, and which replicates have a cell with households but no prices.

        The index is Σ Q p_t / Σ Q p, over the items that the cell has. Q and p are the area's quantities and unit
        values in the whole survey, and p_t are its unit values in the period. A cell without prices gets 1.
        """
        shape = (len(self.labels), -1, weights.shape[1])  # cells × items × replicates
        quantity = (self.quantities @ weights).reshape(shape)
        value = (self.values @ weights).reshape(shape)
        first_cells = np.flatnonzero(np.diff(self.area_of_cell, prepend=-1))
        area_quantity = np.add.reduceat(quantity, first_cells)[self.area_of_cell]
        area_value = np.add.reduceat(value, first_cells)[self.area_of_cell]
        cost_in_period = (area_quantity * quotient(value, quantity, 0)).sum(axis=1)
        cost_in_survey = (area_value * (quantity != 0)).sum(axis=1)
        index = np.where(cost_in_period > 0, quotient(cost_in_period, cost_in_survey), 1)
        has_households = self._cell_matrix @ np.abs(weights) > 0
        lacks_prices = (cost_in_period <= 0) & has_households
        return index, lacks_prices.any(axis=0)

    @cached_property
    def _cell_matrix(self) -> Sparse:
        return indicator_matrix(self.cell_of_row, len(self.labels))


def price_index_of(
    households: Households, rows: Ints, is_counted: Flags, food: Food, settings: PovertyLine
) -> PriceIndex:
    """For these rows of the households, in their order. Only the values that were reported show a period's prices."""
    from scipy import sparse

    area_columns = settings.regions if settings.index_by is None else settings.index_by
    areas, area_labels = households.classes(area_columns, is_counted)
    periods, period_labels = households.classes(settings.period, is_counted)
    cells = group([areas.of_row[rows], periods.of_row[rows]], len(rows))

    def by_cell_and_item(by_household_and_item: Sparse) -> Sparse:
        entries = by_household_and_item[rows].tocoo()
        cell_and_item = cells.of_row[entries.row] * len(food.items) + entries.col
        shape = (len(cells) * len(food.items), len(rows))
        return sparse.csr_array((entries.data, (cell_and_item, entries.row)), shape)

    first_rows = rows[cells.first_row]
    _, area_of_cell = np.unique(areas.of_row[first_rows], return_inverse=True)
    return PriceIndex(
        cell_of_row=cells.of_row,
        area_of_cell=area_of_cell,
        labels=[(area_labels[areas.of_row[row]], period_labels[periods.of_row[row]]) for row in first_rows],
        quantities=by_cell_and_item(food.reported_quantities),
        values=by_cell_and_item(food.reported_values),
    )
