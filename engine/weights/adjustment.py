"""The form of every weighting step: a rule that turns weighted sums into a factor for each cell of households.

The rule works on many sets of weights at once, so the full sample and its replicates go through the same code.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.core.codes import Flags, Floats, Ints
from engine.findings import Finding

Sparse = Any  # a scipy.sparse array

# The replicate multiplier of each cell, as cells × sets of weights. It is a function, because only trimming needs it.
CellMultipliers = Callable[[], Floats]

# A rule takes the weighted sums, as sums × sets of weights. It returns the factors, as cells × sets of weights,
# and a flag for each set in which the step could not reach its aim.
Rule = Callable[[Floats, CellMultipliers], tuple[Floats, Flags]]


@dataclass(frozen=True, eq=False)
class Adjustment:
    cell_of_row: Ints  # -1 for a household whose weight is not changed
    sum_matrix: Sparse  # sums × households; multiplied by the weights, it gives the sums that the rule needs
    rule: Rule
    findings: tuple[Finding, ...] = ()
    report: pd.DataFrame = field(default_factory=pd.DataFrame)
    # A step that meets control totals has these two, as households × totals. Taylor variances need them.
    # Units of the list frame count in the totals and keep their weights, so they have regressors but no instruments.
    regressors: Sparse | None = None  # the variables that are totalled
    instruments: Sparse | None = None  # the variables that the factor is a function of

    @property
    def meets_totals(self) -> bool:
        return self.regressors is not None

    def household_factors(self, weights: Floats) -> Floats:
        """The factor of each household in the full sample, where every multiplier is 1."""
        cell_factors, _ = self.rule(self.sum_matrix @ weights[:, None], lambda: np.ones((1, 1)))
        return np.append(cell_factors, 1)[self.cell_of_row]  # the cell -1 takes the appended 1


def unchanged(household_count: int) -> Adjustment:
    """A step that has no weight to change."""

    def rule(sums: Floats, multipliers: CellMultipliers) -> tuple[Floats, Flags]:
        return np.ones(sums.shape), np.zeros(sums.shape[1], bool)

    no_cells = np.full(household_count, -1)
    return Adjustment(cell_of_row=no_cells, sum_matrix=indicator_matrix(no_cells, count=1), rule=rule)


def indicator_matrix(sum_of_row: Ints, count: int, values: Floats | None = None) -> Sparse:
    """The matrix, sums × rows, that adds each row to its sum. A row whose sum is -1 is left out.

    Its entries are ones, or the rows' `values`.
    """
    from scipy import sparse

    is_summed = sum_of_row >= 0
    rows = np.flatnonzero(is_summed)
    entries = np.ones(len(rows)) if values is None else values[rows]
    column_starts = np.append(0, np.cumsum(is_summed))
    return sparse.csc_array((entries, sum_of_row[rows], column_starts), shape=(count, len(sum_of_row)), dtype=float)


def stacked(matrices: list[Sparse]) -> Sparse:
    from scipy import sparse

    return sparse.vstack(matrices, format="csr")


def scaled(matrix: Sparse, by_row: Floats) -> Sparse:
    """A copy of the matrix with each row multiplied by its own number."""
    result = matrix.tocsr(copy=True)
    result.data *= np.repeat(by_row, np.diff(result.indptr))
    return result


def quotient(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 1.0) -> Floats:
    """The quotient, with `otherwise` where the denominator is zero."""
    numerator, denominator = np.broadcast_arrays(numerator, denominator)
    result = np.full(denominator.shape, otherwise, float)
    return np.asarray(np.divide(numerator, denominator, out=result, where=denominator != 0))


def collapse_adjacent(parents: Ints, is_enough: Callable[[int, int], bool]) -> Ints:
    """Join neighbouring items of one parent into groups, and return the group of each item.

    A group grows until `is_enough(first, end)` holds for its items, from `first` up to but not including `end`.
    If the last group of a parent is not enough, it joins the one before it.
    """
    group_starts: list[int] = []
    parent_edges = [0, *(np.flatnonzero(np.diff(parents)) + 1).tolist(), len(parents)]
    for first, end in pairwise(parent_edges):
        starts = [first]
        for item in range(first + 1, end):
            if is_enough(starts[-1], item):
                starts.append(item)
        while len(starts) > 1 and not is_enough(starts[-1], end):
            starts.pop()
        group_starts += starts
    return np.searchsorted(group_starts, np.arange(len(parents)), side="right") - 1
