"""A synthetic census frame of national size, and a plan for it."""

from pathlib import Path

import numpy as np
import pandas as pd

ROWS = 293_340
PSUS = 2_304
_DISTRICTS = 64
_CITIES = 4

FORMING = 'merge_small = { below = 40, within = ["mauza", "union"], same = ["area"] }\n'
PLAN = """\
seed = 1

[frame]
file = "{file}"
id = ["ea"]
size = "households"
geography = ["division", "district", "upazila", "union", "mauza"]
{more}
[design]
take = 20

[[allocation]]
by = ["district"]
method = "equal"
psus = 2304

[[allocation]]
by = ["area"]
method = "proportional"
minimum = 4
"""


def national_frame(rows: int) -> pd.DataFrame:
    """64 districts, each urban and rural and four with a city: 132 strata. Twelve columns."""
    chance = np.random.default_rng(1)
    counts = chance.multinomial(rows, chance.dirichlet(np.full(_DISTRICTS, 5)))
    district = np.repeat(np.arange(_DISTRICTS), counts)
    serial = np.concatenate([np.arange(count) for count in counts])
    union = serial // 40
    area = np.select([(district < _CITIES) & (union % 6 > 2), union % 6 == 0], ["City", "Urban"], "Rural")
    households = np.where(
        chance.random(rows) < 0.03, chance.integers(1, 40, rows), chance.gamma(12, 9.3, rows) // 1 + 1
    )

    def code(numbers: np.ndarray, digits: int) -> "pd.Series[str]":
        return pd.Series(numbers + 1).astype("str").str.zfill(digits)

    return pd.DataFrame(
        {
            "ea": code(district, 2) + code(serial, 6),
            "division": code(district // 8, 2),
            "district": code(district, 2),
            "upazila": code(union // 14, 3),
            "union": code(union, 4),
            "mauza": code(serial // 5, 5),
            "village": "Village " + code(serial // 2, 1),
            "area": area,
            "households": households.astype(int),
            "population": (households * chance.uniform(3.8, 5, rows)).astype(int),
            "pct_agri": chance.uniform(0, 100, rows).round(1),
            "pct_strong": (100 * chance.random(rows) ** 3).round(1),
        }
    )


def write_inputs(folder: Path) -> None:
    """Files that are there already are kept."""
    if not (folder / "frame.xlsx").exists():
        national_frame(ROWS).to_excel(folder / "frame.xlsx", index=False, engine="xlsxwriter")
    (folder / "plan.toml").write_text(PLAN.format(file="frame.xlsx", more=""))
    for name, rows in (("once", ROWS), ("tenfold", 10 * ROWS)):
        if not (folder / f"{name}.csv").exists():
            national_frame(rows).to_csv(folder / f"{name}.csv", index=False)
        (folder / f"{name}.toml").write_text(PLAN.format(file=f"{name}.csv", more=FORMING))
    (folder / "forming.toml").write_text(PLAN.format(file="frame.xlsx", more=FORMING))
