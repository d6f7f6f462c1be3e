"""Time the optimiser on synthetic strata under 170 crossing targets, through the plan as a user's would go."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from engine.project.plan_file import import_plan
from engine.steps.design import ALLOCATION

_PLAN = """\
[totals]
file = "strata.csv"
size = "households"

[design]
take = 20
parameters = { file = "parameters.csv" }

[[allocation]]
by = ["district", "area", "part"]
method = "optimal"
minimum = 4
"""
_TARGETS = {"spending": ("rse", 0.07, 0.05, 0.009), "poor": ("se", 0.045, 0.035, 0.006)}


def write_design(folder: Path, parts: int) -> Path:
    """132 × parts strata. The targets tighten with the parts, so that the minimums do not decide."""
    chance = np.random.default_rng(1)
    rows = [
        (district // 8, district, area, part)
        for district in range(64)
        for area in ["Rural", "Urban", *["City"] * (district in (0, 8, 16, 24))]
        for part in range(parts)
    ]
    strata = pd.DataFrame(rows, columns=["division", "district", "area", "part"])
    count = len(strata)
    is_rural = strata["area"] == "Rural"
    sizes = chance.lognormal(np.where(is_rural, 12.7, 11.2), 0.5).astype(int)
    strata.assign(households=sizes).to_csv(folder / "strata.csv", index=False)
    means = chance.uniform(8000, 14000, count)
    spending = strata.assign(
        variable="spending", mean=means, sd=means * chance.uniform(0.45, 0.9, count), deff=chance.uniform(2, 6, count)
    )
    poor = strata.assign(variable="poor", mean=chance.uniform(0.08, 0.55, count), deff=chance.uniform(1.5, 4.5, count))
    pd.concat([spending, poor]).to_csv(folder / "parameters.csv", index=False)
    targets = [
        f'[[target]]\nvariable = "{variable}"\nby = {by}\n{measure} = {limit / parts**0.5}\n'
        for variable, (measure, *limits) in _TARGETS.items()
        for by, limit in zip((["district"], ["division", "area"], []), limits, strict=True)
    ]
    (folder / "optimal.toml").write_text("\n".join([_PLAN, *targets]))
    return folder / "optimal.toml"


if __name__ == "__main__":
    plan = write_design(Path(sys.argv[1]), int(sys.argv[2]))
    start = time.perf_counter()
    print(json.dumps(import_plan(plan).outcome(ALLOCATION).search | {"seconds": time.perf_counter() - start}))
