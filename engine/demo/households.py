"""The households of the synthetic country. Each is made from its area and number alone, so all surveys agree."""

import math
import random
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

Area = Mapping[Any, Any]  # a row of the census frame


class FoodItem(NamedTuple):
    kcal_per_kg: int
    price_per_kg: int
    usual_share: float  # of the spending on food


FOODS = {
    "Maize": FoodItem(kcal_per_kg=3600, price_per_kg=19, usual_share=0.3),
    "Rice": FoodItem(kcal_per_kg=3500, price_per_kg=36, usual_share=0.18),
    "Beans": FoodItem(kcal_per_kg=3400, price_per_kg=48, usual_share=0.12),
    "Fish": FoodItem(kcal_per_kg=1100, price_per_kg=95, usual_share=0.14),
    "Oil": FoodItem(kcal_per_kg=8900, price_per_kg=90, usual_share=0.09),
    "Greens": FoodItem(kcal_per_kg=300, price_per_kg=20, usual_share=0.17),
}
_REGION_EFFECTS = {"Coast": 0.15, "Highlands": -0.2, "Lakes": -0.05, "Plains": 0.05}  # on the log of spending
_LANDMARKS = ("blue door", "tin roof", "by the well", "behind the shop", "brick house", "upper floor")
_INTERVIEWED = 1  # a result code


def _normal(generator: random.Random) -> float:
    """A standard normal number, by the Box-Muller transform."""
    return math.sqrt(-2 * math.log(1 - generator.random())) * math.cos(2 * math.pi * generator.random())


def household(area: Area, serial: int) -> dict[str, Any]:
    """Its spending is lognormal, with an effect that it shares with its area."""
    generator = random.Random(f"household {area['EA code']} {serial}")
    is_urban = area["Area"] == "Urban"
    members = 1 + int((7 if is_urban else 9) * (generator.random() + generator.random()) / 2)
    log_mean = 7.2 + _REGION_EFFECTS[str(area["Region"])] + (0.35 if is_urban else 0) - 0.05 * (members - 4)
    area_effect = (0.26 if is_urban else 0.17) * _normal(random.Random(f"area {area['EA code']}"))
    household_effect = (0.55 if is_urban else 0.42) * _normal(generator)
    return {
        "Members": members,
        "Head": "Female" if generator.random() < 0.27 else "Male",
        "Spending per person": round(math.exp(log_mean + area_effect + household_effect)),
    }


def earlier_survey(frame: pd.DataFrame, psus: int = 180, take: int = 12) -> pd.DataFrame:
    """A systematic PPS sample of the whole country."""
    cumulative_size = frame["Households"].cumsum()
    interval = cumulative_size.iloc[-1] / psus
    selection_points = [(k + 0.5) * interval for k in range(psus)]
    rows = []
    for area in frame.iloc[cumulative_size.searchsorted(selection_points)].to_dict("records"):
        design_columns = {
            "Stratum": area["Region"],
            "PSU": area["EA code"],
            "Region": area["Region"],
            "District": area["District"],
            "Area": area["Area"],
            "Weight": round(interval / take, 3),
        }
        rows += [design_columns | household(area, serial) for serial in range(1, take + 1)]
    return pd.DataFrame(rows)


def listings(psus: pd.DataFrame) -> pd.DataFrame:
    """Each area has grown or shrunk a little since the census. Houses are described; nobody is named."""
    rows = []
    for area in psus.to_dict("records"):
        generator = random.Random(f"listing {area['EA code']}")
        households = round(int(area["Households"]) * (0.9 + 0.3 * generator.random()))
        for serial in range(1, households + 1):
            landmark = _LANDMARKS[int(len(_LANDMARKS) * generator.random())]
            rows.append((area["EA code"], serial, f"Household {serial}", f"Lane {1 + serial // 14}, {landmark}"))
    return pd.DataFrame(rows, columns=["PSU", "Serial", "Head", "Address"])


def interviews(psus: pd.DataFrame, selected: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A month of each selected household, and its food."""
    areas = {area["EA code"]: area for area in psus.to_dict("records")}
    household_rows = []
    food_rows = []
    for psu, serial in zip(selected["psu"], selected["household"], strict=True):
        area = areas[psu]
        is_urban = area["Area"] == "Urban"
        generator = random.Random(f"interview {psu} {serial}")
        ids = {"PSU": psu, "Serial": serial}
        result = _result_code(generator.random(), is_urban)
        if result != _INTERVIEWED:
            household_rows.append(ids | {"Result": result})
            continue
        answers = household(area, int(serial))
        log_welfare = math.log(answers["Spending per person"] / 1400)
        consumption = answers["Spending per person"] * answers["Members"]
        # Engel's law: richer households spend a smaller share on food.
        food_spending = consumption / (1 + math.exp(-0.5 + 0.6 * log_welfare + 0.3 * _normal(generator)))
        food_rows += [ids | purchase for purchase in _purchases(generator, area, food_spending)]
        has_electricity = generator.random() < 0.45 + 0.3 * log_welfare + (0.25 if is_urban else 0)
        answers |= {"Consumption": consumption, "Food": round(food_spending), "Electricity": int(has_electricity)}
        household_rows.append(ids | {"Result": result} | answers)
    return pd.DataFrame(household_rows), pd.DataFrame(food_rows)


def _result_code(uniform: float, is_urban: bool) -> int:
    """Households in towns respond less."""
    if uniform < 0.02:
        return 5
    if uniform < 0.05:
        return 2
    if uniform < (0.11 if is_urban else 0.07):
        return 3
    return _INTERVIEWED


def _purchases(generator: random.Random, area: Area, food_spending: float) -> Iterator[dict[str, Any]]:
    """Tastes and prices differ by region, and prices rise through the year."""
    tastes = {
        item: _local_factor(area["Region"], item, spread=0.4) * food.usual_share * 2 * generator.random()
        for item, food in FOODS.items()
    }
    for item, taste in tastes.items():
        value = food_spending * taste / sum(tastes.values())
        regional_price = FOODS[item].price_per_kg * _local_factor(item, area["Region"], spread=0.15)
        price = regional_price * (0.94 + 0.025 * area["quarter"]) * math.exp(0.1 * _normal(generator))
        yield {"Item": item, "Kg": round(value / price, 3) or 0.001, "Value": round(value, 2) or 0.05}


@cache
def _local_factor(first_label: str, second_label: str, spread: float) -> float:
    return math.exp(spread * (2 * random.Random(f"{first_label} {second_label}").random() - 1))


def projections(frame: pd.DataFrame) -> pd.DataFrame:
    persons = frame["Households"] * frame["Area"].map({"Urban": 4.0, "Rural": 5.0}) * 1.07
    return persons.groupby([frame["Region"], frame["Area"]]).sum().round().rename("Persons").reset_index()


def village(households: int = 500) -> pd.DataFrame:
    """Everybody in one village. Haemoglobin was measured in every fifth household."""
    generator = random.Random("village")
    rows = []
    for number in range(1, households + 1):
        size = 1 + int(8 * generator.random())
        household_effect = 0.7 * _normal(generator)
        is_measured = number % 5 == 0
        for line in range(size):
            age = 18 + 50 * generator.random() if line < 2 else 20 * generator.random()
            haemoglobin = round(12.6 - 0.08 * size + household_effect + _normal(generator), 1)
            sex = "F" if generator.random() < 0.51 else "M"
            rows.append((number, int(age), sex, haemoglobin if is_measured else None))
    return pd.DataFrame(rows, columns=["Household", "Age", "Sex", "Haemoglobin"])
