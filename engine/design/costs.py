"""What fieldwork costs, and the take that makes the most of the money (Choudhry 2008, section 3.3.2)."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Ints
from engine.core.names import nearest
from engine.findings import refusal
from engine.frame.frame import Frame
from engine.language import quoted, tr
from engine.plan.design import Alternative, Costs


def unit_costs(frame: Frame, strata: Sequence[str], costs: Costs) -> tuple[Floats, Floats]:
    """Of a PSU and a household in each stratum: the mean over its units, by size. The last rule counts."""
    psu = np.full(len(frame), costs.psu)
    household = np.full(len(frame), costs.household)
    for rule in costs.local:
        rows = np.ones(len(frame), bool)
        for name, value in rule.where.items():
            codes = frame.codes(frame.column(name))
            if value not in (values := codes.values.to_pylist()):
                message = tr(
                    "A cost is given for {value}, but no row has that in column {name}.",
                    value=quoted(value),
                    name=quoted(name),
                )
                raise refusal("unknown_value", message, nearest(value, values[:2000]) + tr("Correct the costs."))
            rows &= codes.ranks == values.index(value)
        if not rule.psu + rule.household:
            raise refusal("plan_value", tr("Fieldwork cannot be free."), tr("Give a cost above zero."))
        psu[rows] = rule.psu
        household[rows] = rule.household
    groups = frame.groups(strata)
    psu, household = (
        (groups.sums(frame.sizes * cost) / groups.sums(frame.sizes)).round(6) for cost in (psu, household)
    )
    return psu, household


def psu_costs(frame: Frame, strata: Sequence[str], costs: Costs | None, take: int) -> Floats:
    """With its households. Without costs every PSU counts 1."""
    if costs is None:
        return np.ones(len(frame.groups(strata)))
    psu, household = unit_costs(frame, strata, costs)
    return psu + take * household


def best_take(cost_ratio: float, rho: float) -> float:
    """m = √((c1/c2)(1-ρ)/ρ), and at least 1."""
    return max(1.0, math.sqrt(cost_ratio * (1 - rho) / rho))


def take_curve(costs: Costs, rho: float, psus: int, take: int) -> pd.DataFrame:
    """At each take, the sample that is as precise as this one, and what it costs."""
    takes = np.arange(1, min(max(2 * take, round(2 * best_take(costs.psu / costs.household, rho)), 20), 500) + 1)
    deffs = 1 + (takes - 1) * rho
    needed = np.ceil(psus * take / (1 + (take - 1) * rho) * deffs / takes - 1e-9).astype(np.int64)
    cost = costs.fixed + needed * (costs.psu + takes * costs.household)
    return pd.DataFrame({"take": takes, "deff": deffs, "psus": needed, "households": needed * takes, "cost": cost})


def efficiencies(costs: Costs, rho: float, alternatives: Sequence[Alternative]) -> pd.DataFrame:
    """Each against the first, in per cent. Cost-variance efficiency is the product of the two."""
    table = pd.DataFrame([(each.psus, each.take, each.cost) for each in alternatives], columns=["psus", "take", "cost"])
    table["cost"] = (
        table["cost"].astype(float).fillna(costs.fixed + table["psus"] * (costs.psu + table["take"] * costs.household))
    )
    table["effective_n"] = table["psus"] * table["take"] / (1 + (table["take"] - 1) * rho)
    table["variance_efficiency"] = 100 * table["effective_n"] / table["effective_n"].iloc[0]
    table["cost_efficiency"] = 100 * table["cost"].iloc[0] / table["cost"]
    return table.assign(efficiency=table["variance_efficiency"] * table["cost_efficiency"] / 100)


def field_budget(frame: Frame, strata: Sequence[str], psus: Ints, take: int, costs: Costs) -> pd.DataFrame:
    """By the areas that teams stay in (Ahmed et al. 2017, Table 4), and last the fixed cost."""
    by = [frame.column(name) for name in costs.teams_by]
    layers = frame.groups(strata)
    areas = frame.groups(by)
    # A stratum that spans several areas is expected to fall to them by size.
    expected = frame.sizes * (psus / layers.sums(frame.sizes))[layers.of_row]
    counts = areas.sums(expected).round(6)
    table = pd.DataFrame({"area": frame.labels(by, areas.first_row), "psus": counts, "households": counts * take})
    if costs.days_per_psu:
        if costs.days_per_psu > costs.field_days:
            raise refusal("plan_value", tr("One PSU takes longer than the whole fieldwork."), tr("Check the days."))
        table["teams"] = np.ceil(counts / (costs.field_days // costs.days_per_psu)).astype(np.int64)
        table["enumerators"] = table["teams"] * costs.enumerators
    table["cost"] = areas.sums(expected * psu_costs(frame, strata, costs, take)[layers.of_row]).round(2)
    fixed = pd.DataFrame({"area": [tr("Fixed cost")], "cost": [costs.fixed]})
    return pd.concat([table, fixed], ignore_index=True) if costs.fixed else table
