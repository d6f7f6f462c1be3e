"""What fieldwork costs, and the take (households per PSU) that gives the most precision for the money.

The cost of n PSUs of m households is C = fixed + n (c1 + m c2), where a PSU costs c1 and a household c2.
The design effect is 1 + (m - 1) ρ (Choudhry 2008, section 3.3.2).
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, Ints
from engine.core.names import did_you_mean
from engine.findings import refusal
from engine.frame.frame import Frame
from engine.language import quoted, tr
from engine.plan.design import Alternative, Costs, LocalCost

_LARGEST_TAKE = 500  # on the curve of cost by take


def unit_costs(frame: Frame, strata: Sequence[str], costs: Costs) -> tuple[Floats, Floats]:
    """The cost of a PSU and of a household in each stratum: the mean over its units, weighted by their sizes.

    Where several local costs apply to a unit, the last one is used.
    """
    psu_cost = np.full(len(frame), costs.psu)
    household_cost = np.full(len(frame), costs.household)
    for local in costs.local:
        in_area = _units_in_area(frame, local)
        if not local.psu + local.household:
            raise refusal("plan_value", tr("Fieldwork cannot be free."), tr("Give a cost above zero."))
        psu_cost[in_area] = local.psu
        household_cost[in_area] = local.household
    groups = frame.groups(strata)

    def stratum_means(cost: Floats) -> Floats:
        return (groups.sums(frame.sizes * cost) / groups.sums(frame.sizes)).round(6)

    return stratum_means(psu_cost), stratum_means(household_cost)


def _units_in_area(frame: Frame, local: LocalCost) -> Flags:
    in_area = np.ones(len(frame), bool)
    for name, value in local.where.items():
        codes = frame.codes(frame.column(name))
        values = codes.values.to_pylist()
        if value not in values:
            message = tr(
                "A cost is given for {value}, but no row has that in column {name}.",
                value=quoted(value),
                name=quoted(name),
            )
            raise refusal("unknown_value", message, did_you_mean(value, values[:2000]) + tr("Correct the costs."))
        in_area &= codes.ranks == values.index(value)
    return in_area


def psu_costs(frame: Frame, strata: Sequence[str], costs: Costs | None, take: int) -> Floats:
    """c1 + m c2 in each stratum: the cost of a PSU with its households. Without costs, every PSU costs 1."""
    if costs is None:
        return np.ones(len(frame.groups(strata)))
    psu_cost, household_cost = unit_costs(frame, strata, costs)
    return psu_cost + take * household_cost


def best_take(cost_ratio: float, rho: float) -> float:
    """m = √((c1 / c2) (1 - ρ) / ρ), and at least 1 (Choudhry 2008, section 3.3.2)."""
    return max(1.0, math.sqrt(cost_ratio * (1 - rho) / rho))


def take_curve(costs: Costs, rho: float, psus: int, take: int) -> pd.DataFrame:
    """For each take, the sample that has the same effective size n m / (1 + (m - 1) ρ) as this one, and its cost."""
    best = best_take(costs.psu / costs.household, rho)
    largest = min(max(2 * take, round(2 * best), 20), _LARGEST_TAKE)
    takes = np.arange(1, largest + 1)
    deffs = 1 + (takes - 1) * rho
    effective_size = psus * take / (1 + (take - 1) * rho)
    needed_psus = np.ceil(effective_size * deffs / takes - 1e-9).astype(np.int64)
    return pd.DataFrame(
        {
            "take": takes,
            "deff": deffs,
            "psus": needed_psus,
            "households": needed_psus * takes,
            "cost": costs.fixed + needed_psus * (costs.psu + takes * costs.household),
        }
    )


def efficiencies(costs: Costs, rho: float, alternatives: Sequence[Alternative]) -> pd.DataFrame:
    """Each design compared with the first, in per cent (Choudhry 2008, section 3.3.2).

    Variance efficiency is the ratio of effective sample sizes, and cost efficiency is the inverse ratio of costs.
    Cost-variance efficiency is their product.
    """
    rows = [(design.psus, design.take, design.cost) for design in alternatives]
    table = pd.DataFrame(rows, columns=["psus", "take", "cost"])
    from_unit_costs = costs.fixed + table["psus"] * (costs.psu + table["take"] * costs.household)
    table["cost"] = table["cost"].astype(float).fillna(from_unit_costs)
    table["effective_n"] = table["psus"] * table["take"] / (1 + (table["take"] - 1) * rho)
    table["variance_efficiency"] = 100 * table["effective_n"] / table["effective_n"].iloc[0]
    table["cost_efficiency"] = 100 * table["cost"].iloc[0] / table["cost"]
    return table.assign(efficiency=table["variance_efficiency"] * table["cost_efficiency"] / 100)


def field_budget(frame: Frame, strata: Sequence[str], psus: Ints, take: int, costs: Costs) -> pd.DataFrame:
    """The PSUs, teams and cost of each area that teams stay in (Ahmed et al. 2017, Table 4), then the fixed cost."""
    area_columns = [frame.column(name) for name in costs.teams_by]
    areas = frame.groups(area_columns)
    stratum_groups = frame.groups(strata)
    # If a stratum spans several areas, its PSUs are expected to fall in them in proportion to size.
    psus_per_size = psus / stratum_groups.sums(frame.sizes)
    expected_hits = frame.sizes * psus_per_size[stratum_groups.of_row]
    area_psus = areas.sums(expected_hits).round(6)
    table = pd.DataFrame(
        {
            "area": frame.labels(area_columns, areas.first_row),
            "psus": area_psus,
            "households": area_psus * take,
        }
    )
    if costs.days_per_psu:
        if costs.days_per_psu > costs.field_days:
            raise refusal("plan_value", tr("One PSU takes longer than the whole fieldwork."), tr("Check the days."))
        psus_per_team = costs.field_days // costs.days_per_psu
        table["teams"] = np.ceil(area_psus / psus_per_team).astype(np.int64)
        table["enumerators"] = table["teams"] * costs.enumerators
    cost_of_unit = psu_costs(frame, strata, costs, take)[stratum_groups.of_row]
    table["cost"] = areas.sums(expected_hits * cost_of_unit).round(2)
    if not costs.fixed:
        return table
    fixed_cost = pd.DataFrame({"area": [tr("Fixed cost")], "cost": [costs.fixed]})
    return pd.concat([table, fixed_cost], ignore_index=True)
