"""A table of counts by period that is even in every cell and in every group of cells."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from engine import progress
from engine.core.codes import Floats, Ints
from engine.core.random import random_integer, shuffled
from engine.findings import Refusal, refusal
from engine.language import tr

_STEP = "schedule"  # part of every random number: never to be renamed
_COST_RANGE = 2**26
_MOST_SECONDS = 60

# Each cell's area; runs of periods × periods; and for areas × runs the most PSUs that the teams can do.
Room = tuple[Ints, Floats, Floats]


def balanced_counts(
    totals: Ints,
    labels: Sequence[str],
    groupings: Sequence[Ints],
    periods: int,
    seed: int | None,
    room: Room | None = None,
) -> Ints:
    """Cells × periods, such that counts differ by at most one in each cell, each group and the whole.

    Every cell gets total // periods throughout, and an integer programme places the remainders.
    Random costs make its optimum unique, so the answer does not depend on the solver's version;
    shuffling the periods afterwards favours none. If that leaves some team too many PSUs for its terms,
    a table that fits the `room` is sought instead.
    """
    counts = np.repeat(totals[:, None] // periods, periods, axis=1)
    if len(uneven := np.flatnonzero(totals % periods)):
        from scipy import sparse

        extras = totals[uneven] % periods
        columns = np.arange(len(uneven))
        groupings = [np.zeros(len(totals), np.int64), *groupings]
        groups = sparse.vstack([sparse.csr_array((np.ones(len(uneven)), (of[uneven], columns))) for of in groupings])
        costs = (
            np.array(
                [
                    [random_integer(seed, _STEP, labels[cell], p) % _COST_RANGE for p in range(periods)]
                    for cell in uneven.tolist()
                ]
            )
            - _COST_RANGE / 2
        )
        placed = _period_by_period(extras, groups, costs)
        placed = _all_at_once(extras, groups, costs) if placed is None else placed
        placed = placed[:, shuffled(range(periods), seed, _STEP, "periods")]
        if room is not None:
            areas, runs, most = room
            of_area = sparse.csr_array((np.ones(len(totals)), (areas, np.arange(len(totals)))))
            rows = sparse.kron(of_area[:, uneven], runs)
            left = (most - of_area @ counts @ runs.T).ravel()
            if (rows @ placed.ravel() > left).any():
                with suppress(Refusal):
                    placed = _all_at_once(extras, groups, costs, (rows, left))
        counts[uneven] += placed
    return counts


def _period_by_period(extras: Ints, groups: Any, costs: Floats) -> Ints | None:
    """Give a period its share of what is left, rounded up or down in every cell and group.

    For two nested chains of groups the constraints are totally unimodular, so this cannot fail.
    """
    left = extras.copy()
    placed = np.zeros(costs.shape, np.int64)
    for period in range(periods := costs.shape[1]):
        progress.report(tr("Balancing the periods"), period / periods)
        share = left / (periods - period)
        group_share = groups @ left / (periods - period)
        chosen = _solve(costs[:, period], np.floor(share), np.ceil(share), groups, group_share)
        if chosen is None:
            return None
        placed[:, period] = chosen
        left -= chosen
    return placed


def _all_at_once(extras: Ints, groups: Any, costs: Floats, limits: tuple[Any, Floats] | None = None) -> Ints:
    from scipy import sparse

    cells, periods = costs.shape
    rows = sparse.vstack(
        [sparse.kron(sparse.eye(cells), np.ones((1, periods))), sparse.kron(groups, sparse.eye(periods))]
    )
    shares = np.concatenate([extras, np.repeat(groups @ extras / periods, periods)])
    placed = _solve(costs.ravel(), np.zeros(costs.size), np.ones(costs.size), rows, shares, limits)
    if placed is None:
        message = tr("No schedule was found that is even in all of the balance groups at once.")
        hint = tr(
            "Remove a group. It always works where the groups form at most two nested chains, "
            "such as district within division, and division by area within area."
        )
        raise refusal("cannot_balance", message, hint)
    return placed.reshape(cells, periods)


def _solve(
    costs: Floats, low: Floats, high: Floats, rows: Any, shares: Floats, limits: tuple[Any, Floats] | None = None
) -> Ints | None:
    from scipy.optimize import Bounds, LinearConstraint, milp

    result = milp(
        costs,
        integrality=np.ones(len(costs)),
        bounds=Bounds(low, high),
        constraints=[
            LinearConstraint(rows, np.floor(shares), np.ceil(shares)),
            *([LinearConstraint(limits[0], ub=limits[1])] if limits else []),
        ],
        options={"mip_rel_gap": 0, "time_limit": _MOST_SECONDS},
    )
    return np.asarray(np.round(result.x), np.int64) if result.status == 0 else None


def dealt(counts: Ints, label: str, seed: int | None) -> Ints:
    """The periods (from 0) of a cell's PSUs in selection order, like cards round a table."""
    turn = sorted(shuffled(range(len(counts)), seed, _STEP, "deal", label), key=lambda period: -counts[period])
    return np.resize(np.array(turn, np.int64), int(counts.sum()))
