"""The households of the synthetic country. Each is made from its area and number alone, so all surveys agree."""

import math
import random
from typing import Any

import pandas as pd

_LEVELS = {"Coast": 0.15, "Highlands": -0.2, "Lakes": -0.05, "Plains": 0.05}
_DOORS = ("blue door", "tin roof", "by the well", "behind the shop", "brick house", "upper floor")


def _normal(chance: random.Random) -> float:
    return math.sqrt(-2 * math.log(1 - chance.random())) * math.cos(2 * math.pi * chance.random())


def household(area: "pd.Series[Any]", serial: int) -> dict[str, object]:
    place, own = random.Random(f"area {area['EA code']}"), random.Random(f"household {area['EA code']} {serial}")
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
    for _, area in frame.iloc[reached.searchsorted([(k + 0.5) * interval for k in range(psus)])].iterrows():
        about = {"Stratum": area["Region"], "PSU": area["EA code"], **area[["Region", "District", "Area"]]}
        rows += [
            about | {"Weight": round(interval / take, 3)} | household(area, serial) for serial in range(1, take + 1)
        ]
    return pd.DataFrame(rows)


def listings(psus: pd.DataFrame) -> pd.DataFrame:
    """Each area has grown or shrunk a little since the census. Houses are described; nobody is named."""
    rows = []
    for _, area in psus.iterrows():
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
