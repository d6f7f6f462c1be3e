"""Ratio adjustments: to a projection, to one table of control totals, and to several tables in turn."""

from collections.abc import Sequence

import numpy as np

from engine import progress
from engine.core.codes import Flags, Floats, Ints, group
from engine.language import tr
from engine.weights.adjustment import Adjustment, CellMultipliers, indicator_matrix, quotient, stacked
from engine.weights.margins import Margin, split_list_sums, with_list_sums

TOLERANCE = 1e-10  # relative to each total
_MOST_ITERATIONS = 2000
_ITERATIONS_WITH_EMPTY_CELL = 20  # with an empty cell the tables cannot all be met, so more would be of no use


def project(margin: Margin) -> Adjustment:
    """f = projected total / census count, in each cell (Ahmed and others 2017, section 6).

    The factor does not depend on the sample, so the rule needs no sums. It is a rate of growth, which applies to
    the area sample, and nothing is subtracted for the list frame.
    """
    factors = (margin.totals / margin.census)[:, None]

    def rule(sums: Floats, multipliers: CellMultipliers) -> tuple[Floats, Flags]:
        set_count = sums.shape[1]
        return np.repeat(factors, set_count, axis=1), np.zeros(set_count, bool)

    no_sums = indicator_matrix(np.full(len(margin.amounts), -1), count=1)
    return Adjustment(cell_of_row=margin.cell_of_row, sum_matrix=no_sums, rule=rule)


def rake(margins: Sequence[Margin]) -> Adjustment:
    """Raking, or iterative proportional fitting (Deming and Stephan 1940), to tables that count the same thing.

    For each table in turn, the weights in a cell are multiplied by T / Σ w x, until all tables are met.
    With one table this is post-stratification, which may also be to a quantity x (Choudhry 2008, 4.1.3).
    T is what the list frame leaves of the control total.
    """
    rows = np.flatnonzero(margins[0].cell_of_row >= 0)
    crossed_cells = group([margin.cell_of_row[rows] + 1 for margin in margins], len(rows))
    cell_of_row = np.full(len(margins[0].amounts), -1)
    cell_of_row[rows] = crossed_cells.of_row
    indicators = [indicator_matrix(margin.cell_of_row, len(margin.labels)) for margin in margins]
    cell_sums = indicator_matrix(cell_of_row, len(crossed_cells), margins[0].amounts)
    return Adjustment(
        cell_of_row=cell_of_row,
        sum_matrix=with_list_sums(cell_sums, margins),
        rule=_ProportionalFitting(margins, first_rows=rows[crossed_cells.first_row]).factors,
        regressors=stacked([margin.sum_matrix for margin in margins]).T.tocsr(),
        instruments=stacked(indicators).T.tocsr(),
    )


class _ProportionalFitting:
    """It works on the cells of the cross-classification of all tables. `first_rows` has one household of each."""

    def __init__(self, margins: Sequence[Margin], first_rows: Ints) -> None:
        self._margin_cells = [margin.cell_of_row[first_rows] for margin in margins]
        self._totals = np.concatenate([margin.totals for margin in margins])
        self._table_starts = np.cumsum([len(margin.labels) for margin in margins])[:-1]
        self._sum_matrices = [
            indicator_matrix(cells, len(margin.labels))
            for cells, margin in zip(self._margin_cells, margins, strict=True)
        ]

    def factors(self, sums: Floats, multipliers: CellMultipliers) -> tuple[Floats, Flags]:
        sums, totals = split_list_sums(sums, len(self._margin_cells[0]), self._totals)
        factors = np.ones(sums.shape)
        failed = np.asarray((totals <= 0).any(axis=0))  # in a replicate, the list frame can exceed a total
        totals = np.maximum(totals, 0)
        open_sets = np.arange(sums.shape[1])
        for iteration in range(_MOST_ITERATIONS):
            if iteration % 50 == 49:
                progress.report(tr("Raking"))
            open_factors = factors[:, open_sets]
            largest_change, has_empty_cell = self._fit_each_table(
                sums[:, open_sets], totals[:, open_sets], open_factors
            )
            factors[:, open_sets] = open_factors
            failed[open_sets] |= has_empty_cell
            if len(self._margin_cells) == 1:  # one table is met exactly at the first attempt
                return factors, failed
            stays_open = largest_change > TOLERANCE
            if iteration >= _ITERATIONS_WITH_EMPTY_CELL:
                stays_open &= ~failed[open_sets]
            open_sets = open_sets[stays_open]
            if not len(open_sets):
                break
        failed[open_sets] = True
        return factors, failed

    def _fit_each_table(self, sums: Floats, totals: Floats, factors: Floats) -> tuple[Floats, Flags]:
        """One iteration, which changes `factors` in place. For each set: its largest change, and if a cell is empty."""
        largest_change = np.zeros(sums.shape[1])
        has_empty_cell = np.zeros(sums.shape[1], bool)
        tables = np.split(totals, self._table_starts)
        for cells, sum_matrix, table in zip(self._margin_cells, self._sum_matrices, tables, strict=True):
            weighted_sums = sum_matrix @ (sums * factors)
            has_empty_cell |= (weighted_sums <= 0).any(axis=0)
            ratios = quotient(table, weighted_sums)
            factors *= ratios[cells]
            largest_change = np.maximum(largest_change, np.abs(ratios - 1).max(axis=0))
        return largest_change, has_empty_cell
