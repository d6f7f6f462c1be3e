"""The census frame of a small synthetic country. No place in it is real."""

import random
from collections.abc import Iterator

import pandas as pd

_REGIONS = {"Coast": 4, "Highlands": 3, "Lakes": 3, "Plains": 2}
_SYLLABLES = ("ba", "da", "ke", "la", "li", "ma", "mo", "na", "ri", "sa", "te", "to", "va", "zu")
_ENDINGS = ("l", "n", "r", "ra", "ni", "sk", "mbe", "sh")
_EMPTY_AREAS = 3


def census_frame(seed: int = 2027) -> pd.DataFrame:
    # Python keeps the stream of random() the same in every version, so nothing else is used.
    chance = random.Random(seed).random
    names = _names(random.Random(seed + 1))
    rows = []
    regions = [region for region, districts in _REGIONS.items() for _ in range(districts)]
    for district_code, region in enumerate(regions, 1):
        district = next(names)
        wards = 7 + int(26 * chance() ** 2)
        towns = 2 + int(wards * 0.3 * chance())
        for ward_code in range(1, wards + 1):
            ward = next(names)
            is_urban = ward_code <= towns
            usual = (135 if is_urban else 95) * (0.8 + 0.4 * chance())
            farmland = chance()
            for area_code in range(1, 9 + int(10 * chance())):
                households = max(22, round(usual * (0.25 + 0.5 * (chance() + chance() + chance()))))
                households = households // 4 if chance() < 0.02 else households
                people = round(households * ((3.7 if is_urban else 4.5) + chance()))
                code = f"{district_code:02}{ward_code:02}{area_code:02}"
                farming = round(100 * (0.25 * chance() ** 2 if is_urban else 0.3 + 0.7 * farmland * chance() ** 0.5), 1)
                rows.append(
                    [code, region, district, ward, "Urban" if is_urban else "Rural", farming, households, people]
                )
    for _ in range(_EMPTY_AREAS):  # real frames have some, and the demo shows what happens to them
        rows[int(len(rows) * chance())][-2:] = 0, 0
    return pd.DataFrame(
        rows, columns=["EA code", "Region", "District", "Ward", "Area", "Farming %", "Households", "Population"]
    )


def _names(generator: random.Random) -> Iterator[str]:
    used = set()
    while True:
        parts = (_SYLLABLES, _SYLLABLES, _ENDINGS)
        name = "".join(part[int(len(part) * generator.random())] for part in parts).capitalize()
        if name not in used:
            used.add(name)
            yield name
