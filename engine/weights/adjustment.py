"""What every weighting step is: a rule that turns some weighted sums into a factor for each cell of households.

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

# From the sums (one row each, one column a set of weights) and each cell's multiplier in those sets:
# the cells' factors, and the sets for which the step could not do all that it should.
Rule = Callable[[Floats, Callable[[], Floats]], tuple[Floats, Flags]]


@dataclass(frozen=True, eq=False)
class Adjustment:
    cell_of_row: Ints  # -1 for a household whose weight it leaves alone
    summing: Sparse  # sums × households
    rule: Rule
    findings: tuple[Finding, ...] = ()
    report: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Of a step to control totals, households × totals: what is totalled, and what the factor is a function of.
    regressors: Sparse | None = None
    instruments: Sparse | None = None


def indicator_matrix(sum_of_row: Ints, count: int, values: Floats | None = None) -> Sparse:
    """Sums × rows. A row whose sum is -1 enters none."""
    from scipy import sparse

    rows = np.flatnonzero(enters := sum_of_row >= 0)
    entries = np.ones(len(rows)) if values is None else values[rows]
    starts = np.append(0, np.cumsum(enters))
    return sparse.csc_array((entries, sum_of_row[rows], starts), (count, len(sum_of_row)), float)


def stacked(parts: list[Sparse]) -> Sparse:
    from scipy import sparse

    return sparse.vstack(parts, format="csr")


def scaled(matrix: Sparse, by_row: Floats) -> Sparse:
    found = matrix.tocsr(copy=True)
    found.data *= np.repeat(by_row, np.diff(found.indptr))
    return found


def quotient(above: ArrayLike, below: ArrayLike, otherwise: float = 1.0) -> Floats:
    above, below = np.broadcast_arrays(above, below)
    return np.asarray(np.divide(above, below, out=np.full(below.shape, otherwise, float), where=below != 0))


def collapse_adjacent(parents: Ints, is_enough: Callable[[int, int], bool]) -> Ints:
    """Neighbours joined, within their parent, until each run [first, end) is enough. A short tail joins backwards."""
    starts: list[int] = []
    edges = [0, *(np.flatnonzero(np.diff(parents)) + 1).tolist(), len(parents)]
    for first, end in pairwise(edges):
        own = [first]
        for place in range(first + 1, end):
            own += [place] * is_enough(own[-1], place)
        while len(own) > 1 and not is_enough(own[-1], end):
            own.pop()
        starts += own
    return np.searchsorted(starts, np.arange(len(parents)), "right") - 1
