"""The census frame of a small synthetic country. No place in it is real."""

import random
from collections.abc import Iterator

import pandas as pd

_DISTRICTS_BY_REGION = {"Coast": 4, "Highlands": 3, "Lakes": 3, "Plains": 2}
_SYLLABLES = ("ba", "da", "ke", "la", "li", "ma", "mo", "na", "ri", "sa", "te", "to", "va", "zu")
_ENDINGS = ("l", "n", "r", "ra", "ni", "sk", "mbe", "sh")
_EMPTY_AREAS = 3
_COLUMNS = ["EA code", "Region", "District", "Ward", "Area", "Farming %", "Households", "Population"]


def census_frame(seed: int = 2027) -> pd.DataFrame:
    generator = random.Random(seed)
    names = _place_names(random.Random(seed + 1))
    region_of_district = [region for region, districts in _DISTRICTS_BY_REGION.items() for _ in range(districts)]
    rows = []
    for district_code, region in enumerate(region_of_district, 1):
        district = next(names)
        wards = 7 + int(26 * generator.random() ** 2)
        urban_wards = 2 + int(wards * 0.3 * generator.random())
        for ward_code in range(1, wards + 1):
            ward = next(names)
            is_urban = ward_code <= urban_wards
            for area_code, figures in enumerate(_areas_of_ward(generator, is_urban), 1):
                code = f"{district_code:02}{ward_code:02}{area_code:02}"
                rows.append([code, region, district, ward, "Urban" if is_urban else "Rural", *figures])
    for _ in range(_EMPTY_AREAS):  # real frames have some, and the demo shows what happens to them
        row = rows[int(len(rows) * generator.random())]
        row[-2:] = [0, 0]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _areas_of_ward(generator: random.Random, is_urban: bool) -> Iterator[tuple[float, int, int]]:
    """Each enumeration area's per cent of farming households, its households and its population."""
    uniform = generator.random
    usual_size = (135 if is_urban else 95) * (0.8 + 0.4 * uniform())
    farmland = uniform()
    for _ in range(8 + int(10 * uniform())):
        households = max(22, round(usual_size * (0.25 + 0.5 * (uniform() + uniform() + uniform()))))
        if uniform() < 0.02:
            households //= 4
        population = round(households * ((3.7 if is_urban else 4.5) + uniform()))
        farming_share = 0.25 * uniform() ** 2 if is_urban else 0.3 + 0.7 * farmland * uniform() ** 0.5
        yield round(100 * farming_share, 1), households, population


def _place_names(generator: random.Random) -> Iterator[str]:
    used = set()
    while True:
        parts = [choices[int(len(choices) * generator.random())] for choices in (_SYLLABLES, _SYLLABLES, _ENDINGS)]
        name = "".join(parts).capitalize()
        if name not in used:
            used.add(name)
            yield name
