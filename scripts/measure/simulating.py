"""Repetitions of the national design on a generated population: ours, or a loop that draws and estimates with svy."""

import json
import sys
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from engine.plan.simulation import SimulationSettings
from engine.progress import watched_by
from engine.project.plan_file import import_plan
from engine.simulation.design_test import population_of
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.simulation import SIMULATION
from engine.steps.survey import Survey

SETTINGS = SimulationSettings(mean=100, sd=50, rho=0.15, by=(("district",),))
_PEER_ROUNDS = 5


def svy_round(survey: Survey) -> float:
    """Seconds for one. The frame is sorted beforehand, and households are taken with NumPy, which favours the peer."""
    import polars as pl
    import svy

    frame = survey.outcome(FRAME)
    allocation = survey.outcome(ALLOCATION)
    population = population_of(frame, SETTINGS, None, None, 1)
    units = pl.DataFrame(
        {"row": np.arange(len(frame)), "size": frame.sizes, "district": frame.records["district"].tolist()}
    ).with_columns(stratum=pl.Series(frame.labels(allocation.by, np.arange(len(frame)))))
    units = units.sort("stratum", "row")
    design = svy.Design(stratum="stratum", psu="row", mos="size")
    counts = dict(allocation.strata[["stratum", "psus"]].to_numpy().tolist())
    chance = np.random.default_rng(1)
    times = []
    for number in range(_PEER_ROUNDS + 1):
        start = time.perf_counter()
        psus = svy.Sample(units, design).sampling.pps_sys(counts, rstate=number).data
        rows = psus["row"].to_numpy()
        of_row = np.repeat(np.arange(len(psus)), 20)
        listed = population.counts[rows][of_row]
        places = ((chance.random(len(rows))[of_row] + np.tile(np.arange(20), len(rows))) * listed / 20).astype(int)
        data = psus[of_row].with_columns(
            y=pl.Series(population.values[population.starts[rows][of_row] + places], dtype=pl.Float64),
            w=pl.col("svy_sample_weight") * listed / 20,
        )
        estimation = svy.Sample(
            data.select("stratum", "row", "district", "w", "y"), svy.Design(stratum="stratum", psu="row", wgt="w")
        ).estimation
        estimation.mean("y"), estimation.mean("y", by="district")
        times.append(time.perf_counter() - start)
    return float(np.median(times[1:]))


if __name__ == "__main__":
    survey = import_plan(Path(sys.argv[1]) / "plan.toml")
    if sys.argv[2] == "peer":
        print(json.dumps({"seconds": 1000 * svy_round(survey)}))
    else:
        looks = [time.perf_counter()]
        with watched_by(lambda doing, fraction: looks.append(time.perf_counter())):
            table = (
                survey.with_plan(replace(survey.plan, simulation=SETTINGS)).run(SIMULATION).outcome(SIMULATION).table
            )
        looks.append(time.perf_counter())
        wait = max(later - earlier for earlier, later in pairwise(looks))
        print(json.dumps({"seconds": looks[-1] - looks[0], "cancel": wait, "coverage": table["coverage"].mean()}))
