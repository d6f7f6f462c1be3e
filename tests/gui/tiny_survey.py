"""A survey from its frame to its schedule that takes only moments to make and to open."""

import pandas as pd

from tests.helpers import level, run

# 240 EAs in three regions of unequal size, each with two districts. The first three EAs have no households.
FRAME = pd.DataFrame(
    {
        "EA code": [f"E{number:04}" for number in range(240)],
        "Region": ["North"] * 40 + ["Centre"] * 80 + ["South"] * 120,
        "District": [f"D{district}" for district, eas in enumerate([20, 20, 40, 40, 60, 60]) for _ in range(eas)],
        "Households": [0, 0, 0] + [80 + number % 41 for number in range(237)],
    }
)
PSUS = 48
TAKE = 12
SEED = 77


def tiny_survey():
    return run(
        FRAME.to_csv(index=False),
        frame={"id": ["EA code"], "size": "Households", "geography": ["Region", "District"], "no_size": "exclude"},
        take=TAKE,
        seed=SEED,
        allocation=[level("Region", method="power", power=0.5, psus=PSUS)],
        schedule={"periods": 4},
    )
