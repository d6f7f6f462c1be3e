"""Three designs whose intervals are hard to get right. Each survey goes through the program's own steps."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from msgspec import convert
from numpy.typing import NDArray

from engine.plan.settings import Plan
from engine.project.plan_file import run_everything
from engine.steps.estimates import ESTIMATES
from engine.steps.field import FIELD
from engine.steps.sample import SAMPLE
from engine.steps.survey import Survey
from engine.tables.source import Source

STATUS = {"column": "result", "respondent": ["1"], "nonrespondent": ["2"]}
RUNS_PER_ORDER = 50


@dataclass(frozen=True)
class Coverage:
    share: float  # of the surveys whose interval holds the truth; a missing interval does not
    bias: float  # relative
    bias_error: float  # its Monte Carlo error
    zeros: float  # the share of the surveys whose estimate is 0


class Design:
    """A fixed population, and a systematic PPS sample of 10 households in each PSU.

    The listings differ from the frame. The surveys take turns among many orders of the frame, because one order
    allows so few systematic samples that the coverage would measure the luck of that order.

    A run costs much the same whatever its size. So one run holds a survey of each of several copies of the
    population: a copy has its own strata and random numbers, and is a domain of the estimate.
    """

    zones: int
    areas: int
    psus: int
    statistic = "total"
    copies = 50

    def __init__(self) -> None:
        generator = np.random.default_rng(1)
        sizes = generator.integers(60, 140, self.areas)
        self.counts = np.rint(sizes * generator.uniform(0.9, 1.2, self.areas)).astype(int)
        self.values = self.household_values(generator)
        ids = np.arange(self.copies * self.areas)
        copy, area = np.divmod(ids, self.areas)
        self.frame = pd.DataFrame({"ea": ids, "copy": copy, "zone": area % self.zones, "hh": sizes[area]})
        self.sources: dict[str, Source] = {}
        self.settings: dict[str, Any] = {
            "seed": 0,
            "frame": {"file": "frame.csv", "id": ["ea"], "size": "hh", "subtotals": "keep"},
            "design": {"take": 10},
            "allocation": [{"by": ["copy", "zone"], "method": "equal", "psus": self.copies * self.psus}],
            "selection": {"sort": ["place"]},
        }

    def household_values(self, generator: np.random.Generator) -> list[NDArray[np.float64]]:
        levels = generator.lognormal(1, 0.25, self.areas)
        return [generator.gamma(2, level, count) for level, count in zip(levels, self.counts, strict=True)]

    def truth(self) -> float:
        return float(np.concatenate(self.values).sum())

    def analysis(self) -> dict[str, Any]:
        return {
            "survey": {"file": "survey.csv", "psu": ["psu"], "household": ["household"]},
            "estimate": [
                {"name": "y", "statistic": self.statistic, "variable": "y", "by": ["copy"] * (self.copies > 1)}
            ],
        }

    def interviews(self, households: pd.DataFrame, seed: int) -> pd.DataFrame:
        places = zip(households["psu"], households["household"], strict=True)
        rows = [(psu, number, self.values[int(psu) % self.areas][int(number) - 1]) for psu, number in places]
        return pd.DataFrame(rows, columns=["psu", "household", "y"])

    def prepared(self, seed: int) -> Survey:
        """The frame in a random order, and the allocation."""
        frame = self.frame.assign(place=np.random.default_rng(seed).integers(10**9, size=len(self.frame)))
        return run_everything(Survey(convert(self.settings, Plan), self.sources | {"frame.csv": _source(frame)}))

    def estimates(self, prepared: Survey, seed: int) -> pd.DataFrame:
        """The estimate of each copy, from the draw on."""
        settings = self.settings | {"seed": seed}
        survey = _continued(prepared, settings)
        psus = survey.outcome(SAMPLE).psus["psu"]
        settings["listing"] = {"counts": {psu: int(self.counts[int(psu) % self.areas]) for psu in psus}}
        survey = _continued(survey, settings)
        data = self.interviews(survey.outcome(FIELD).households(), seed)
        survey = _continued(survey, settings | self.analysis(), {"survey.csv": _source(data)})
        return survey.outcome(ESTIMATES).table

    def coverage(self, surveys: int) -> Coverage:
        tables = []
        for seed in range(ceil(surveys / self.copies)):
            if seed % RUNS_PER_ORDER == 0:
                prepared = self.prepared(seed)
            tables.append(self.estimates(prepared, seed))
        table = pd.concat(tables)[:surveys]
        truth = self.truth()
        errors = table["estimate"] / truth - 1
        return Coverage(
            share=float(((table["ci_low"] <= truth) & (truth <= table["ci_high"])).mean()),
            bias=float(errors.mean()),
            bias_error=float(errors.std() / surveys**0.5),
            zeros=float((table["estimate"] == 0).mean()),
        )


class DualFrame(Design):
    """30 of 300 areas, and a list of 60 large farms that have about half of the total. A fifth of them refuse."""

    zones, areas, psus = 2, 300, 30
    copies = 1  # a plan has only one list

    def __init__(self) -> None:
        super().__init__()
        self.farms = np.random.default_rng(2).lognormal(7.8, 0.6, 60)
        self.farm_ids = [f"F{number}" for number in range(len(self.farms))]
        self.sources["list.csv"] = _source(pd.DataFrame({"farm": self.farm_ids}))
        self.settings["list_frame"] = {"file": "list.csv", "id": ["farm"]}

    def truth(self) -> float:
        return super().truth() + float(self.farms.sum())

    def analysis(self) -> dict[str, Any]:
        settings = super().analysis()
        settings["survey"] |= {"list_id": ["farm"], "status": STATUS}
        return settings | {"weighting": [{"step": "nonresponse", "by": ["stratum"]}]}

    def interviews(self, households: pd.DataFrame, seed: int) -> pd.DataFrame:
        farms = pd.DataFrame({"farm": self.farm_ids, "y": self.farms})
        data = pd.concat([super().interviews(households, seed), farms], ignore_index=True)
        refusal_rate = np.where(data["farm"].isna(), 0.1, 0.2)
        refuses = np.random.default_rng(seed).random(len(data)) < refusal_rate
        return data.assign(y=data["y"].mask(refuses), result=1 + refuses)


class LargeFraction(Design):
    """A small island: 30 of its 50 areas, with the finite population correction."""

    zones, areas, psus = 2, 50, 30

    def analysis(self) -> dict[str, Any]:
        return super().analysis() | {"variance": {"fpc": True}}


class RareProportion(Design):
    """30 of 300 areas. One household in 150 is a case, and the cases cluster, so a sample expects two."""

    zones, areas, psus = 2, 300, 30
    statistic = "proportion"

    def household_values(self, generator: np.random.Generator) -> list[NDArray[np.float64]]:
        rates = generator.gamma(0.5, 2 / 150, self.areas)
        return [(generator.random(count) < rate) * 1.0 for rate, count in zip(rates, self.counts, strict=True)]

    def truth(self) -> float:
        return float(np.concatenate(self.values).mean())


HARD_DESIGNS: dict[str, type[Design]] = {
    "a dual frame": DualFrame,
    "a large sampling fraction": LargeFraction,
    "a rare proportion": RareProportion,
}


def _continued(survey: Survey, settings: dict[str, Any], sources: dict[str, Source] | None = None) -> Survey:
    """Only the steps whose settings have changed run again."""
    return run_everything(survey.with_plan(convert(settings, Plan), sources))


def _source(table: pd.DataFrame) -> Source:
    return Source.of("table.csv", table.to_csv(index=False).encode())
