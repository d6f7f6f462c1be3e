"""A finished national survey, with 1,000 bootstrap replicates raked to two margins. Run as a script, it is the peer."""

import sys
from pathlib import Path

PLAN = """\
seed = 1
survey = {{ file = "{name}.csv", strata = ["district", "area"], psu = ["psu"], weight = "weight" }}
variance = {{ method = "bootstrap", replicates = 1000 }}

[[weighting]]
step = "rake"
totals = [
  {{ file = "{name}-district.csv", by = ["district"], total = "n" }},
  {{ file = "{name}-{margin}.csv", by = ["{margin}"], total = "n" }},
]
"""
VARIABLES = ("spending", "members", "electricity")


def write_survey(folder: Path, name: str, psus_in_district: int) -> None:
    """With a plan for each second margin: the area, on which raking is slow, and the head's sex, on which it is
    quick.
    """
    import numpy as np
    import pandas as pd

    chance = np.random.default_rng(1)
    psu = np.repeat(np.arange(64 * psus_in_district), 20)
    district, place = np.divmod(psu, psus_in_district)
    area = np.select(
        [place < psus_in_district * 2 // 9, (district < 4) & (place >= psus_in_district * 4 // 9)],
        ["Urban", "City"],
        "Rural",
    )
    level = chance.normal(0, 0.25, psu[-1] + 1)[psu] + 0.3 * (area != "Rural")
    data = pd.DataFrame({"district": district + 1, "area": area, "psu": psu + 1}).assign(
        weight=(chance.lognormal(6.4, 0.45, 64)[district] * chance.lognormal(0, 0.15, psu[-1] + 1)[psu]).round(4),
        head=np.where(chance.random(len(psu)) < 0.2, "Female", "Male"),
        members=1 + chance.poisson(3.3, len(psu)),
        spending=np.exp(7.5 + level + chance.normal(0, 0.4, len(psu))).round(2),
        electricity=(chance.random(len(psu)) < 0.6 + 0.5 * level).astype(int),
    )
    data.to_csv(folder / f"{name}.csv", index=False)
    for margin in ("district", "area", "head"):
        sums = data.groupby(margin)["weight"].sum()
        moved = sums * chance.uniform(0.9, 1.1, len(sums))
        (moved * sums.sum() / moved.sum()).rename("n").to_csv(folder / f"{name}-{margin}.csv")
    means = "".join(
        f'\n[[estimate]]\nname = "{each}"\nstatistic = "mean"\nvariable = "{each}"\nby = ["district"]\n'
        for each in VARIABLES
    )
    for margin in ("area", "head"):
        (folder / f"{name}-{margin}.toml").write_text(PLAN.format(name=name, margin=margin) + means)


if __name__ == "__main__":
    import polars as pl
    import svy

    folder = Path(sys.argv[1])
    sample = svy.Sample(
        pl.read_csv(folder / "survey.csv"), svy.Design(stratum=("district", "area"), psu="psu", wgt="weight")
    )
    controls = {
        name: dict(pl.read_csv(folder / f"survey-{name}.csv").iter_rows()) for name in ("district", sys.argv[2])
    }
    raked = sample.weighting.create_bs_wgts(1000, rstate=1).weighting.rake(controls=controls)
    found = [
        raked.estimation.mean(name, by="district", method="replication", variance_center="estimate")
        for name in VARIABLES
    ]
    print(sum(row.se / row.est for result in found for row in result.estimates))
