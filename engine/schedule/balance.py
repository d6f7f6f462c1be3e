"""The number of PSUs in each period, balanced in every cell and in every group of cells.

A cell is a stratum, or the part of a stratum that lies in one balance group. The problem is one of controlled
rounding: a cell or group of n PSUs must have ⌊n / P⌋ or ⌈n / P⌉ of them in each of the P periods.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from engine import progress
from engine.core.codes import Floats, Ints
from engine.core.random import random_integer, shuffled
from engine.findings import Refusal, refusal
from engine.language import tr

if TYPE_CHECKING:
    from scipy.sparse import sparray

_RANDOM_LABEL = "schedule"  # part of every random number, so it must never change
_COST_RANGE = 2**26
_TIME_LIMIT_SECONDS = 60


@dataclass(frozen=True, kw_only=True)
class TeamCapacity:
    """How many PSUs the teams of each area can visit in each span of consecutive periods."""

    area_of_cell: Ints
    spans: Floats  # spans × periods: 1 where the span includes the period
    max_psus: Floats  # areas × spans


@dataclass(frozen=True, kw_only=True)
class _UpperLimits:
    """The constraints: matrix @ x <= limits."""

    matrix: "sparray"
    limits: Floats


def balanced_counts(
    totals: Ints,
    labels: Sequence[str],
    groupings: Sequence[Ints],
    periods: int,
    seed: int | None,
    capacity: TeamCapacity | None = None,
) -> Ints:
    """Cells × periods, such that the periods differ by at most one PSU in each cell, each group and the whole sample.

    `totals` has the PSUs of each cell, and each of the `groupings` has the group of each cell.

    Every cell gets total // periods in every period, and an integer programme places the remainders. Random costs
    make its optimum unique, so the answer does not depend on the solver's version. The periods are then shuffled, so
    that none is favoured. If the result exceeds the teams' capacity, a table within the capacity is sought instead.
    """
    counts = np.repeat(totals[:, None] // periods, periods, axis=1)
    uneven_cells = np.flatnonzero(totals % periods)
    if not len(uneven_cells):
        return counts

    remainders = totals[uneven_cells] % periods
    whole_sample = np.zeros(len(totals), np.int64)
    membership = _membership_matrix([grouping[uneven_cells] for grouping in (whole_sample, *groupings)])
    costs = _random_costs([labels[cell] for cell in uneven_cells.tolist()], periods, seed)
    placement = _place_period_by_period(remainders, membership, costs)
    if placement is None:
        placement = _place_all_at_once(remainders, membership, costs)
    placement = placement[:, shuffled(range(periods), seed, _RANDOM_LABEL, "periods")]

    if capacity is not None:
        spare = _spare_capacity(capacity, counts, uneven_cells)
        if (spare.matrix @ placement.ravel() > spare.limits).any():
            # If no table fits, the first one stays, and the calendar reports that more teams are needed.
            with suppress(Refusal):
                placement = _place_all_at_once(remainders, membership, costs, spare)
    counts[uneven_cells] += placement
    return counts


def deal_periods(counts: Ints, label: str, seed: int | None) -> Ints:
    """The period (from 0) of each of a cell's PSUs, in their order of selection.

    The periods take a PSU in turn, so each is a systematic subsample. Those with an extra PSU come first.
    """
    random_order = shuffled(range(len(counts)), seed, _RANDOM_LABEL, "deal", label)
    rotation = sorted(random_order, key=lambda period: -counts[period])
    return np.resize(np.array(rotation, np.int64), int(counts.sum()))


def _indicator_matrix(group_of_cell: Ints) -> "sparray":
    """Groups × cells: 1 where the cell is in the group."""
    from scipy import sparse

    cells = len(group_of_cell)
    return sparse.csr_array((np.ones(cells), (group_of_cell, np.arange(cells))))


def _membership_matrix(groupings: Sequence[Ints]) -> "sparray":
    """The groups of all groupings × cells."""
    from scipy import sparse

    return sparse.vstack([_indicator_matrix(grouping) for grouping in groupings])


def _random_costs(labels: Sequence[str], periods: int, seed: int | None) -> Floats:
    """Cells × periods, centred on zero."""
    costs = [
        [random_integer(seed, _RANDOM_LABEL, label, period) % _COST_RANGE for period in range(periods)]
        for label in labels
    ]
    return np.array(costs, np.float64) - _COST_RANGE / 2


def _spare_capacity(capacity: TeamCapacity, counts: Ints, uneven_cells: Ints) -> _UpperLimits:
    """The limits on the remainders, for each area and span, after the teams have been given `counts`."""
    from scipy import sparse

    area_cells = _indicator_matrix(capacity.area_of_cell)
    used = area_cells @ counts @ capacity.spans.T
    return _UpperLimits(
        matrix=sparse.kron(area_cells[:, uneven_cells], capacity.spans),
        limits=(capacity.max_psus - used).ravel(),
    )


def _place_period_by_period(remainders: Ints, membership: "sparray", costs: Floats) -> Ints | None:
    """Give each period its share of the PSUs that are left, rounded up or down in every cell and group.

    If the groups form at most two nested hierarchies, the constraints are totally unimodular, and this cannot fail.
    """
    periods = costs.shape[1]
    unplaced = remainders.copy()
    placement = np.zeros(costs.shape, np.int64)
    for period in range(periods):
        progress.report(tr("Balancing the periods"), period / periods)
        periods_left = periods - period
        cell_shares = unplaced / periods_left
        in_period = _solve_rounding(
            costs[:, period],
            lower=np.floor(cell_shares),
            upper=np.ceil(cell_shares),
            sums=membership,
            targets=membership @ unplaced / periods_left,
        )
        if in_period is None:
            return None
        placement[:, period] = in_period
        unplaced -= in_period
    return placement


def _place_all_at_once(
    remainders: Ints, membership: "sparray", costs: Floats, upper_limits: _UpperLimits | None = None
) -> Ints:
    """One programme with a 0/1 variable for each cell and period. It is slower, but finds a table if there is one."""
    from scipy import sparse

    cells, periods = costs.shape
    sums_by_cell = sparse.kron(sparse.eye(cells), np.ones((1, periods)))
    sums_by_group_and_period = sparse.kron(membership, sparse.eye(periods))
    group_shares = np.repeat(membership @ remainders / periods, periods)
    placement = _solve_rounding(
        costs.ravel(),
        lower=np.zeros(costs.size),
        upper=np.ones(costs.size),
        sums=sparse.vstack([sums_by_cell, sums_by_group_and_period]),
        targets=np.concatenate([remainders, group_shares]),
        upper_limits=upper_limits,
    )
    if placement is None:
        message = tr("No schedule was found that is even in all of the balance groups at once.")
        hint = tr(
            "Remove a group. It always works where the groups form at most two nested chains, "
            "such as district within division, and division by area within area."
        )
        raise refusal("cannot_balance", message, hint)
    return placement.reshape(cells, periods)


def _solve_rounding(
    costs: Floats,
    *,
    lower: Floats,
    upper: Floats,
    sums: "sparray",
    targets: Floats,
    upper_limits: _UpperLimits | None = None,
) -> Ints | None:
    """The integers x of least cost with lower <= x <= upper and ⌊targets⌋ <= sums @ x <= ⌈targets⌉, if any."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    constraints = [LinearConstraint(sums, np.floor(targets), np.ceil(targets))]
    if upper_limits is not None:
        constraints.append(LinearConstraint(upper_limits.matrix, ub=upper_limits.limits))
    result = milp(
        costs,
        integrality=np.ones(len(costs)),
        bounds=Bounds(lower, upper),
        constraints=constraints,
        options={"mip_rel_gap": 0, "time_limit": _TIME_LIMIT_SECONDS},
    )
    if result.status != 0:
        return None
    return np.asarray(np.round(result.x), np.int64)
