"""Ratio adjustments: to a projection, to one table of totals, and to several in turn."""

from collections.abc import Callable, Sequence

import numpy as np

from engine import progress
from engine.core.codes import Flags, Floats, group
from engine.language import tr
from engine.weights.adjustment import Adjustment, indicator_matrix, quotient, stacked
from engine.weights.margins import Margin

TOLERANCE = 1e-10  # of each total, relative
_MOST_PASSES = 2000


def project(margin: Margin) -> Adjustment:
    """The projection over the census count, whatever the sample says (Ahmed, section 6)."""
    factors = (margin.totals / margin.census)[:, None]

    def rule(sums: Floats, multipliers: Callable[[], Floats]) -> tuple[Floats, Flags]:
        return np.repeat(factors, sums.shape[1], axis=1), np.zeros(sums.shape[1], bool)

    return Adjustment(margin.cell_of_row, indicator_matrix(np.full(len(margin.amounts), -1), 1), rule)


def rake(margins: Sequence[Margin]) -> Adjustment:
    """Iterative proportional fitting, of tables that count the same thing. With one table it is post-stratification."""
    rows = np.flatnonzero(margins[0].cell_of_row >= 0)
    crossed = group([margin.cell_of_row[rows] + 1 for margin in margins], len(rows))
    cell_of_row = np.full(len(margins[0].amounts), -1)
    cell_of_row[rows] = crossed.of_row
    cells = [margin.cell_of_row[rows[crossed.first_row]] for margin in margins]
    adders = [indicator_matrix(own, len(margin.labels)) for own, margin in zip(cells, margins, strict=True)]
    totals = [margin.totals[:, None] for margin in margins]

    def rule(sums: Floats, multipliers: Callable[[], Floats]) -> tuple[Floats, Flags]:
        factors = np.ones(sums.shape)
        open_sets = np.arange(sums.shape[1])
        failed = np.zeros(sums.shape[1], bool)
        for number in range(_MOST_PASSES):
            if number % 50 == 49:
                progress.report(tr("Raking"))
            now = factors[:, open_sets]
            start = sums[:, open_sets]
            worst = np.zeros(len(open_sets))
            for own, adder, wanted in zip(cells, adders, totals, strict=True):
                got = adder @ (start * now)
                failed[open_sets] |= (got <= 0).any(axis=0)
                ratio = quotient(wanted, got)
                now *= ratio[own]
                worst = np.maximum(worst, np.abs(ratio - 1).max(axis=0))
            factors[:, open_sets] = now
            is_drifting = failed[open_sets] & (number >= 20)  # with an empty cell the tables cannot agree
            open_sets = open_sets[(worst > TOLERANCE) & ~is_drifting & (len(margins) > 1)]
            if not len(open_sets):
                break
        failed[open_sets] = True
        return factors, failed

    return Adjustment(
        cell_of_row,
        indicator_matrix(cell_of_row, len(crossed), margins[0].amounts),
        rule,
        regressors=stacked([margin.summing for margin in margins]).T.tocsr(),
        instruments=stacked([indicator_matrix(margin.cell_of_row, len(margin.labels)) for margin in margins]).T.tocsr(),
    )
