"""The households of the synthetic country. Each is made from its area and number alone, so all surveys agree."""

import math
import random
from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd

_LEVELS = {"Coast": 0.15, "Highlands": -0.2, "Lakes": -0.05, "Plains": 0.05}
# Each food's kcal and price for a kilogram, and its usual share of the spending on food.
FOODS = {
    "Maize": (3600, 19, 0.3), "Rice": (3500, 36, 0.18), "Beans": (3400, 48, 0.12), "Fish": (1100, 95, 0.14),
    "Oil": (8900, 90, 0.09), "Greens": (300, 20, 0.17),
}  # fmt: skip
_DOORS = ("blue door", "tin roof", "by the well", "behind the shop", "brick house", "upper floor")


def _normal(chance: random.Random) -> float:
    return math.sqrt(-2 * math.log(1 - chance.random())) * math.cos(2 * math.pi * chance.random())


def household(area: Mapping[Any, Any], serial: int) -> dict[str, Any]:
    place = random.Random(f"area {area['EA code']}")
    own = random.Random(f"household {area['EA code']} {serial}")
    is_urban = area["Area"] == "Urban"
    members = 1 + int((7 if is_urban else 9) * (own.random() + own.random()) / 2)
    level = 7.2 + _LEVELS[str(area["Region"])] + 0.35 * is_urban - 0.05 * (members - 4)
    spending = math.exp(
        level + (0.26 if is_urban else 0.17) * _normal(place) + (0.55 if is_urban else 0.42) * _normal(own)
    )
    return {
        "Members": members,
        "Head": "Female" if own.random() < 0.27 else "Male",
        "Spending per person": round(spending),
    }


def earlier_survey(frame: pd.DataFrame, psus: int = 180, take: int = 12) -> pd.DataFrame:
    """A systematic PPS sample of the whole country."""
    reached = frame["Households"].cumsum()
    interval = reached.iloc[-1] / psus
    rows = []
    for area in frame.iloc[reached.searchsorted([(k + 0.5) * interval for k in range(psus)])].to_dict("records"):
        about = {
            "Stratum": area["Region"],
            "PSU": area["EA code"],
            **{k: area[k] for k in ("Region", "District", "Area")},
        }
        rows += [
            about | {"Weight": round(interval / take, 3)} | household(area, serial) for serial in range(1, take + 1)
        ]
    return pd.DataFrame(rows)


def listings(psus: pd.DataFrame) -> pd.DataFrame:
    """Each area has grown or shrunk a little since the census. Houses are described; nobody is named."""
    rows = []
    for area in psus.to_dict("records"):
        chance = random.Random(f"listing {area['EA code']}").random
        for serial in range(1, round(int(area["Households"]) * (0.9 + 0.3 * chance())) + 1):
            rows.append(
                (
                    area["EA code"],
                    serial,
                    f"Household {serial}",
                    f"Lane {1 + serial // 14}, {_DOORS[int(len(_DOORS) * chance())]}",
                )
            )
    return pd.DataFrame(rows, columns=["PSU", "Serial", "Head", "Address"])


def interviews(psus: pd.DataFrame, selected: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A month of each selected household, and its food. Prices differ by region, and rise through the year."""
    areas = {area["EA code"]: area for area in psus.to_dict("records")}
    rows = []
    food = []
    for psu, serial in zip(selected["psu"], selected["household"], strict=True):
        area = areas[psu]
        chance = random.Random(f"interview {psu} {serial}")
        draw = chance.random()
        ids = {"PSU": psu, "Serial": serial}
        result = (
            5 if draw < 0.02 else 2 if draw < 0.05 else 3 if draw < (0.11 if area["Area"] == "Urban" else 0.07) else 1
        )
        if result != 1:
            rows.append(ids | {"Result": result})
            continue
        own = household(area, int(serial))
        level = math.log(own["Spending per person"] / 1400)
        total = own["Spending per person"] * own["Members"]
        spent = total / (1 + math.exp(-0.5 + 0.6 * level + 0.3 * _normal(chance)))
        tastes = {
            item: _local(area["Region"], item, 0.4) * share * 2 * chance.random()
            for item, (_, _, share) in FOODS.items()
        }
        for item, taste in tastes.items():
            value = spent * taste / sum(tastes.values())
            price = (
                FOODS[item][1]
                * _local(item, area["Region"], 0.15)
                * (0.94 + 0.025 * area["quarter"])
                * math.exp(0.1 * _normal(chance))
            )
            food.append(ids | {"Item": item, "Kg": round(value / price, 3) or 0.001, "Value": round(value, 2) or 0.05})
        has_power = chance.random() < 0.45 + 0.3 * level + 0.25 * (area["Area"] == "Urban")
        rows.append(
            ids | {"Result": 1, **own, "Consumption": total, "Food": round(spent), "Electricity": int(has_power)}
        )
    return pd.DataFrame(rows), pd.DataFrame(food)


@cache
def _local(one: str, other: str, spread: float) -> float:
    return math.exp(spread * (2 * random.Random(f"{one} {other}").random() - 1))


def projections(frame: pd.DataFrame) -> pd.DataFrame:
    persons = frame["Households"] * frame["Area"].map({"Urban": 4.0, "Rural": 5.0}) * 1.07
    return persons.groupby([frame["Region"], frame["Area"]]).sum().round().rename("Persons").reset_index()


def village(households: int = 500) -> pd.DataFrame:
    """Everybody in one village. Haemoglobin was measured in every fifth household."""
    chance = random.Random("village")
    rows = []
    for number in range(1, households + 1):
        size = 1 + int(8 * chance.random())
        shared = 0.7 * _normal(chance)
        for line in range(size):
            age = 18 + 50 * chance.random() if line < 2 else 20 * chance.random()
            level = round(12.6 - 0.08 * size + shared + _normal(chance), 1)
            rows.append((number, int(age), "F" if chance.random() < 0.51 else "M", None if number % 5 else level))
    return pd.DataFrame(rows, columns=["Household", "Age", "Sex", "Haemoglobin"])
