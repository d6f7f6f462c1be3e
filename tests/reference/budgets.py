"""A synthetic budget survey, and the basic-needs line as a plain pandas program. The tests use both too."""

from typing import Any

import numpy as np
import pandas as pd

DAYS = 7
REQUIREMENT = 2150
LINE: dict[str, Any] = {
    "regions": ["region"], "consumption": "total", "food_spending": "food", "days": DAYS, "requirement": REQUIREMENT,
    "food": {"file": "food.csv", "household": ["hh"], "item": "item", "quantity": "kg", "value": "value"},
    "calories": {"file": "items.csv", "item": "item", "kcal": "kcal"},
}  # fmt: skip
Tables = tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]


def budget_survey(households: int, psus: int, regions: int, items: int, seed: int = 1) -> Tables:
    """Households, their food and the calories. Prices and diets differ by region and PSU; the seed leaves the
    country.
    """
    country = np.random.default_rng(0)
    chance = np.random.default_rng(seed)
    kcal = country.uniform(600, 3800, items).round()
    prices = kcal / 300 * country.lognormal(0, 0.5, items) * country.lognormal(0, 0.2, (regions, items))
    tastes = country.lognormal(0, 0.6, items) * country.lognormal(0, 0.3, (regions, items))
    psu = np.arange(households) * psus // households
    region = psu * regions // psus
    members = 1 + chance.poisson(3.8, households)
    level = chance.normal(0, 0.25, psus)[psu] + chance.normal(0, 0.5, households)
    total = members * 90 * np.exp(level)
    food = total / (1 + np.exp(-0.7 + 0.5 * level + chance.normal(0, 0.4, households)))
    shares = tastes[region] * chance.gamma(1.5, 1, (households, items)) * (chance.random((households, items)) < 0.6)
    shares[:, 0] += 0.5
    values = food[:, None] * shares / shares.sum(axis=1, keepdims=True)
    paid = prices[region] * chance.lognormal(0, 0.15, (psus, 1))[psu] * chance.lognormal(0, 0.1, values.shape)
    row, item = np.nonzero(values)
    survey = {"hh": np.arange(households), "region": region + 1, "psu": psu, "season": psu % 4 + 1, "m": members}
    eaten = {"hh": row, "item": item, "kg": (values / paid)[row, item].round(5), "value": values[row, item].round(4)}
    return (
        pd.DataFrame(survey).assign(
            wt=chance.uniform(200, 600, psus)[psu].round(1), total=total.round(2), food=food.round(2)
        ),
        pd.DataFrame(eaten),
        pd.DataFrame({"item": np.arange(items), "kcal": kcal}),
    )


def with_food_sums(tables: Tables) -> pd.DataFrame:
    survey, food, items = tables
    rows = food.merge(items).assign(eaten=lambda table: table["kg"] * table["kcal"])
    return survey.join(rows.groupby("hh")[["value", "eaten"]].sum(), on="hh").assign(y=survey["total"] / survey["m"])


def plain_lines(data: pd.DataFrame, is_upper: bool = False) -> "pd.Series[float]":
    """For households with their sums of food."""
    persons = data["wt"] * data["m"]
    region = data["region"]
    ranked = persons[data["y"].sort_values().index].cumsum()
    is_poor = data["y"] <= data["y"][(ranked >= ranked.iloc[-1] / 2).idxmax()]
    seen = list[bytes]()
    found = []
    while (key := is_poor.to_numpy().tobytes()) not in seen and len(seen) < 50:
        seen.append(key)
        sums = data[["value", "eaten"]].mul(data["wt"] * is_poor, axis=0).groupby(region).sum()
        food = REQUIREMENT * DAYS * sums["value"] / sums["eaten"]
        near = (data["food"] / data["m"] if is_upper else data["y"]) / region.map(food)
        kernel = persons * (1 - (near - 1).abs() / 0.2).clip(lower=0)
        share = (kernel * data["food"] / data["total"]).groupby(region).sum() / kernel.groupby(region).sum()
        found.append(food / share if is_upper else food * (2 - share))
        is_poor = data["y"] < region.map(found[-1])
    return pd.concat(found[seen.index(key) if key in seen else -1 :], axis=1).mean(axis=1)


def plain_measures(data: pd.DataFrame) -> list[float]:
    gap = (1 - data["y"] / data["region"].map(plain_lines(data))).clip(lower=0)
    return [float(np.average(values, weights=data["wt"] * data["m"])) for values in (gap > 0, gap, gap**2)]


def plain_bootstrap(data: pd.DataFrame, replicates: int) -> pd.DataFrame:
    chance = np.random.default_rng(1)
    psus = data.groupby("region")["psu"].unique()
    found = []
    for _ in range(replicates):
        drawn = [pd.Series(chance.choice(own, len(own) - 1)).value_counts() * len(own) / (len(own) - 1) for own in psus]
        replicate = data.assign(wt=data["wt"] * data["psu"].map(pd.concat(drawn))).dropna()
        found.append(plain_measures(replicate))
    return pd.DataFrame(found)
